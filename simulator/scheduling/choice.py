"""Which scheduler turns a market's bids into books."""

from pkgutil import resolve_name

from simulator.markets.market import Market
from simulator.scheduling.scheduler import Scheduler
from simulator.scheduling.sequential import SequentialScheduler
from simulator.scheduling.whole_day import WholeDayScheduler
from simulator.system.operating_limits import OperatingLimits
from simulator.system.power_system import PowerSystem


def choose_scheduler(
    market: Market, system: PowerSystem, operating_limits: OperatingLimits
) -> Scheduler:
    """The design's own scheduler, or else the usual one for a day or for single periods."""
    design = market.design
    usual = WholeDayScheduler if design.clears_whole_day else SequentialScheduler
    kind = resolve_name(design.scheduler) if design.scheduler else usual
    return kind(market, system, operating_limits)
