"""Realised returns, and why they differ from the cost of capital."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from simulator.investment.finance import internal_return
from simulator.investment.fleet import Asset

_RECENT_YEARS = 5


class ReturnGap(NamedTuple):
    """The parts of realised return − cost of capital, each as a share.

    - `premium` is what the owner asked beyond the cost of capital.
    - `surprises` are the luck of the weather, and the paths that the owner did not foresee.
    - `lumps` is what would be gone if the last block of each candidate were divisible.
    - `forecast_error` is the rest: what the forecast missed of the markets or of later entry.
    """

    premium: float
    surprises: float
    lumps: float
    forecast_error: float


def realised_return(asset: Asset) -> float:
    """The internal rate of return on what an asset earned.

    The years beyond the study's end earn, per MW still open, what the last few would have earned
    in average weather.
    """
    in_its_weather, in_all_weathers, _ = _in_hindsight(asset)
    return _return_on(asset, np.array(asset.cash), asset.cash + in_all_weathers - in_its_weather)


def return_gap(asset: Asset, cost_of_capital: float) -> ReturnGap:
    """Split the gap by the returns that the asset's cash flows in hindsight would have given."""
    in_its_weather, in_all_weathers, if_divisible = _in_hindsight(asset)
    mean = _return_on(asset, in_all_weathers, in_all_weathers)
    surprises = asset.surprise + _return_on(asset, in_its_weather, in_all_weathers) - mean
    lumps = mean - _return_on(asset, if_divisible, if_divisible)
    rest = realised_return(asset) - cost_of_capital - asset.premium - surprises - lumps
    return ReturnGap(asset.premium, surprises, lumps, rest)


def _in_hindsight(asset: Asset) -> Floats:
    """The three cash flows, [case, year]. Years of the first release have only what was earned."""
    unexplained = asset.cash[: len(asset.cash) - len(asset.hindsight)]
    return np.reshape([[cash] * 3 for cash in unexplained] + asset.hindsight, (-1, 3)).T


def _return_on(asset: Asset, cash: Floats, usual: Floats) -> float:
    """The return on `cash` in the years that have run, and on recent `usual` cash after them."""
    run = range(asset.opens, asset.opens + len(cash))
    recent = sum(asset.capacity_in(year) for year in run[-_RECENT_YEARS:])
    per_mw = usual[-_RECENT_YEARS:].sum() / recent if recent else 0.0
    rest = [per_mw * asset.capacity_in(year) for year in range(run.stop, asset.ends) if run]
    return internal_return(asset.capacity * asset.capital_cost, [*cash, *rest])
