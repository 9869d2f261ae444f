"""The sections on the grid: flows, how full a loss makes each line, and what to build."""

from dataclasses import replace

import pandas as pd

from experiments.reports.books.data import NOTHING
from experiments.reports.books.survivable.data import MOST_ROWS, Secured
from experiments.reports.figures.bars import bar_figure
from experiments.reports.figures.grid import grid_figure
from experiments.reports.figures.palette import CONGESTION_SCALE, PRICE_SCALE
from experiments.reports.page import Figure, Key, Section, Table
from experiments.reports.ranking import largest, shown_of
from experiments.reports.stored import checked_table
from experiments.reports.wording import MISSING, amount, percent


def grid_section(book: Secured) -> Section | None:
    lines = book.lines
    if lines.empty:
        return None
    listed = lines.sort_values("worst_loading", ascending=False, kind="stable").head(MOST_ROWS)
    names = {"loading": "As scheduled", "worst_loading": "After the worst loss of a line"}
    loading = 100 * listed[list(names)].rename(columns=names)
    bars = bar_figure("Loading of each line", loading, "Flow", ["% of capacity"], limit=100)
    caption = (
        "Flows must stay within the limits after the loss of any one line, so a line can hold "
        "the schedule back while it is far from full."
    )
    if unprotected := book.summary["unprotected_lines"]:
        caption += (
            f" Not guarded against, since the loss would split the grid: {_named(unprotected)}."
        )
    return Section("Grid", caption, [_map(book), bars, _loading_table(listed, len(lines))])


def _named(names: list[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def _map(book: Secured) -> Figure:
    balance = checked_table(book.result, "balance", len(book.summary["zones"]))
    exports = balance.set_index("zone")["net_export"]
    links = book.lines.assign(congested=book.lines["worst_loading"].clip(0, 1), merchant=False)
    figure = grid_figure("Scheduled flows", exports, links, one_period=True, zone_text=_signed)
    span = f"{_signed(exports.min())} to {_signed(exports.max())}"
    legend = [
        Key(f"Net export {span}", ", ".join(PRICE_SCALE), "scale"),
        Key("Worst loading 0 to 100%", ", ".join(CONGESTION_SCALE), "scale"),
    ]
    return replace(figure, legend=legend)


def _signed(power: float) -> str:
    return f"{'+' if power > NOTHING else ''}{amount(power)} MW"


def _loading_table(listed: pd.DataFrame, total: int) -> Table:
    rows = [
        [
            *(name, line["from"], line["to"], line["worst_loss"] or MISSING),
            *map(amount, (line["flow"], line["worst_flow"], line["limit"])),
            percent(line["worst_loading"]),
        ]
        for name, line in listed.iterrows()
    ]
    header = ["Link", "From", "To", "Worst loss"]
    header += ["Flow (MW)", "Worst flow (MW)", "Limit (MW)", "Worst loading"]
    note = "A negative flow runs from “To” to “From”. A dash: no loss makes the line fuller. "
    return Table("", header, rows, 4, note=(note + shown_of(len(listed), total, "fullest")).strip())


def signals_section(book: Secured) -> Section:
    title = "Investment signals"
    if reason := book.summary.get("signals_missing"):
        return Section(title, f"The signals could not be found: {reason}.")
    caption = (
        "The awards beside two what-ifs: the same auction on lines without limits, and the plain "
        "merit order, with no grid and no security."
    )
    favoured = book.summary["location_favoured"]
    if favoured:
        caption += f" Running only because of location: {_named(favoured)}."
    else:
        caption += " No supplier runs only because of its location."
    blocks = [*_supplier_signals(book), *_line_signals(book)]
    if not book.summary["lines_to_reinforce"] and len(book.lines):
        caption += " No line needs more capacity."
    return Section(title, caption, blocks)


def _supplier_signals(book: Secured) -> list[Figure | Table]:
    names = {
        "energy": "Awarded",
        "unlimited_energy": "Lines without limits",
        "merit_order_energy": "Merit order",
    }
    signals = checked_table(book.result, "supplier_signals").set_index("id")
    signals = signals.loc[book.offers.index.intersection(signals.index, sort=False)]
    outputs = signals[list(names)].rename(columns=names)
    spread = outputs.max(axis=1) - outputs.min(axis=1)
    moved = spread[spread > NOTHING]
    if moved.empty:
        return []
    shown = largest(moved, MOST_ROWS)
    rows = [
        [name, *signals.loc[name, ["zone", "runs_for"]], *map(amount, outputs.loc[name])]
        for name in shown
    ]
    header = ["Supplier", "Zone", "Runs for", *(f"{name} (MW)" for name in outputs)]
    return [
        bar_figure("Suppliers whose output differs", outputs.loc[shown], "Output", ["MW"]),
        Table("", header, rows, 3, note=shown_of(len(shown), len(moved), "that differ most")),
    ]


def _line_signals(book: Secured) -> list[Table]:
    signals = checked_table(book.result, "line_signals")
    short = signals[signals["extra_capacity"] > 0]
    if short.empty:
        return []
    listed = short.loc[largest(short["extra_capacity"], MOST_ROWS)]
    rows = [
        [line.id, f"{line.contingency} {line.lost}".strip(), amount(line.extra_capacity)]
        for line in listed.itertuples()
    ]
    saving = amount(max(book.summary["cost_of_line_limits"], 0.0))
    note = f"With all of these the hour would cost {'no' if saving == '0' else saving} less. "
    note += shown_of(len(listed), len(short), "greatest needs")
    header = ["Line", "Needed for", "More capacity (MW)"]
    return [Table("Lines that need more capacity", header, rows, 2, note=note.strip())]
