"""Concentration, pivotal firms and mark-ups, period by period and firm by firm."""

from collections.abc import Iterator, Sequence

import numpy as np

from networks.arrays import Floats, ratio, sum_by
from simulator.markets.market import Market, main_market
from simulator.records import Columns, Labels
from simulator.system.operating_limits import RUNNING
from simulator.system.positions import Day
from simulator.system.power_system import PowerSystem, import_capacity


class MarketPower:
    """Firms are the owners of units. Demand is what was bought, with what went unserved."""

    def __init__(self, system: PowerSystem, markets: Sequence[Market], hours: float) -> None:
        self._system, self._hours, self._main = system, hours, main_market(markets).name
        self.firms = sorted(set(system.units.owner))
        self._firm = np.searchsorted(self.firms, system.units.owner)
        zones, count = len(system.grid.zones), len(self.firms)
        places, self._place = np.unique(self._firm * zones + system.units.zone, return_inverse=True)
        self._firm_of_place, self._zone_of_place = np.divmod(places, zones)
        self._by_firm = np.argsort(self._firm, kind="stable")
        self._first_unit = np.searchsorted(self._firm[self._by_firm], np.arange(count))
        self._first_place = np.searchsorted(self._firm_of_place, np.arange(count))
        self._pivotal, self._lerner = np.zeros((2, count))
        self._lowest_rsi = np.full(count, np.inf)
        self._periods, self._sums = 0, np.zeros(3)

    def tables(self, day: Day) -> Iterator[tuple[str, Columns]]:
        units = self._system.assets.units
        output = sum_by(self._firm, day.position[:, units], len(self.firms))
        hhi = 1e4 * ratio((output**2).sum(axis=1), output.sum(axis=1) ** 2, 0.0, RUNNING)
        rsi, lerner = self._residual_supply(day), self._lerner_indices(day)
        self._pivotal += (rsi < 1 - 1e-9).sum(axis=0) * self._hours
        self._lowest_rsi = np.minimum(self._lowest_rsi, rsi.min(axis=0))
        self._lerner += lerner.sum(axis=0)
        lowest, highest = rsi.min(axis=1), lerner.max(axis=1)
        self._periods += len(day.periods)
        self._sums += [hhi.sum(), highest.sum(), (lowest < 1 - 1e-9).sum() * self._hours]
        time = np.arange(day.periods.start, day.periods.stop)
        yield "market_power", {"time": time, "hhi": hhi, "rsi": _finite(lowest), "lerner": highest}
        yield (
            "firms_by_day",
            {
                "time": np.full(len(self.firms), day.periods.start),
                "owner": Labels(np.arange(len(self.firms)), self.firms),
                "energy": output.sum(axis=0) * self._hours,
                "profit": sum_by(self._firm, self._profits(day), len(self.firms)),
            },
        )

    @property
    def figures(self) -> dict[str, float]:
        hhi, lerner, pivotal = self._sums.tolist()
        return {
            "hhi": hhi / self._periods,
            "lerner": lerner / self._periods,
            "pivotal_hours": pivotal,
        }

    def firm_totals(self, energy: Floats, profit: Floats) -> Columns:
        """From each unit's energy and profit."""
        count = len(self.firms)
        capacity, energy = (
            sum_by(self._firm, each, count) for each in (self._system.units.capacity, energy)
        )
        return {
            "owner": Labels(np.arange(count), self.firms),
            "capacity_share": capacity / max(capacity.sum(), RUNNING),
            "output_share": energy / max(energy.sum(), RUNNING),
            "lowest_rsi": _finite(self._lowest_rsi),
            "pivotal_hours": self._pivotal,
            "lerner": self._lerner / self._periods,
            "profit": sum_by(self._firm, profit, count),
        }

    def _residual_supply(self, day: Day) -> Floats:
        """Others' capacity over demand: in the system, or with imports in a zone of the firm's."""
        system, assets, zones = self._system, self._system.assets, len(self._system.grid.zones)
        bought = sum_by(system.consumers.zone, -day.position[:, assets.consumers], zones)
        demand, available = day.available[:, assets.demand] + bought, day.available[:, assets.units]
        supply = sum_by(assets.zone[assets.plant], day.available[:, assets.plant], zones)
        own = sum_by(self._firm, available, len(self.firms))
        rsi = ratio(
            supply.sum(axis=1, keepdims=True) - own,
            demand.sum(axis=1, keepdims=True),
            np.inf,
            RUNNING,
        )
        if zones == 1:
            return rsi
        zone, supply = self._zone_of_place, supply + import_capacity(system, day.span)
        local = ratio(
            supply[:, zone] - sum_by(self._place, available, len(zone)),
            demand[:, zone],
            np.inf,
            RUNNING,
        )
        return np.minimum(rsi, np.minimum.reduceat(local, self._first_place, axis=1))

    def _lerner_indices(self, day: Day) -> Floats:
        """(price − cost) / price for the cheapest capacity that each firm leaves idle."""
        units, columns = self._system.units, self._system.assets.units
        price = day.trades[self._main].prices[:, units.zone]
        is_idle = (day.available - day.reserve - day.position)[:, columns] > RUNNING
        margin = np.maximum(price - day.marginal_cost, 0.0) * (is_idle & ~units.standby)
        index = np.minimum(ratio(margin, price, 0.0, RUNNING), 1.0)
        return np.maximum.reduceat(index[:, self._by_firm], self._first_unit, axis=1)

    def _profits(self, day: Day) -> Floats:
        units = self._system.assets.units
        paid = sum(trades.payment[:, units].sum(axis=0) for trades in day.trades.values())
        return paid - (day.marginal_cost * day.position[:, units]).sum(axis=0) * self._hours


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)
