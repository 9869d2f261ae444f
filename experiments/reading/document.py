"""A YAML file as plain values, with the place that each key came from.

Keys are always text and so are times, so that the zone NO and the gate 12:00 survive.
"""

import re
from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from experiments.reading.files import read_text
from experiments.reading.folder import find_file
from experiments.reading.names import fold
from experiments.reading.problems import InputError, Place, Problems, quoted
from experiments.reading.yaml_slips import (
    DOTTED,
    Dotted,
    check_commas,
    check_thousands_dots,
    invalid_yaml,
)

MOST_SETTINGS_BYTES = 2**20
MOST_VALUES = 100_000
MOST_LEVELS = 20
_KeyPath = tuple[str, ...]
_WHOLE = re.compile(r"[-+]?\d{1,18}", re.ASCII)
_DECIMAL = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}


@dataclass
class Document:
    file: str
    values: dict[str, Any] = field(default_factory=dict)
    _places: dict[_KeyPath, tuple[str, int | None]] = field(default_factory=dict)
    _dotted: dict[_KeyPath, tuple[Place, str]] = field(default_factory=dict)

    def place(self, path: Sequence[object]) -> Place:
        """Where a key stands; for a missing key, where its nearest parent does."""
        keys = tuple(fold(str(key)) for key in path)
        while keys and keys not in self._places:
            keys = keys[:-1]
        sources = set() if path else {file for file, _ in self._places.values()}
        only_flags = sources and self.file not in sources
        file, line = self._places.get(keys, ("--set" if only_flags else self.file, None))
        return Place(file, line, ".".join(map(str, path)) or None)

    def override(self, dotted_key: str, value: object) -> None:
        """Set a key such as `markets.day_ahead.pricing`, making its parents if need be.

        A key such as `--solver` is one that came by a flag of its own.
        """
        flag = dotted_key if dotted_key.startswith("--") else "--set"
        level, path, rest = self.values, list[str](), dotted_key.removeprefix("--")
        while True:
            key, rest = _leading_key(rest, level)
            key = key if path else fold(key)  # as the file's own top keys are
            path.append(fold(key))
            if not rest or not isinstance(level.get(key), dict):
                self._places = {
                    p: v for p, v in self._places.items() if list(p[: len(path)]) != path
                }
                self._places[tuple(path)] = (flag, None)
                self._dotted = {
                    p: v for p, v in self._dotted.items() if list(p[: len(path)]) != path
                }
                level[key] = {} if rest else self._adopted(value, tuple(path))
            if not rest:
                return
            level = level[key]

    @property
    def decimal(self) -> object:
        """`files.decimal` as it is written."""
        files = self.values.get("files")
        keys = files.items() if isinstance(files, dict) else ()
        return next((value for key, value in keys if fold(key) == "decimal"), None)

    def check_numbers(self, decimal: object, problems: Problems) -> None:
        """Once all keys are set, question the numbers whose point may separate thousands."""
        check_thousands_dots(dict(self._dotted.values()), decimal, problems)

    def _adopted(self, value: object, path: _KeyPath) -> Any:
        """A copy in plain types. The numbers to be questioned are noted."""
        if isinstance(value, Mapping):
            return {str(k): self._adopted(v, (*path, str(k))) for k, v in value.items()}
        if type(value) is list:
            return [self._adopted(item, (*path, str(n))) for n, item in enumerate(value)]
        text = f"{value:.3f}" if isinstance(value, Dotted) else value
        if isinstance(text, str) and DOTTED.fullmatch(text):
            self._dotted[tuple(map(fold, path))] = (self.place(path), text)
        return float(value) if isinstance(value, Dotted) else value

    def _nest_file_keys(self, problems: Problems) -> None:
        """Messages name these keys with a dot, and so people type them that way."""
        for dotted in [key for key in self.values if key.startswith("files.")]:
            key, files = dotted.removeprefix("files."), self.values.get("files") or {}
            if not isinstance(files, dict):
                return
            if key in map(fold, files):
                problems.add(self.place([dotted]), "the key appears twice", "Keep one of the two.")
            self.values["files"] = files | {key: self.values.pop(dotted)}
            if place := self._places.get((dotted,)):
                self._places = {("files",): place} | self._places | {("files", key): place}


def _leading_key(dotted: str, level: Mapping[str, Any]) -> tuple[str, str]:
    """The first key and the rest. A key that exists may itself hold dots, as E.ON does."""
    parts = dotted.split(".")
    existing = {fold(key): key for key in level}
    for length in range(len(parts), 0, -1):
        if key := existing.get(fold(".".join(parts[:length]))):
            return key, ".".join(parts[length:])
    return parts[0], ".".join(parts[1:])


