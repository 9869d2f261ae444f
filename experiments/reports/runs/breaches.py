"""The sections on ramps and minimums that had to give way."""

import pandas as pd

from experiments.reports.page import Section, Table
from experiments.reports.ranking import shown_of
from experiments.reports.runs.data import Run
from experiments.reports.stored import checked_batches
from experiments.reports.wording import amount, moment, number
from experiments.wording import counted

_MOST_ROWS = 15
_CASE = ["id", "kind", "cause"]
_MINIMUM = ["unit", "limit"]


def breaches_section(run: Run) -> Section | None:
    if not run.summary["ramp_breaches"]:
        return None
    worst = _worst_of_each_case(run)
    listed = worst.sort_values(["times", "excess"], ascending=False).head(_MOST_ROWS)
    rows = [
        [row.id, row.kind, row.cause, moment(row.time), amount(row.excess), number(row.times)]
        for row in listed.itertuples()
    ]
    header = ["Name", "Kind", "Gave way to", "Worst at", "Worst excess (MW)", "Breaches"]
    times = worst["times"].sum()
    caption = (
        "A unit or link changed faster than its ramp allows "
        f"{'once' if times == 1 else counted(times, 'time')}. "
        "Availability, link limits and the energy balance win over a ramp."
    )
    note = shown_of(len(listed), len(worst), "most frequent cases")
    return Section("Ramp breaches", caption, [Table("", header, rows, 4, note=note)])


def minimums_section(run: Run) -> Section | None:
    if not run.summary.get("unit_breaches"):
        return None
    counts = pd.concat(
        rows.value_counts() for rows in checked_batches(run.result, "unit_breaches", _MINIMUM)
    )
    cases = counts.groupby(_MINIMUM).sum().sort_values(ascending=False, kind="stable")
    listed = cases.head(_MOST_ROWS)
    rows = [[*case, number(times)] for case, times in listed.items()]
    caption = (
        "A unit ran below its minimum stable output, or stopped or started before its minimum "
        "time was over. The table unit_breaches gives the times."
    )
    note = shown_of(len(listed), len(cases), "most frequent cases")
    table = Table("", ["Unit", "Limit", "Breaches"], rows, 2, note=note)
    return Section("Breaches of minimums", caption, [table])


def _worst_of_each_case(run: Run) -> pd.DataFrame:
    """With its `excess` over the ramp, and the `times` that the case arose."""
    worst = None
    for rows in checked_batches(run.result, "breaches", ["time", *_CASE, "change", "allowed"]):
        new = rows.assign(excess=rows["change"].abs() - rows["allowed"], times=1)
        both = pd.concat([worst, new], ignore_index=True)
        cases = both.groupby(_CASE)
        worst = both.loc[cases["excess"].idxmax()].assign(times=cases["times"].sum().to_numpy())
    return worst
