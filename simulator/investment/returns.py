"""Realised returns, and why they differ from the cost of capital."""

from collections.abc import Sequence
from typing import NamedTuple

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


def realised_return(asset: Asset, cash: Sequence[float] | None = None) -> float:
    """The internal rate of return on an asset's `cash`, which by default is what it earned.

    The years beyond the study's end earn, per MW still open, what the last few did.
    """
    cash = list(asset.cash if cash is None else cash)
    run = range(asset.opens, asset.opens + len(cash))
    recent = sum(asset.capacity_in(year) for year in run[-_RECENT_YEARS:])
    per_mw = sum(cash[-_RECENT_YEARS:]) / recent if recent else 0.0
    rest = [per_mw * asset.capacity_in(year) for year in range(run.stop, asset.ends)]
    return internal_return(asset.capacity * asset.capital_cost, cash and cash + rest)


def return_gap(asset: Asset, cost_of_capital: float) -> ReturnGap:
    """Split the gap by the returns that the asset's cash flows in hindsight would have given."""
    # Checkpoints of the first release have no hindsight for their years.
    unexplained = asset.cash[: len(asset.cash) - len(asset.hindsight)]
    in_its_weather, in_all_weathers, if_divisible = (
        realised_return(asset, [*unexplained, *(year[case] for year in asset.hindsight)])
        for case in range(3)
    )
    surprises = asset.surprise + in_its_weather - in_all_weathers
    lumps = in_all_weathers - if_divisible
    rest = realised_return(asset) - cost_of_capital - asset.premium - surprises - lumps
    return ReturnGap(asset.premium, surprises, lumps, rest)
