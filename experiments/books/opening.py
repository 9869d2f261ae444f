"""What reading any book begins with: its settings, and which kind of bids it must hold."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from experiments.books import layouts
from experiments.books.settings import SETTINGS_FILE, BookSettings
from experiments.reading.columns import Layout
from experiments.reading.document import Document, read_document
from experiments.reading.folder import find_file, report_stray_files, study_name
from experiments.reading.market.dating import Dating
from experiments.reading.market.grid_tables import GridTables
from experiments.reading.names import Names, fold, suggest
from experiments.reading.problems import InputError, Place, Problems, quoted
from experiments.reading.settings import FileSettings, validate
from experiments.reading.table import Table
from experiments.reading.table_reader import TableReader
from simulator.markets.designs import DESIGNS

_FOR_SUPPLIERS = next(name for name, design in DESIGNS.items() if design.co_optimises_reserve)


class OpenBook(NamedTuple):
    """`settings` is None if they are at fault; the tables are checked all the same."""

    name: str
    document: Document
    settings: BookSettings | None
    reader: TableReader
    problems: Problems
    has_suppliers: bool


def open_book(folder: Path, overrides: Mapping[str, object]) -> OpenBook:
    if find_file(folder, "units.csv"):
        raise InputError.about(folder, "this is a scenario", "Use gridbid run.")
    problems = Problems()
    known_files = [SETTINGS_FILE, *(layout.file for layout in layouts.LAYOUTS)]
    misnamed = report_stray_files(folder, known_files, problems)
    usual, document, settings = usual_design(folder, misnamed), Document(SETTINGS_FILE), None
    with problems.gathering():
        document = read_document(folder, SETTINGS_FILE, problems)
        for key, value in overrides.items():
            document.override(key, value)
        document.check_numbers(document.decimal, problems)
        document.values["design"] = document.values.get("design") or usual
        settings = validate(BookSettings, document, problems)
    design = fold(str(document.values.get("design")))
    design = design if design in DESIGNS else usual
    if DESIGNS[design].commits_units:
        cause = f"the {design} design commits the units of a scenario, and clears no order book"
        problems.add(document.place(["design"]), cause, "Use gridbid run, or another design.")
    _refuse_unused_files(folder, design, problems)
    reader = TableReader(
        folder, validate(FileSettings, document, problems, ["files"]), problems, misnamed
    )
    has_suppliers = DESIGNS[design].co_optimises_reserve
    return OpenBook(study_name(folder), document, settings, reader, problems, has_suppliers)


def usual_design(folder: Path, misnamed: Collection[str] = ()) -> str:
    """The design of a book that names none."""
    file = layouts.SUPPLIERS.file
    if find_file(folder, file) or (file in misnamed and not find_file(folder, layouts.ORDERS.file)):
        return _FOR_SUPPLIERS
    return str(BookSettings.model_fields["design"].default)


def _refuse_unused_files(folder: Path, design: str, problems: Problems) -> None:
    used, unused, other = layouts.OF_ORDER_BOOKS, layouts.OF_SUPPLIER_BOOKS, f"the {_FOR_SUPPLIERS}"
    if DESIGNS[design].co_optimises_reserve:
        used, unused, other = unused, used, "another"
    found = [path for layout in unused if (path := find_file(folder, layout.file))]
    for path in found:
        cause = f"the {design} design does not use this file"
        remedy = f"It reads {used[0].file}. Remove the file, or choose {other} design."
        problems.add(Place(path.name), cause, remedy)
    # That the design's own files are missing would be the same mistake told again.
    if found and not any(find_file(folder, layout.file) for layout in used):
        problems.raise_any()


def named_zones(bids: Sequence[Table], tables: GridTables) -> Names:
    zones = sorted({zone for table in bids for zone in table.text["zone"]})
    are_all_named = bool(zones) and all(table.fills("zone") for table in bids)
    return Names([*zones, *tables.zone_names], are_all_named and tables.links.fills("from", "to"))


def refuse_as_empty(table: Table, layout: Layout, what: str) -> None:
    cause = f"there are no {what}" if table.is_present else "the file is missing"
    remedy = f"List the {what} under the header {layout.shortest_header}."
    table.problems.add(Place(table.file), cause, remedy)


def period_dating(periods: Sequence[int]) -> Dating:
    span = {period: range(number, number + 1) for number, period in enumerate(periods)}

    def periods_of(table: Table, _: Sequence[str] | None) -> list[range | None]:
        cells = zip(table.text["period"], table.numbers["period"].tolist(), strict=True)
        return [span.get(period, range(0)) if cell else None for cell, period in cells]

    return Dating("period", len(periods), periods_of, lambda number: f"period {periods[number]}")


def reference_zone(
    settings: BookSettings, zones: Names, document: Document, problems: Problems
) -> str | None:
    name = settings.reference_zone
    if name is None or zones.number(name) >= 0:
        return name and zones.canonical(name)
    place = document.place(["reference_zone"])
    problems.add(place, f"{quoted(name)} is not a zone", suggest(name, zones.names))
    return None
