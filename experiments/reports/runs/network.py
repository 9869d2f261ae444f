"""The section on the grid: what each link carried, and how often it was full."""

import pandas as pd

from experiments.reports.congestion import is_congested, link_use_table
from experiments.reports.figures.grid import grid_figure
from experiments.reports.held_links import held_sums, held_tables
from experiments.reports.losses import loss_tables
from experiments.reports.page import Section
from experiments.reports.runs.batches import Batch, whole_periods
from experiments.reports.runs.data import Run


def grid_section(run: Run) -> Section | None:
    if len(run.zones) == 1:
        return None
    links = link_use(run)
    prices = pd.Series(run.prices[run.main_market].mean(axis=0), run.zones)
    caption = f"Zones are shaded by their mean price in {run.main_market}, per MWh. "
    if links.empty:
        figure = grid_figure("Zones", prices, links)
        return Section("Grid", f"{caption}No link joins them, so each clears alone.", [figure])
    caption += (
        "Arrows and widths show each link's mean net flow after all energy markets, and its "
        "colour the share of the time in which it was congested, that is, at its limit."
    )
    figure = grid_figure("Flows and congestion", prices, links)
    held = (
        held_tables(run.links, links[["periods", "adverse", "rent"]])
        if run.clears_whole_day
        else []
    )
    tables = [link_use_table("Links", links), *held, *loss_tables("Losses and income", links)]
    return Section("Grid", caption, [figure, *tables])


def link_use(run: Run) -> pd.DataFrame:
    """Each link's totals, with its mean net flow and its share of congested periods.

    A coupled run's links also have the columns of `held_sums`.
    """
    columns = ["market", "link", "flow", "capacity", "capacity_back"]
    columns += ["income", "loss_surplus"] * run.clears_whole_day
    markets = len(run.markets) - len(run.markets_for("reserve"))
    totals = pd.DataFrame(0.0, run.links.index, ["flow", "congested"])
    for batch in whole_periods(run.batches("flows", columns, len(run.links) * markets)):
        totals = totals.add(_link_sums(run, batch), fill_value=0)
    totals[["flow", "congested"]] /= run.periods
    return run.links.join(totals).assign(merchant=run.links["kind"] == "merchant")


def _link_sums(run: Run, batch: Batch) -> pd.DataFrame:
    links, names, main = run.links, run.links.index, batch.in_market(run.main_market)
    # Later markets record changes to the flow, but each repeats the limits.
    flow = batch.sums("flow", "link", names)
    forward, back = (main.sums(key, "link", names) for key in ("capacity", "capacity_back"))
    prices = pd.DataFrame(run.prices[run.main_market][batch.periods], columns=run.zones)
    congested = is_congested(links, prices, flow, forward, back)
    sums = pd.DataFrame({"flow": flow.sum(axis=0), "congested": congested.sum(axis=0)}, names)
    if not run.clears_whole_day:
        return sums
    rent = main.sums("income", "link", names) - main.sums("loss_surplus", "link", names)
    return sums.join(held_sums(links, flow, rent, congested))
