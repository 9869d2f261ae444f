"""What people type into settings that YAML reads otherwise than they mean it."""

import re
from collections.abc import Mapping
from itertools import pairwise

import yaml

from experiments.reading.problems import InputError, Place, Problems, quoted

DOTTED = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}", re.ASCII)
_UNSPACED = re.compile(r" *([^\W\d][\w.-]{0,60}) *([:=]) *(\S.*)")


class Dotted(float):
    """A number such as 4.000, on its way to the document that will ask what its point means."""


def check_thousands_dots(numbers: Mapping[Place, str], decimal: object, problems: Problems) -> None:
    """Few write a decimal with a needless third digit, so 4.000 is in doubt and 4.125 is not."""
    for place, text in numbers.items():
        whole = text.replace(".", "")
        fraction = f"{float(text):g}" if text.endswith("0") else f"{text}0"
        if decimal == ",":
            cause = f"{text} may mean {whole}, as files.decimal is ',', but settings have a point"
            problems.add(place, cause, f"Write {whole} or {fraction}.")
        elif decimal != "." and text.endswith("0"):
            problems.warn(place, f"{text} is read as {fraction}; write {whole} or {fraction}")


def check_commas(node: yaml.SequenceNode, place: Place, problems: Problems) -> None:
    """In [1,500, 2,500] every comma ends a value."""
    halves = [
        (left.value, right.value)
        for left, right in pairwise(node.value)
        if right.start_mark.index == left.end_mark.index + 1
        and all(isinstance(n, yaml.ScalarNode) and not n.style for n in (left, right))
        and re.fullmatch(r"[-+]?\d+,\d+", f"{left.value},{right.value}")
    ]
    padded = [pair for pair in halves if len(pair[1]) > 1 and pair[1][0] == "0"]
    if padded or 0 < len(halves) < len(node.value) - 1:
        text = f"a comma ends a value in a list, so {','.join((padded or halves)[0])} is two values"
        problems.warn(place, f"{text}; write lists like [0.5, 1200]")


def spacing_remedy(text: object) -> str | None:
    """For a key and its value that YAML takes for one piece of text.

    >>> spacing_remedy("hours:24")
    "Put a colon and a space after the key: 'hours: 24'."
    """
    match = _UNSPACED.fullmatch(text.split(" #")[0].rstrip()) if isinstance(text, str) else None
    if match is None or ": " in f"{match[0]} ":
        return None
    return f"Put a colon and a space after the key: {quoted(f'{match[1]}: {match[3]}')}."


def invalid_yaml(error: Exception, text: str, file: str) -> InputError:
    """YAML notices a missing space only at the next key, so the lines above are searched."""
    mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", error)
    for number, line in enumerate(text.splitlines()[: mark.line + 1 if mark else 0], start=1):
        if re.search(r"decimal: *, *(#.*)?$", line):
            cause = "a comma by itself is not valid YAML"
            return InputError.at(Place(file, number), cause, 'Put it in quotation marks: ",".')
        if not file.startswith("--") and (remedy := spacing_remedy(line)):
            cause = "the key is not set apart from its value"
            return InputError.at(Place(file, number), cause, remedy)
    return InputError.at(
        Place(file, mark.line + 1 if mark else None),
        f"this is not valid YAML ({problem})",
        "Indent with spaces, and put a space after each colon.",
    )
