"""Indices of market power, period by period and firm by firm.

Herfindahl-Hirschman index (HHI) = Σ over firms of (percentage of output)²
residual supply index (RSI) = (available capacity − that of the firm's units) / demand
Lerner index = (price − marginal cost) / price

Firms are the owners of units, and one with an RSI below 1 is pivotal. Demand is what was bought,
together with what went unserved.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from networks.arrays import Floats, ratio, sum_by
from simulator.markets.market import Market, main_market
from simulator.records import Columns, Labels
from simulator.system.positions import Day
from simulator.system.power_system import RUNNING, PowerSystem, import_capacity

# A firm is pivotal below this residual supply index: 1, less a tolerance.
_PIVOTAL_RSI = 1 - 1e-9


class MarketPower:
    """Computes the indices for each delivered day, and keeps their totals over the run.

    `firms` are the firms' names, in the order of all arrays by firm.
    """

    def __init__(self, system: PowerSystem, markets: Sequence[Market], hours: float) -> None:
        self._system = system
        self._hours = hours
        self._main_market = main_market(markets).name
        self._charge = main_market(markets).rules.transmission_charge / 2
        self.firms = sorted(set(system.units.owner))
        count = len(self.firms)
        zones = len(system.grid.zones)

        self._firm = np.searchsorted(self.firms, system.units.owner)
        self._units_by_firm = np.argsort(self._firm, kind="stable")
        self._first_unit = np.searchsorted(self._firm[self._units_by_firm], np.arange(count))
        # A pair is a firm and a zone in which it has units. Pairs are in the order of the firms.
        pairs, self._pair = np.unique(self._firm * zones + system.units.zone, return_inverse=True)
        firm_of_pair, self._zone_of_pair = np.divmod(pairs, zones)
        self._first_pair = np.searchsorted(firm_of_pair, np.arange(count))

        self._firm_pivotal_hours = np.zeros(count)
        self._firm_lerner_sum = np.zeros(count)
        self._firm_lowest_rsi = np.full(count, np.inf)
        self._periods = 0
        self._hhi_sum = 0.0
        self._lerner_sum = 0.0
        self._pivotal_hours = 0.0

    def tables(self, day: Day) -> Iterator[tuple[str, Columns]]:
        """Yield a day's rows of `market_power` and `firms_by_day`, and add it to the totals.

        A period's row has the lowest RSI and the highest Lerner index of any firm.
        """
        count = len(self.firms)
        output = sum_by(self._firm, day.position[:, self._system.assets.units], count)
        hhi = 1e4 * ratio((output**2).sum(axis=1), output.sum(axis=1) ** 2, 0.0, RUNNING)
        rsi = self._residual_supply_indices(day)
        lerner = self._lerner_indices(day)
        lowest_rsi = rsi.min(axis=1)
        highest_lerner = lerner.max(axis=1)

        self._firm_pivotal_hours += (rsi < _PIVOTAL_RSI).sum(axis=0) * self._hours
        self._firm_lowest_rsi = np.minimum(self._firm_lowest_rsi, rsi.min(axis=0))
        self._firm_lerner_sum += lerner.sum(axis=0)
        self._periods += len(day.periods)
        self._hhi_sum += float(hhi.sum())
        self._lerner_sum += float(highest_lerner.sum())
        self._pivotal_hours += float((lowest_rsi < _PIVOTAL_RSI).sum() * self._hours)

        by_period: Columns = {
            "time": np.arange(day.periods.start, day.periods.stop),
            "hhi": hhi,
            "rsi": _finite_or_nan(lowest_rsi),
            "lerner": highest_lerner,
        }
        yield "market_power", by_period
        by_firm: Columns = {
            "time": np.full(count, day.periods.start),
            "owner": Labels(np.arange(count), self.firms),
            "energy": output.sum(axis=0) * self._hours,
            "profit": sum_by(self._firm, self._profits(day), count),
        }
        yield "firms_by_day", by_firm

    @property
    def figures(self) -> dict[str, float]:
        """The run's mean HHI, mean highest Lerner index, and hours with a pivotal firm."""
        return {
            "hhi": self._hhi_sum / self._periods,
            "lerner": self._lerner_sum / self._periods,
            "pivotal_hours": self._pivotal_hours,
        }

    def firm_totals(self, energy: Floats, profit: Floats) -> Columns:
        """The table `firms`, given each unit's MWh and profit over the run."""
        count = len(self.firms)
        capacity = sum_by(self._firm, self._system.units.capacity, count)
        output = sum_by(self._firm, energy, count)
        return {
            "owner": Labels(np.arange(count), self.firms),
            "capacity_share": capacity / max(capacity.sum(), RUNNING),
            "output_share": output / max(output.sum(), RUNNING),
            "lowest_rsi": _finite_or_nan(self._firm_lowest_rsi),
            "pivotal_hours": self._firm_pivotal_hours,
            "lerner": self._firm_lerner_sum / self._periods,
            "profit": sum_by(self._firm, profit, count),
        }

    def _residual_supply_indices(self, day: Day) -> Floats:
        """The RSI as [period, firm], which is infinite where there is no demand.

        It is the lowest of the whole system's and of those of the zones in which the firm has
        units. A zone's supply includes its import capacity.
        """
        system = self._system
        assets = system.assets
        zones = len(system.grid.zones)
        responsive = sum_by(system.consumers.zone, -day.position[:, assets.consumers], zones)
        demand = day.available[:, assets.demand] + responsive
        sellers = slice(assets.storage.stop)
        supply = sum_by(assets.zone[sellers], day.available[:, sellers], zones)
        available = day.available[:, assets.units]
        own = sum_by(self._firm, available, len(self.firms))
        residual = supply.sum(axis=1, keepdims=True) - own
        system_rsi = ratio(residual, demand.sum(axis=1, keepdims=True), np.inf, RUNNING)
        if zones == 1:
            return system_rsi
        zone = self._zone_of_pair
        with_imports = supply + import_capacity(system, day.span)
        zonal_residual = with_imports[:, zone] - sum_by(self._pair, available, len(zone))
        zonal_rsi = ratio(zonal_residual, demand[:, zone], np.inf, RUNNING)
        return np.minimum(system_rsi, np.minimum.reduceat(zonal_rsi, self._first_pair, axis=1))

    def _lerner_indices(self, day: Day) -> Floats:
        """The Lerner index as [period, firm], from 0 to 1, at the main market's prices.

        It is the highest among the firm's units with idle capacity. Reserve and standby units do
        not count as idle.
        """
        units = self._system.units
        columns = self._system.assets.units
        price = day.trades[self._main_market].prices[:, units.zone]
        is_idle = (day.available - day.reserve - day.position)[:, columns] > RUNNING
        cost = day.marginal_cost + self._charge
        margin = np.maximum(price - cost, 0.0) * (is_idle & ~units.standby)
        index = np.minimum(ratio(margin, price, 0.0, RUNNING), 1.0)
        return np.maximum.reduceat(index[:, self._units_by_firm], self._first_unit, axis=1)

    def _profits(self, day: Day) -> Floats:
        """Each unit's profit from all markets over the day, before start-up costs."""
        units = self._system.assets.units
        paid = sum(trades.payment[:, units].sum(axis=0) for trades in day.trades.values())
        cost = self._system.operating_cost(day.span, day.position[:, units])
        if self._system.units.has_strikes:
            cost = cost - day.contract_payments
        return paid - cost.sum(axis=0) * self._hours


def _finite_or_nan(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)
