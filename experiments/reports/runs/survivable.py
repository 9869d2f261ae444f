"""The sections of the survivable design: requirements that it missed, and where to invest."""

import pandas as pd

from experiments.reports.page import Section, Table
from experiments.reports.ranking import shown_of
from experiments.reports.runs.data import Run
from experiments.reports.wording import amount, number
from experiments.wording import counted

_MOST_ROWS = 15
# For each kind of signal: its table's title, what a row names, and what its amounts are.
_SIGNALS = {
    "runs for security": ("Units that a plain merit order would leave idle", "Unit", "output"),
    "runs for its location": ("Units that unlimited lines would leave idle", "Unit", "output"),
    "needs capacity": ("Lines that would then need more capacity", "Line", "need"),
}


def shortfalls_section(run: Run) -> Section | None:
    if "shortfalls" not in run.result.table_names:
        return None
    totals = run.totals("shortfalls", ["requirement", "subject"], "amount")
    if totals.empty:
        return None
    caption = (
        f"In {counted(run.summary['insecure_hours'], 'hour')}, no awards could meet all that the "
        "survivable design requires. The auction served demand first, and then missed the rest "
        "by as little as it could."
    )
    totals = totals.rename(index={"": "whole system"}, level="subject")
    table = _by_frequency(run, "", totals, ["Requirement", "Of"], "shortfall")
    return Section("Security shortfalls", caption, [table])


def signals_section(run: Run) -> Section | None:
    if "signals" not in run.result.table_names:
        return None
    title, totals = "Investment signals", run.totals("signals", ["kind", "subject"], "amount")
    if totals.empty:
        return Section(title, "No unit ran out of merit, and no line lacked capacity.")
    tables = [
        _by_frequency(run, heading, totals.loc[kind], [noun], quantity)
        for kind, (heading, noun, quantity) in _SIGNALS.items()
        if kind in totals.index
    ]
    caption = (
        "Each period is cleared a second time, on lines of any capacity. A unit that runs out of "
        "merit shows where cheaper plant or a stronger grid would pay."
    )
    return Section(title, caption, tables)


def _by_frequency(
    run: Run, title: str, totals: pd.DataFrame, texts: list[str], quantity: str
) -> Table:
    listed = totals.nlargest(_MOST_ROWS, "size").reset_index()
    rows = [
        [*names, amount(periods * run.period_hours), number(total / periods, 1), number(most, 1)]
        for *names, periods, total, most in listed.itertuples(index=False)
    ]
    header = [*texts, "Hours", f"Mean {quantity} (MW)", f"Greatest {quantity} (MW)"]
    note = shown_of(len(listed), len(totals), "most frequent")
    return Table(title, header, rows, len(texts), note=note)
