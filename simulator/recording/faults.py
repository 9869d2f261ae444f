"""The signs that something is off in a run: what was not delivered, or broke a limit."""

from collections.abc import Sequence

import numpy as np

from networks.arrays import sum_by
from simulator.markets.market import Market
from simulator.system.positions import Day
from simulator.system.power_system import PowerSystem

_TOLERANCE = 1e-5


class Faults:
    """Keeps a run's `totals`, by their keys in the summary.

    - `ramp_breaches` and `unit_breaches` count the rows of the tables of breaches.
    - `undelivered_reserve` is the MWh of reserve that were awarded and then cancelled.
    - `floor_hours` is the time in which an energy market's price was at its floor in any zone.
    - `shed_beside_idle` is the MWh of load that were shed while units had capacity to spare, in the
      same zone or in one whose price shows that no link was in the way.
    """

    def __init__(self, system: PowerSystem, markets: Sequence[Market], hours: float) -> None:
        self._system = system
        self._floors = {
            market.name: np.add(market.rules.price_limits(system.grid.zones)[0], _TOLERANCE)
            for market in markets
            if market.product.sets_schedule
        }
        self._hours = hours
        self.totals: dict[str, float] = {
            "ramp_breaches": 0,
            "unit_breaches": 0,
            "undelivered_reserve": 0.0,
            "floor_hours": 0.0,
            "shed_beside_idle": 0.0,
        }

    def add(self, day: Day) -> None:
        """Add what a delivered day shows, apart from its breaches."""
        totals = self.totals
        is_at_floor = np.zeros(len(day.periods), dtype=bool)
        for name, floor in self._floors.items():
            is_at_floor |= (day.trades[name].prices <= floor).any(axis=1)
        totals["floor_hours"] += int(np.count_nonzero(is_at_floor)) * self._hours
        for cancelled in day.undelivered.values():
            totals["undelivered_reserve"] += float(cancelled.sum()) * self._hours
        totals["shed_beside_idle"] += self._shed_beside_idle(day) * self._hours

    def _shed_beside_idle(self, day: Day) -> float:
        assets = self._system.assets
        units = self._system.units
        shed = day.available[:, assets.demand] + day.position[:, assets.demand]
        is_short = shed > _TOLERANCE
        if not is_short.any():
            return 0.0
        spare = (day.available - day.position)[:, assets.units] * ~units.standby
        idle = sum_by(units.zone, spare, shed.shape[1])
        scarcity_price = np.where(is_short, day.prices, np.inf).min(axis=1, keepdims=True)
        # Zones that all shed may be cut off from each other, so each counts only its own units.
        at_home = np.minimum(shed, idle) * is_short
        is_in_reach = ~is_short & (day.prices >= scarcity_price - _TOLERANCE)
        in_reach = at_home.sum(axis=1) + (idle * is_in_reach).sum(axis=1)
        avoidable = np.minimum(shed.sum(axis=1), in_reach)
        return float(avoidable[avoidable > _TOLERANCE].sum())
