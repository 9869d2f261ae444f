"""Enters what one gate's trades pay in the day's records."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from networks import Grid
from networks.arrays import Floats, Ints
from simulator.markets.bids import Bids
from simulator.markets.market import Gate
from simulator.markets.outcome import Schedule
from simulator.settlement import payments
from simulator.system.positions import Day
from simulator.system.power_system import PowerSystem


class GateSettlement:
    """Settles one gate: each asset is paid price × (new − standing position) × hours.

    Call it before the new schedule is entered in the day, since it reads the standing one.
    `grid` is the grid that the market schedule on, and `zone` is each asset's zone there.
    """

    def __init__(
        self, gate: Gate, day: Day, grid: Grid, zone: Ints, system: PowerSystem, hours: float
    ) -> None:
        self._market = gate.market
        self._rows = gate.rows
        self._day = day
        self._grid = grid
        self._zone = zone
        self._system = system
        self._hours = hours
        self._trades = day.trades_in(gate.market.name)
        self._is_as_bid = gate.market.rules.pricing == "pay_as_bid"

    def settle_energy(self, curves: Bids, schedule: Schedule, prices: Floats) -> None:
        before, after = self._day.position[self._rows], schedule.position
        self._trade(after - before, prices)
        # The survivable design has one energy price, whatever it pays for reserve.
        if self._is_as_bid and not self._market.design.co_optimises_reserve:
            self._hand_on_savings(curves, before, after, prices)
        if self._system.units.contract.any() and not self._day.scheduled[self._rows].any():
            self._pay(self._contracts(prices, after), "contracts for difference")
        self._settle_links(schedule, prices)

    def settle_reserve(self, curves: Bids, schedule: Schedule) -> None:
        """The TSO pays what the sellers get, wherever it needs their reserve."""
        prices, tso = schedule.by_period("prices"), self._system.assets.tso
        self._trade(schedule.position, prices)
        payment = self._trades.payment[self._rows]
        if self._is_as_bid:
            payment -= (
                self._savings(curves, 0 * schedule.position, schedule.position, prices)
                * self._hours
            )
        payment[:, tso] -= payment.sum(axis=1)

    def settle_adjustments(
        self, curves: Bids, base: Floats, schedule: Schedule, prices: Floats
    ) -> None:
        """Imbalances pay the marginal price. The TSO takes what is left over, or missing."""
        assets, trades, rows = self._system.assets, self._trades, self._rows
        trades.prices[rows] = prices
        trades.quantity[rows] = schedule.position - self._day.position[rows]
        trades.imbalance[rows] = base - self._day.position[rows]
        moved, own_price = schedule.position - base, prices[:, assets.zone]
        paid = moved * own_price
        if self._is_as_bid:
            paid -= self._savings(curves, base, schedule.position, prices)
        is_demand = np.zeros(assets.count, dtype=bool)
        is_demand[assets.demand] = True
        self._pay(trades.imbalance[rows] * own_price, "imbalance")
        self._pay(paid * (moved > 0) * ~is_demand, "incs")
        self._pay(paid * (moved < 0) * ~is_demand, "decs")
        self._pay(paid * is_demand, "load shedding")
        self._settle_links(schedule, prices)
        # An ordinary link's owner keeps the rent on the schedule, whatever becomes of the flow.
        trades.link_income[rows] *= self._system.grid.merchant
        trades.loss_surplus[rows] *= self._system.grid.merchant
        left = np.zeros(base.shape)
        left[:, assets.tso] = -trades.payment[rows].sum(axis=1) - trades.link_income[rows].sum(
            axis=1
        )
        self._pay(left / self._hours, "net cost")

    def settle_security(self, secured: Sequence[Any]) -> Floats:
        """Returns the MW that each asset holds in reserve."""
        self._pay(np.array([each.security for each in secured]), "availability and reserve")
        self._pay(np.array([each.transmission for each in secured]), "transmission charge")
        self._trades.line_use[self._rows] = [each.line_income * self._hours for each in secured]
        self._trades.held[self._rows] = [each.held for each in secured]
        return self._trades.held[self._rows]

    def _trade(self, quantity: Floats, prices: Floats) -> None:
        trades, rows = self._trades, self._rows
        trades.prices[rows], trades.quantity[rows] = prices, quantity
        trades.payment[rows] = quantity * prices[:, self._zone] * self._hours

    def _pay(self, per_hour: Floats, item: str) -> None:
        self._trades.payment[self._rows] += per_hour * self._hours
        self._trades.item(item)[self._rows] = per_hour * self._hours

    def _savings(self, curves: Bids, before: Floats, after: Floats, prices: Floats) -> Floats:
        return payments.pay_as_bid_savings(
            curves,
            before,
            after,
            prices[:, self._zone],
            whole_bids=self._market.design.clears_whole_day,
        )

    def _hand_on_savings(self, curves: Bids, before: Floats, after: Floats, prices: Floats) -> None:
        savings = self._savings(curves, before, after, prices)
        handed_on = payments.rebates(savings, after, self._zone, self._grid.island) - savings
        # Savings that find no buyer go to the TSO.
        handed_on[:, self._system.assets.tso] -= handed_on.sum(axis=1)
        self._trades.payment[self._rows] += handed_on * self._hours

    def _contracts(self, prices: Floats, position: Floats) -> Floats:
        """Price-taking demand is the other side, each zone by its share."""
        assets, units = self._system.assets, self._system.units
        amounts = np.zeros(position.shape)
        amounts[:, assets.units] = units.contract * (units.contract_price - prices[:, units.zone])
        weight = 1e-9 - position[:, assets.demand]
        share = weight / weight.sum(axis=1, keepdims=True)
        amounts[:, assets.demand] = -share * amounts.sum(axis=1, keepdims=True)
        return amounts

    def _settle_links(self, schedule: Schedule, prices: Floats) -> None:
        if not self._system.grid.links:
            return
        trades, rows, day = self._trades, self._rows, self._day
        traded = payments.link_trades(
            self._grid, prices, day.flows[rows], schedule.by_period("flows"), day.losses[rows]
        )
        trades.flows[rows], trades.losses[rows] = traded.flows, traded.losses
        trades.link_income[rows] = traded.income * self._hours
        trades.loss_surplus[rows] = traded.loss_surplus * self._hours
