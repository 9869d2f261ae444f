"""What all comparisons share: columns of results, each measured against the first."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import pandas as pd

from experiments.reports.figures.bars import MOST_BARS, bar_figure
from experiments.reports.measures import Measure
from experiments.reports.page import Figure, Page, Section, Table
from experiments.reports.ranking import largest, shown_of, with_others
from experiments.reports.settings import differences_section
from experiments.reports.wording import MISSING, amount, number
from experiments.results.result import Result

_MOST_ROWS = 30


def side_by_side(
    results: Mapping[str, Result], plural: str, headlines: Section, sections: Sequence[Section]
) -> Page:
    """The headlines, the settings that differ, and then the other sections."""
    title = " vs ".join(results) if len(results) <= 3 else f"{len(results):,} {plural}"
    releases = ", ".join(sorted({result.summary["gridbid"] for result in results.values()}))
    subtitle = f"Differences are measured from {next(iter(results))}."
    settings = differences_section({label: result.settings for label, result in results.items()})
    return Page("Comparison", title, subtitle, (), [headlines, settings, *sections], releases)


def headline_section(
    results: Mapping[str, Result],
    rows: Sequence[Sequence[str]],
    extents: Sequence[str],
    unlike: str = "",
    note: str = "",
    figures: Sequence[Figure] = (),
) -> Section:
    """`rows` are from `change_row`. `unlike` names what keeps the totals from being comparable."""
    caption = "Each result's main figures, and their change from the first."
    if unlike:
        caption += f" The results differ in their {unlike}, so their totals are not like for like."
    listing = [
        [label, str(result.summary["name"]), extent]
        for (label, result), extent in zip(results.items(), extents, strict=True)
    ]
    blocks: list[Figure | Table] = [
        Table("", change_header("Figure", list(results)), rows, note=note),
        *figures,
        Table("The results", ["Result", "Input", "Extent"], listing, text_columns=3),
    ]
    return Section("Headline figures", caption, blocks)


def totals_blocks(
    quantity: str, noun: str, totals: Mapping[str, pd.Series], units: Sequence[str]
) -> list[Figure | Table]:
    """Bars and a table of amounts that add up, from the largest down; nothing if there are none."""
    frame = pd.concat(totals, axis=1)
    if frame.empty:
        return []
    frame = frame.loc[frame.max(axis=1).sort_values(ascending=False, kind="stable").index]
    size = frame.abs().max(axis=1)
    figure = bar_figure(f"Totals by {noun}", with_others(frame, size, MOST_BARS), quantity, units)
    listed = with_others(frame, size, _MOST_ROWS)
    rows = [change_row(name, list(values), amount) for name, values in listed.iterrows()]
    total = change_row("Total", list(frame.sum()), amount)
    return [figure, Table("", change_header(noun.capitalize(), list(totals)), rows, total=total)]


def changes_table(
    noun: str, values: pd.DataFrame, most: int, text: Callable[[float], str] = amount
) -> tuple[pd.DataFrame, Table]:
    """The rows that differ most between the columns, and their table."""
    listed = most_changed(values, most)
    rows = [change_row(name, list(row), text) for name, row in listed.iterrows()]
    note = shown_of(len(listed), len(values), "that differ most")
    return listed, Table("", change_header(noun, list(values)), rows, note=note)


def change_header(subject: str, labels: Sequence[str]) -> list[str]:
    return [subject, labels[0], *(cell for label in labels[1:] for cell in (label, "Change"))]


def change_row(name: str, values: Sequence[float], text: Callable[[float], str]) -> list[str]:
    first, *others = values
    cells = (cell for value in others for cell in (text(value), change(first, value, text)))
    return [name, text(first), *cells]


def measure_rows(results: Mapping[str, Result], measures: Iterable[Measure]) -> Iterator[list[str]]:
    """A dash stands for a figure that a summary does not have."""
    for measure in measures:
        values = [result.summary.get(measure.key, math.nan) for result in results.values()]
        if any(measure.always or value for value in values if not math.isnan(value)):
            yield change_row(measure.label_with_unit, values, amount)


def most_changed(frame: pd.DataFrame, most: int) -> pd.DataFrame:
    """The rows that differ most between the columns, in their own order."""
    return frame.loc[largest(frame.max(axis=1) - frame.min(axis=1), most)]


def change(first: float, value: float, text: Callable[[float], str] = amount) -> str:
    """
    >>> change(200, 250), change(-200, -250), change(0, 5), change(7, 7)
    ('+50 (+25.0%)', '−50 (−25.0%)', '+5', '0')
    """
    difference = value - first
    if math.isnan(difference):
        return MISSING
    if text(difference) == text(0.0):
        return text(0.0)
    sign, size = "+" if difference > 0 else "−", abs(difference)
    share = f" ({sign}{number(100 * size / abs(first), 1)}%)" if text(first) != text(0.0) else ""
    return f"{sign}{text(size)}{share}"
