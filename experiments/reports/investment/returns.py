"""Expected against realised returns by vintage, and why they differ from the cost of capital."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from experiments.reports.figures.yearly import yearly_lines
from experiments.reports.page import Figure, Section, Table
from experiments.reports.wording import MONEY, compact, number, percent
from experiments.results.result import Result

_RATES = {"expected_return": "Expected", "realised_return": "Realised"}
_PARTS = {
    "premium": "Asked in addition",
    "surprises": "Surprises",
    "lumps": "Lumpy blocks",
    "forecast_error": "Forecast error",
}


def vintages_section(result: Result) -> Section | None:
    if "returns" not in result.table_names or (orders := result.table("returns")).empty:
        return None
    rate = result.settings["investment"]["discount_rate"]
    blocks: list[Figure | Table] = [_gap_table(orders, rate)]
    for technology, own in orders.groupby("technology"):
        by_vintage = 100 * _means(own, "opens")[list(_RATES)].rename(columns=_RATES)
        by_vintage["Cost of capital"] = 100 * rate
        blocks.append(yearly_lines(f"Return by opening year: {technology}", by_vintage, ["%"]))
    blocks.append(_forecast_table(result.table("forecasts")))
    caption = (
        "Returns are means over the orders that have run, weighted by capital. Owners ask more "
        "than the cost of capital if they have a higher hurdle rate, fear risk, or are held back "
        "by a budget, a site limit or market power. Surprises are the weather, and paths that they "
        "did not foresee. Late vintages rest on few years, and so scatter more."
    )
    return Section("Returns by vintage", caption, blocks)


def _means(orders: pd.DataFrame, group: str) -> pd.DataFrame:
    """Each group's returns and parts, weighted by capital."""
    weighted = orders[[*_RATES, *_PARTS]].mul(orders["capital"], axis=0)
    capital = orders.groupby(group)["capital"].sum()
    return weighted.groupby(orders[group]).sum().div(capital, axis=0)


def _gap_table(orders: pd.DataFrame, rate: float) -> Table:
    rows = [
        [str(name), *(percent(own[key]) for key in _RATES), *_points(own, rate)]
        for name, own in _means(orders, "technology").iterrows()
    ]
    header = ["Technology", *_RATES.values(), "Gap", *_PARTS.values()]
    note = (
        f"The gap is the realised return less the cost of capital of {percent(rate)}. It is in "
        "percentage points, and is the sum of the four columns after it."
    )
    return Table("The gap to the cost of capital", header, rows, note=note)


def _points(means: Mapping[str, float], rate: float) -> list[str]:
    shares = [means["realised_return"] - rate, *(means[key] for key in _PARTS)]
    return [number(round(100 * share, 1) + 0.0, 1) for share in shares]


def _forecast_table(margins: pd.DataFrame) -> Table:
    sums = margins.groupby("technology")[["forecast", "earned"]].sum()
    rows = [
        [
            str(name),
            *(" ".join(compact(value, MONEY)).strip() for value in (forecast, earned)),
            percent(np.round(forecast - earned), abs(np.round(earned))),
        ]
        for name, (forecast, earned) in sums.iterrows()
    ]
    note = "The sums of all years' gross margins. Each is forecast with its true fleet and weather."
    return Table(
        "The forecast in hindsight", ["Technology", "Forecast", "Earned", "Error"], rows, note=note
    )
