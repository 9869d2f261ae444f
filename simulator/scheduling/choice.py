"""Chooses the scheduler that turns a market's bids into order books."""

from pkgutil import resolve_name

from simulator.markets.market import Market
from simulator.scheduling.scheduler import Scheduler
from simulator.scheduling.sequential import SequentialScheduler
from simulator.scheduling.whole_day import WholeDayScheduler
from simulator.system.operating_limits import OperatingLimits
from simulator.system.power_system import PowerSystem


def choose_scheduler(
    market: Market, system: PowerSystem, operating_limits: OperatingLimits, has_reserves: bool
) -> Scheduler:
    """Make the design's own scheduler, or else the default for whole days or single periods.

    `has_reserves` tells whether any reserve market is cleared with this one.
    """
    design = market.design
    if has_reserves and not design.commits_units:
        from simulator.scheduling.co_optimisation import CoOptimisingScheduler

        return CoOptimisingScheduler(market, system, operating_limits)
    default = WholeDayScheduler if design.clears_whole_day else SequentialScheduler
    scheduler_class = resolve_name(design.scheduler) if design.scheduler else default
    return scheduler_class(market, system, operating_limits)
