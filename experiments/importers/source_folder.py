"""Another tool's folder. It remembers what was read, so that all the rest can be listed."""

from pathlib import Path

from experiments.importers.notes import Notes
from experiments.importers.source_table import KEYS, SourceTable
from experiments.reading.columns import Column, Layout
from experiments.reading.folder import find_file, is_same_file
from experiments.reading.names import fold
from experiments.reading.problems import InputError, Problems
from experiments.reading.settings import FileSettings
from experiments.reading.sheet import Sheet
from experiments.reading.table_reader import read_cells

# Enough of the formats' headings to tell any table's header from a title above it.
_HEADINGS = (*KEYS, "bus", "bus0", "v_nom", "carrier", "technology", "simulation", "year")
_ANY_TABLE = Layout(
    "",
    "",
    tuple(Column(name, "text", "", empty=None if name == "name" else "") for name in _HEADINGS),
    others=Column("attribute", "text", "", empty=""),
)


class SourceFolder:
    def __init__(self, path: Path, holding: str, style: FileSettings) -> None:
        """`holding` is a file that every folder of the format has; its path will do too."""
        self.path = path.parent if path.is_file() and is_same_file(path.name, holding) else path
        self._style = style
        self._tables: dict[Path, SourceTable] = {}
        remedy = f"Give the folder that holds {holding}."
        if not self.path.is_dir():
            raise InputError.about(path, "this is not a folder", remedy)
        if not self.find(holding):
            raise InputError.about(path, f"the folder has no {holding}", remedy)

    def find(self, name: str) -> Path | None:
        """A file by its relative path, in any letter case. A workbook may stand in for CSV."""
        path: Path | None = self.path
        for part in Path(name.replace("\\", "/")).parts:
            if path is None or not path.is_dir():
                return None
            path = path / part if (path / part).exists() else find_file(path, fold(part))
        return path

    def table(self, name: str, *, required: bool = False) -> SourceTable:
        """An absent file gives a table without rows."""
        path = self.find(name)
        if path is None and required:
            raise InputError.about(name, "the file is missing", f"Add it to {self.path}.")
        if path is None:
            return no_table(name)
        if path not in self._tables:
            sheet = read_cells(path, _ANY_TABLE, self._style, Problems())
            self._tables[path] = SourceTable(path.name, sheet, self._style)
        return self._tables[path]

    def list_unread(self, notes: Notes) -> None:
        for table in self._tables.values():
            notes.add_if_any(table.file, "these columns are not carried over", table.unread())
        read = {path.resolve() for path in self._tables}
        tables = filter(_is_table, sorted(self.path.iterdir()))
        unread = (path.name for path in tables if path.resolve() not in read)
        notes.add_if_any("other files", "not carried over", unread)


def _is_table(path: Path) -> bool:
    """Not the licence that lies beside a table, nor the lock of a program that has it open."""
    is_other = path.suffix == ".license" or path.name[0] in ".~"
    return not is_other and any(end.lower() in (".csv", ".xlsx") for end in path.suffixes)


def no_table(name: str) -> SourceTable:
    return SourceTable(name, Sheet.empty())