def read_document(folder: Path, name: str, problems: Problems) -> Document:
    """The named file of a folder; an empty document if there is none."""
    path = find_file(folder, name)
    if path is None:
        return Document(name)
    converter = _Converter(name, problems)
    # Text pasted from a web page has no-break spaces, which YAML does not take for spaces.
    text = read_text(path, MOST_SETTINGS_BYTES, None, problems).replace("\u00a0", " ")
    values = converter.load(text)
    if not isinstance(values, dict | None):
        remedy = "Write lines of key: value, with a space after the colon."
        raise InputError.about(name, "this is not a list of settings", remedy)
    top_keys_folded = {fold(key): value for key, value in (values or {}).items()}
    document = Document(name, {}, converter.places)
    document.values = document._adopted(top_keys_folded, ())
    document._nest_file_keys(problems)
    return document


def parse_overrides(assignments: Sequence[str]) -> dict[str, Any]:
    """Read `dotted.key=value` arguments, each value as YAML."""
    overrides, problems = dict[str, Any](), Problems()
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals or not all(part.strip() for part in key.split(".")):
            cause = f"{quoted(assignment)} is not a key and a value"
            problems.add(Place("--set"), cause, "Write --set dotted.key=value.")
            continue
        # Of two values for one key the later must win, also over what was set in between.
        overrides.pop(key, None)
        try:
            overrides[key] = value if value == "," else _Converter("--set", problems).load(value)
        except InputError as error:
            fault, remedy = error.problems[0], "Close its brackets, or put it in quotation marks."
            remedy = fault.remedy if fault.place.column else remedy
            problems.add(Place("--set", None, key), fault.cause, remedy)
    problems.raise_any()
    return overrides


class _TooLargeError(Exception):
    pass


class _BoundedLoader(yaml.SafeLoader):
    """Stops at the limits while parsing. What aliases repeat is counted later."""

    _values = 0
    _level = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        # A key is not counted, so that the limits are those of the converter.
        self._values += index is not None
        if self._values > MOST_VALUES or self._level > MOST_LEVELS:
            raise _TooLargeError
        self._level += 1
        node = super().compose_node(parent, index)
        self._level -= 1
        if isinstance(node, yaml.ScalarNode):
            node.value.encode()  # an escape may spell half a character, which cannot be saved
        return node


class _Converter:
    def __init__(self, file: str, problems: Problems) -> None:
        self.places: dict[_KeyPath, tuple[str, int | None]] = {}
        self._file = file
        self._problems = problems
        self._values = 0

    def load(self, text: str) -> Any:
        try:
            root = yaml.compose(text, Loader=_BoundedLoader)
        # PyYAML lets the last two through, for an escape such as \U99999999.
        except (yaml.YAMLError, ValueError, OverflowError) as error:
            raise invalid_yaml(error, text, self._file) from error
        except _TooLargeError:
            raise self._too_large() from None
        return None if root is None else self._convert(root, ())

    def _convert(self, node: yaml.Node, path: _KeyPath) -> Any:
        self._values += 1
        if self._values > MOST_VALUES or len(path) > MOST_LEVELS:
            raise self._too_large()
        if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
            place = Place(self._file, node.start_mark.line + 1)
            raise InputError.at(place, f"the tag {quoted(node.tag)} is not read", "Remove it.")
        if isinstance(node, yaml.MappingNode):
            return self._convert_mapping(node, path)
        if isinstance(node, yaml.SequenceNode):
            line = None if self._file == "--set" else node.start_mark.line + 1
            check_commas(node, Place(self._file, line, ".".join(path) or None), self._problems)
            return [self._convert(item, (*path, str(n))) for n, item in enumerate(node.value)]
        return node.value if getattr(node, "style", None) else _plain_scalar(node.value)

    def _convert_mapping(self, node: yaml.MappingNode, path: _KeyPath) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        values: dict[str, Any] = {}
        seen = set()
        for key_node, value_node in node.value:
            key, line = key_node.value[:200], key_node.start_mark.line + 1
            if not isinstance(key, str):
                cause = "a list or a section stands in place of a key"
                raise InputError.at(Place(self._file, line), cause, "Check its brackets.")
            if node.flow_style and key.isdigit() and value_node.value == "" and values:
                place = Place(self._file, line, ".".join([*path, next(reversed(values))]))
                cause = f"between braces a comma ends the value, which leaves {key} by itself"
                raise InputError.at(place, cause, "Write numbers like 1200.5.")
            if fold(key) in seen:
                place = Place(self._file, line, ".".join([*path, key]))
                self._problems.add(place, "the key appears twice", "Keep one of the two.")
                continue
            seen.add(fold(key))
            self.places[(*path, fold(key))] = (self._file, line)
            value = self._convert(value_node, (*path, fold(key)))
            parents = value if isinstance(value, list) else [value]
            if key == "<<" and all(isinstance(parent, dict) for parent in parents):
                inherited = dict(ChainMap(*parents))
            else:
                values[key] = value
        return inherited | values

    def _too_large(self) -> InputError:
        cause = f"the settings hold over {MOST_VALUES:,} values or {MOST_LEVELS} levels"
        return InputError.about(self._file, cause, "Make them smaller.")


def _plain_scalar(text: str) -> object:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _WHOLE.fullmatch(text):
        return int(text)
    if DOTTED.fullmatch(text):
        return Dotted(text)
    return float(text) if _DECIMAL.fullmatch(text) else text
