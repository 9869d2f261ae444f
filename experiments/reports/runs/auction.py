"""The section on one auction's supply and demand curves."""

import pandas as pd

from experiments.reports.page import Section
from experiments.reports.price_takers import out_of_merit
from experiments.reports.runs.data import Run
from experiments.reports.runs.peak_orders import peak_orders
from experiments.reports.wording import moment
from experiments.reports.zone_curves import how_blocks_count, how_to_read, zone_curves

_TITLE = "Supply and demand"
_MOST_ZONES = 6
_RAMPS = (
    "This auction weighs a unit's whole day, so in one period the unit may run above the "
    "price or stand back below it. Such an offer is not drawn at its own price: what it sold "
    "takes any price, and the rest is left out."
)


def auction_section(run: Run) -> Section:
    orders = peak_orders(run)
    if orders.empty:
        if run.result.settings["record_orders"] == "none":
            remedy = "Run with --set record_orders=peak to see an auction's curves."
            return Section(_TITLE, f"No orders were recorded. {remedy}")
        return Section(_TITLE, "No orders were handed in for the period of peak demand.")
    time, keys = orders["time"].iloc[0], run.markets[run.main_market]
    prices = pd.Series(run.prices[run.main_market][run.edges.get_loc(time)], run.zones)
    held = out_of_merit(orders, prices) if run.clears_whole_day else None
    figures = zone_curves(orders, prices, keys, _MOST_ZONES, held)
    is_cut = _MOST_ZONES == len(figures) < orders["zone"].nunique()
    where = f", in the {_MOST_ZONES} zones that traded most" if is_cut else ""
    what = f"The orders in {run.main_market} for {moment(time)}, the period of peak demand{where}."
    ramps = _RAMPS if held is not None and held.any() else ""
    caption = [what, how_blocks_count(orders), ramps, how_to_read(not run.links.empty)]
    return Section(_TITLE, " ".join(filter(None, caption)), figures)
