"""The section on what the TSO changed in the schedule: redispatch and balancing."""

import pandas as pd

from experiments.reports.figures.palette import SERIES, SHORTAGE
from experiments.reports.figures.series import Trace, series_figure
from experiments.reports.page import Figure, Section, Table
from experiments.reports.ranking import shown_of
from experiments.reports.runs.data import Run
from experiments.reports.stored import checked_batches
from experiments.reports.wording import amount

_MOST_ROWS = 30
_PARTS = {"imbalance": "Imbalance", "up": "Incs", "down": "Decs", "shed": "Load shed"}
# The side of zero on which each part is drawn, and its colour.
_LINES = {"up": (1, SERIES[0]), "down": (-1, SERIES[1]), "shed": (1, SHORTAGE)}


def adjustments_section(run: Run) -> Section | None:
    if not (markets := run.markets_for("redispatch", "balancing")):
        return None
    by_market = run.by_market("adjustments", list(_LINES), markets)
    figures = [_over_time(run, *each) for each in by_market.items()]
    title, energy = "Redispatch and balancing", _energy_by_zone(run)
    if energy.empty:
        return Section(title, "The schedule was delivered as it stood: the TSO changed nothing.")
    listed = energy.loc[energy.sum(axis=1).nlargest(_MOST_ROWS).index].sort_index()
    rows = [[*key, *map(amount, row)] for key, row in listed.iterrows()]
    header = ["Market", "Zone", *(f"{label} (MWh)" for label in _PARTS.values())]
    note = f"Imbalances count in both directions. {shown_of(len(listed), len(energy), 'largest')}"
    caption = (
        "What the TSO turned up and down so that the schedule fitted the grid, and so that outages "
        "and forecast errors were met. Load is shed only when no offer can serve it."
    )
    blocks: list[Figure | Table] = [
        *filter(None, figures),
        Table("Energy by zone", header, rows, 2, note=note.strip()),
    ]
    return Section(title, caption, blocks)


def _energy_by_zone(run: Run) -> pd.DataFrame:
    keys, sums = ["market", "zone"], None
    for rows in checked_batches(run.result, "adjustments", [*keys, *_PARTS]):
        both = pd.concat([sums, rows.assign(imbalance=rows["imbalance"].abs()).set_index(keys)])
        sums = both.groupby(keys).sum()
    assert sums is not None
    return sums * run.period_hours


def _over_time(run: Run, market: str, power: pd.DataFrame) -> Figure | None:
    steps = run.views[0]
    traces = [
        Trace(_PARTS[key], steps.edges, steps.mean(sign * power[key].to_numpy()), colour=colour)
        for key, (sign, colour) in _LINES.items()
        if power[key].any()
    ]
    # Shed load is rare, so its line lies below the others, where it does not hide their zeros.
    return series_figure(steps.titled(market), traces[::-1], "Power", "MW") if traces else None
