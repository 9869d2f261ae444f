"""The section on what the reserve markets bought."""

import pandas as pd

from experiments.reports.figures.palette import SERIES
from experiments.reports.figures.stack import stack_figure
from experiments.reports.page import Figure, Section, Table
from experiments.reports.runs.data import Run
from experiments.reports.wording import amount, percent

_AMOUNTS = ("requirement", "awarded", "shortfall")


def reserves_section(run: Run) -> Section | None:
    if not (markets := run.markets_for("reserve")):
        return None
    rows_per_period = sum(len(run.zones) if run.has_zones(market) else 1 for market in markets)
    by_market = run.by_market("reserves", _AMOUNTS, markets, rows_per_period)
    # Without a shortfall the figure would be one flat line.
    figures = [_cover(run, *each) for each in by_market.items() if each[1]["shortfall"].any()]
    header = ["Market", "Required (MW)", "Mean awarded (MW)", "Time short", "Shortfall (MWh)"]
    table = Table("", header, [_reserve_row(run, *each) for each in by_market.items()])
    caption = (
        "The capacity that the TSO asked for and got, in MW; energy markets must leave it free."
    )
    return Section("Reserves", caption, [*figures, table])


def _reserve_row(run: Run, market: str, rows: pd.DataFrame) -> list[str]:
    means = map(amount, rows[["requirement", "awarded"]].mean())
    short = rows["shortfall"]
    return [market, *means, percent((short > 0).mean()), amount(short.sum() * run.period_hours)]


def _cover(run: Run, market: str, rows: pd.DataFrame) -> Figure:
    steps = run.views[0]
    required, awarded, shortfall = steps.mean(rows.to_numpy()).T
    return stack_figure(
        steps.titled(market),
        steps.edges,
        pd.DataFrame({"Awarded": awarded}),
        {"Awarded": SERIES[4]},
        pd.Series(required, name="Required"),
        pd.Series(shortfall, name="Shortfall"),
        height=160,
    )
