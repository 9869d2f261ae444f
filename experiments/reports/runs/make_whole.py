"""The section on what the central design's prices leave uncovered."""

import pandas as pd

from experiments.reports.page import Section, Table
from experiments.reports.ranking import shown_of
from experiments.reports.runs.data import Run
from experiments.reports.stored import checked_batches
from experiments.reports.wording import amount

_MOST_ROWS = 15
_AMOUNTS = ["offered_cost", "revenue", "uplift", "lost_opportunity_cost"]


def make_whole_section(run: Run) -> Section | None:
    if "make_whole" not in run.result.table_names:
        return None
    totals = pd.DataFrame(columns=_AMOUNTS, dtype=float)
    for rows in checked_batches(run.result, "make_whole", ["unit", *_AMOUNTS]):
        totals = totals.add(rows.groupby("unit")[_AMOUNTS].sum(), fill_value=0)
    affected = totals[totals["uplift"] + totals["lost_opportunity_cost"] >= 0.005]
    listed = affected.sort_values(_AMOUNTS[2:], ascending=False).head(_MOST_ROWS)
    rows = [[str(name), *map(amount, row)] for name, row in listed.iterrows()]
    rows.append(["All units", *map(amount, totals.sum())])
    header = ["Unit", "Offered cost", "Revenue", "Make-whole payment", "Lost opportunity cost"]
    caption = (
        "A unit whose revenue on a day falls short of what its offers ask is paid the difference. "
        "Its lost opportunity cost is the further profit that it could have made at the same "
        "prices by scheduling itself."
    )
    note = shown_of(len(listed), len(affected), "units with the largest payments")
    return Section("Make-whole payments", caption, [Table("", header, rows, note=note)])
