"""A result's tables on disk, as CSV or Parquet."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.csv

from experiments.results.arrow_columns import texts

FORMATS = ("csv", "parquet")
# Text that a spreadsheet would run as a formula is stored behind an apostrophe. So is text
# that already looks stored that way, which makes the step reversible.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"[-+]\d+(\.\d+)?")


def as_spreadsheet_text(names: Sequence[str]) -> list[str]:
    """Names that no spreadsheet will take for formulas.

    >>> as_spreadsheet_text(["=1+1", "-5", "North"])
    ["'=1+1", '-5', 'North']
    """
    return ["'" + n if FORMULA.match(n) and not _PLAIN_NUMBER.fullmatch(n) else n for n in names]


class TableFile:
    """One table's file, written a batch at a time. Text arrives as dictionary arrays."""

    def __init__(self, path: Path, schema: Any) -> None:
        self._parquet = None
        self._file = path.open("wb")
        if path.suffix == ".parquet":
            from pyarrow.parquet import ParquetWriter

            self._parquet = ParquetWriter(self._file, _plain(schema))
        else:
            self._file.write((",".join(schema.names) + "\n").encode())

    def write(self, table: Any) -> None:
        if self._parquet is not None:
            self._parquet.write_table(without_dictionaries(table))
            return
        columns, needs_quotes = [], False
        for column in table.columns:
            if pa.types.is_dictionary(column.type):
                column = column.combine_chunks()
                names = as_spreadsheet_text(column.dictionary.to_pylist())
                needs_quotes |= bool(re.search(r'[",\r\n]', "".join(names)))
                column = pa.DictionaryArray.from_arrays(column.indices, texts(names), safe=False)
            columns.append(column)
        quoting = "needed" if needs_quotes else "none"
        options = pyarrow.csv.WriteOptions(
            include_header=False, batch_size=16384, quoting_style=quoting
        )
        pyarrow.csv.write_csv(
            pa.Table.from_arrays(columns, table.schema.names), self._file, options
        )

    def close(self) -> None:
        try:
            if self._parquet is not None:
                self._parquet.close()
        finally:
            self._file.close()


def without_dictionaries(table: Any) -> Any:
    return table.cast(_plain(table.schema))


def _plain(schema: Any) -> Any:
    return pa.schema([(f.name, getattr(f.type, "value_type", f.type)) for f in schema])
