"""The matrices of a MATPOWER case. The file is a program, but it is only ever read as text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from experiments.importers.source_table import SourceTable
from experiments.reading.packed_rows import PackedRows
from experiments.reading.problems import InputError, Place, quoted
from experiments.reading.sheet import Sheet

# Room for a grid of well over 100,000 buses.
MOST_CASE_BYTES = 64 * 2**20
MOST_TOKENS = 10_000_000
MOST_BRACKETS = 20
# A quote that follows a value transposes it; any other opens a text.
_TOKEN = re.compile(
    r"""(?P<skipped>^[ \t]*[%\#]\{[ \t]*\n(?s:.*?)(?:^[ \t]*[%\#]\}[ \t]*$|\Z)
                   |[%\#].*|\.\.\..*\n?|[^\S\n]+)
       |(?<![\w\])}.'])'(?:[^'\n]|'')*+'|"[^"\n]*"
       |(?:(?!\.\.\.)[^\s%\#'"=,;()\[\]{}])++|(?s:.)""",
    re.VERBOSE | re.MULTILINE,
)
_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][-+]?\d+)?|inf|nan)", re.I | re.ASCII)
_FIELD = re.compile(r"(?:\w+\.)?(\w+(?:\.\w+)*)")
_OPENERS, _CLOSERS = ("(", "[", "{"), (")", "]", "}")
_IDLE = ("function", "end", "endfunction", "return", "define_constants")
_KINDS = bytes(
    ord(";" if each in b"\n'\"=,;()[]{}" else " " if each <= ord(" ") else "a")
    for each in range(256)
)
_Tokens = list[tuple[int, str]]


@dataclass
class CaseText:
    """What is assigned to each field, and the lines of the statements that are anything else."""

    file: str
    fields: dict[str, _Tokens] = field(default_factory=dict)
    code: list[_Tokens] = field(default_factory=list)

    def matrix(self, name: str, columns: Sequence[str], least: int) -> SourceTable:
        """A matrix of at least so many columns. Further ones are named by their number."""
        rows = list(self._rows(self.fields.pop(name, [])))
        width = len(rows[0]) if rows else least
        header = [*columns, *map(str, range(len(columns) + 1, 1 + max(map(len, rows), default=0)))]
        for row in rows:
            # Cost rows say their own length, and people leave out the padding.
            if len(row) < least or (len(row) != width and not name.endswith("cost")):
                cause = f"this row of {name} has {len(row)} numbers"
                remedy = f"Give every row the same number, at least {least}."
                raise InputError.at(Place(self.file, row[0][0]), cause, remedy)
        cells = [list(map(self._number, row, header)) for row in rows]
        return SourceTable(
            self.file, Sheet(header, 1, PackedRows(cells), [row[0][0] for row in rows], ",")
        )

    def _number(self, token: tuple[int, str], column: str) -> str:
        line, text = token
        if not _NUMBER.fullmatch(text):
            remedy = "Write its value: a case is read as text, and formulas are not worked out."
            raise InputError.at(
                Place(self.file, line, column), f"{quoted(text)} is not a number", remedy
            )
        return text.lower().replace("d", "e")

    @staticmethod
    def _rows(tokens: _Tokens) -> Iterator[_Tokens]:
        bracketed = tokens and (tokens[0][1], tokens[-1][1]) == ("[", "]")
        row: _Tokens = []
        for line, text in [*(tokens[1:-1] if bracketed else tokens), (0, ";")]:
            if text not in (";", "\n", ","):
                row.append((line, text))
            elif text != "," and row:
                yield row
                row = []


def parse_case(text: str, file: str) -> CaseText:
    if _count_tokens(text) > MOST_TOKENS:
        cause = f"the case has over {MOST_TOKENS:,} numbers, words and signs"
        raise InputError.about(file, cause, "Import a part of the grid.")
    case = CaseText(file)
    for statement in _statements(re.sub(r"\r\n?", "\n", text), file):
        words = [word for _, word in statement[:2]]
        if words[1:] == ["="] and (name := _FIELD.fullmatch(words[0])):
            case.fields[name[1]] = statement[2:]
        elif words[0] not in _IDLE:
            case.code.append(statement)
    return case


def _count_tokens(text: str) -> int:
    """Roughly, but without the time and memory that splitting them would take."""
    kinds = text.encode(errors="replace").translate(_KINDS)
    return kinds.count(b";") + kinds.count(b" a") + kinds.count(b";a")


def _statements(text: str, file: str) -> Iterator[_Tokens]:
    line, statement, opened = 1, _Tokens(), list[int]()
    for match in _TOKEN.finditer(text + "\n"):
        token = match[0]
        if token in _OPENERS:
            opened.append(line)
            if len(opened) > MOST_BRACKETS:
                cause = f"over {MOST_BRACKETS} brackets are open here"
                raise InputError.at(Place(file, line), cause, "End each matrix with ];")
        elif token in _CLOSERS and not opened:
            raise InputError.at(Place(file, line), f"{token!r} closes nothing", "Remove it.")
        elif token in _CLOSERS:
            opened.pop()
        if not opened and token in (";", "\n", ","):
            if statement:
                yield statement
            statement = []
        elif not match["skipped"]:
            statement.append((line, token))
        line += token.count("\n")
    if opened:
        remedy = "End the matrix with ];"
        raise InputError.at(Place(file, opened[0]), "this bracket is never closed", remedy)
