"""The section on the units and links that were out."""

from experiments.reports.page import Section, Table
from experiments.reports.ranking import shown_of
from experiments.reports.runs.data import Run
from experiments.reports.wording import amount, number, percent
from experiments.wording import counted

_MOST_ROWS = 15


def outages_section(run: Run) -> Section | None:
    if "outages" not in run.result.table_names:
        return None
    totals = run.totals("outages", ["id", "kind", "cause"], "hours")
    if totals.empty:
        return Section("Outages", "No unit or link was out during the run.")
    listed = totals.nlargest(_MOST_ROWS, "sum")
    rows = [
        [*key, number(times), amount(hours), amount(longest), percent(hours, run.summary["hours"])]
        for key, times, hours, longest in listed.itertuples()
    ]
    header = ["Name", "Kind", "Cause", "Outages", "Hours out", "Longest (h)", "Share of the run"]
    table = Table("", header, rows, 3, note=shown_of(len(listed), len(totals), "longest out"))
    caption = (
        f"The run had {counted(totals['size'].sum(), 'outage')}. Hours count in full even where "
        "only part of the capacity was lost. The table “outages” says when each began."
    )
    return Section("Outages", caption, [table])
