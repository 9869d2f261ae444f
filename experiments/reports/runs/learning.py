"""The section on how the firms' profit and regret changed as they learned."""

import pandas as pd

from experiments.reports.figures.series import Trace, series_figure
from experiments.reports.page import Figure, Section
from experiments.reports.ranking import shown_of
from experiments.reports.runs.data import Run
from experiments.reports.stored import checked_batches

_MOST_LINES = 6


def learning_section(run: Run) -> Section | None:
    if not {"learned", "regret"} & set(run.result.table_names):
        return None
    profits = run.totals("firms_by_day", ["owner"], "profit")["sum"]
    firms = list(profits.nlargest(_MOST_LINES).index)
    daily = _by_firm(run, "firms_by_day", "profit", firms)
    hours = daily.index.append(run.edges[-1:]).diff()[1:] / pd.Timedelta(hours=1)
    figures = [_curves(run, "Profit", daily.div(hours.to_numpy(), axis=0))]
    caption = "Each firm's profit per hour as the run goes on"
    if "regret" in run.result.table_names:
        figures.append(_curves(run, "Regret", _by_firm(run, "regret", "regret", firms)))
        caption += "; regret is from a sample of hours"
    cut = shown_of(len(firms), len(profits), "most profitable firms")
    return Section("Learning curves", f"{caption}. {cut}".strip(), figures)


def _by_firm(run: Run, table: str, value: str, firms: list[str]) -> pd.DataFrame:
    batches = checked_batches(run.result, table, ["time", "owner", value])
    rows = pd.concat(rows[rows["owner"].isin(firms)] for rows in batches)
    return rows.pivot(index="time", columns="owner", values=value)[firms]


def _curves(run: Run, quantity: str, frame: pd.DataFrame) -> Figure:
    """Smoothed over a twentieth of the run."""
    smooth = frame.rolling(max(len(frame) // 20, 1), center=True, min_periods=1).mean()
    edges = frame.index.append(run.edges[-1:])
    traces = [Trace(name, edges, smooth[name].to_numpy()) for name in smooth]
    return series_figure(quantity, traces, quantity, "per hour")
