"""Settles the trades of one gate, and enters their payments in the day's records.

Payments start from uniform pricing, at the marginal price of each asset's zone. Pay-as-bid
pricing is a correction to that. Quantities are MW and payments money, both as [period, asset] with
sales and receipts positive. Prices are [period, zone].
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from networks import Grid
from networks.arrays import Floats, Ints
from simulator.markets.bids import Bids
from simulator.markets.market import Gate
from simulator.markets.outcome import OfferedCosts, Schedule
from simulator.settlement import payments
from simulator.system.positions import Day, MakeWhole
from simulator.system.power_system import RUNNING, PowerSystem

MAKE_WHOLE = "make-whole"
_CONTRACTS = "contracts for difference"
# A smaller deficit over a day is the rounding error of the prices.
_LEAST_UPLIFT = 1e-4


class GateSettlement:
    """Settles one gate: each asset is paid price × (new − standing position) × hours.

    Call it before the new schedule is entered in the day, since it reads the standing one.
    `grid` is the grid that the market clears on, and `zone` is each asset's zone there.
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
        self._is_pay_as_bid = gate.market.rules.pricing == "pay_as_bid"

    def settle_energy(self, curves: Bids, schedule: Schedule, prices: Floats) -> None:
        """Settle an energy auction, with the links' congestion rent.

        Contracts for difference are settled in the first auction that schedules the periods. That
        auction also sets the reference price of the two-way contracts with the support scheme.
        """
        before = self._day.position[self._rows]
        after = schedule.position
        self._trade(after - before, prices)
        # The survivable design has one energy price, whatever it pays for reserve.
        if self._is_pay_as_bid and not self._market.design.co_optimises_reserve:
            self._rebate_savings(curves, before, after, prices)
        if self._system.units.contract.any() and not self._day.scheduled[self._rows].any():
            self._pay(self._contracts_for_difference(prices, after), _CONTRACTS)
        if self._system.units.has_strikes:
            self._day.fix_premium(self._rows, prices)
        self._settle_links(schedule, prices)

    def settle_make_whole(self, costs: OfferedCosts, position: Floats) -> None:
        """Add a central gate to the day's offered costs. At the day's last, make the units whole.

            uplift = max(offered cost − revenue from energy and reserve, 0), over the day

        A must-run unit has committed itself, and gets none. Nor does a unit with a contract on its
        output, whose offers at the price limits state no cost. Consumers pay by their share of the
        energy that they buy at this gate, or else the TSO does.
        """
        day = self._day
        assets = self._system.assets
        units = self._system.units
        count = len(units.ids)
        totals = day.make_whole.setdefault(self._market.name, MakeWhole(*np.zeros((4, count))))
        totals.offered_cost += costs.cost.sum(axis=0)
        totals.lost_opportunity_cost += costs.lost_opportunity_cost * ~units.strike_on_output
        if self._rows.stop < len(day.periods):
            return
        for trades in day.trades.values():
            paid = trades.payment - trades.items.get(_CONTRACTS, 0.0)
            totals.revenue += paid[:, assets.units].sum(axis=0)
        is_eligible = (units.must_run == 0) & ~units.strike_on_output
        deficit = (totals.offered_cost - totals.revenue) * is_eligible
        totals.uplift += np.where(deficit > _LEAST_UPLIFT, deficit, 0.0)
        weight = np.abs(costs.cost) + 1e-12
        amounts = np.zeros(position.shape)
        amounts[:, assets.units] = totals.uplift * weight / weight.sum(axis=0)
        bought = np.zeros(position.shape)
        bought[:, assets.consumption] = -position[:, assets.consumption]
        bought[:, assets.tso] = bought.sum(axis=1) <= RUNNING
        amounts -= amounts.sum(axis=1, keepdims=True) * bought / bought.sum(axis=1, keepdims=True)
        self._pay(amounts / self._hours, MAKE_WHOLE)

    def settle_reserve(self, curves: Bids, schedule: Schedule) -> None:
        """Settle a reserve auction. The TSO pays what sellers get, wherever it needs reserve."""
        prices = schedule.by_period("prices")
        self._trade(schedule.position, prices)
        payment = self._trades.payment[self._rows]
        if self._is_pay_as_bid:
            savings = self._savings(curves, 0 * schedule.position, schedule.position, prices)
            payment -= savings * self._hours
        payment[:, self._system.assets.tso] -= payment.sum(axis=1)

    def settle_adjustments(
        self, curves: Bids, base: Floats, schedule: Schedule, prices: Floats
    ) -> None:
        """Settle redispatch or balancing. `base` is each asset's position without an instruction.

        imbalance = base − standing position, at the marginal price
        inc or dec = new position − base, at the marginal price or as bid

        The TSO keeps what is left over, and pays what is missing.
        """
        assets = self._system.assets
        trades = self._trades
        rows = self._rows
        trades.prices[rows] = prices
        trades.quantity[rows] = schedule.position - self._day.position[rows]
        trades.imbalance[rows] = base - self._day.position[rows]

        activated = schedule.position - base
        own_price = prices[:, assets.zone]
        paid = activated * own_price
        if self._is_pay_as_bid:
            paid -= self._savings(curves, base, schedule.position, prices)
        is_demand = np.zeros(assets.count, dtype=bool)
        is_demand[assets.demand] = True
        self._pay(trades.imbalance[rows] * own_price, "imbalance")
        self._pay(paid * (activated > 0) * ~is_demand, "incs")
        self._pay(paid * (activated < 0) * ~is_demand, "decs")
        self._pay(paid * is_demand, "load shedding")

        self._settle_links(schedule, prices)
        # An ordinary link's owner keeps the rent on the schedule, whatever becomes of the flow.
        trades.link_income[rows] *= self._system.grid.merchant
        trades.loss_surplus[rows] *= self._system.grid.merchant

        to_assets = trades.payment[rows].sum(axis=1)
        to_links = trades.link_income[rows].sum(axis=1)
        left_over = np.zeros(base.shape)
        left_over[:, assets.tso] = -to_assets - to_links
        self._pay(left_over / self._hours, "net cost")

    def settle_security(self, secured: Sequence[Any]) -> Floats:
        """Settle the survivable design's availability, reserve and transmission charge.

        `secured` has a `simulator.scheduling.survivable.Secured` for each period. Returns the MW
        that each asset holds in reserve, as [period, asset].
        """
        self._pay(np.array([each.security for each in secured]), "availability and reserve")
        self._pay(np.array([each.transmission for each in secured]), "transmission charge")
        self._trades.line_use[self._rows] = [each.line_income * self._hours for each in secured]
        self._trades.held[self._rows] = [each.held for each in secured]
        return self._trades.held[self._rows]

    def _trade(self, quantity: Floats, prices: Floats) -> None:
        """Enter the traded MW, and their payment under uniform pricing."""
        self._trades.prices[self._rows] = prices
        self._trades.quantity[self._rows] = quantity
        self._trades.payment[self._rows] = quantity * prices[:, self._zone] * self._hours

    def _pay(self, per_hour: Floats, item: str) -> None:
        """Add a payment that the ledger shows as an item of its own."""
        self._trades.payment[self._rows] += per_hour * self._hours
        self._trades.item(item)[self._rows] = per_hour * self._hours

    def _savings(self, curves: Bids, before: Floats, after: Floats, prices: Floats) -> Floats:
        units = self._system.units
        in_full = np.full(before.shape[1], self._market.design.clears_whole_day)
        in_full[self._system.assets.units] |= units.is_committable & (units.must_run == 0)
        return payments.pay_as_bid_savings(
            curves,
            before,
            after,
            prices[:, self._zone],
            whole_bids=in_full,
        )

    def _rebate_savings(self, curves: Bids, before: Floats, after: Floats, prices: Floats) -> None:
        """Pay sellers as they bid, and hand what that saves to the buyers.

        A unit with a contract on its output is paid the reference price in the auction that sets
        it, and so earns its strike price.
        """
        savings = self._savings(curves, before, after, prices)
        if self._system.units.has_strikes:
            is_first = ~self._day.scheduled[self._rows, None]
            at_reference = is_first & self._system.units.strike_on_output
            savings[:, self._system.assets.units] *= ~at_reference
        correction = payments.rebates(savings, after, self._zone, self._grid.island) - savings
        # Savings that find no buyer go to the TSO.
        correction[:, self._system.assets.tso] -= correction.sum(axis=1)
        self._trades.payment[self._rows] += correction * self._hours

    def _contracts_for_difference(self, prices: Floats, position: Floats) -> Floats:
        """Each unit gets contracted MW × (contract price − its zone's price), per hour.

        Price-taking demand is the other side, each zone by its share of the demand served.
        """
        assets = self._system.assets
        units = self._system.units
        amounts = np.zeros(position.shape)
        amounts[:, assets.units] = units.contract * (units.contract_price - prices[:, units.zone])
        # The small term gives the zones equal shares if no demand is served.
        weight = 1e-9 - position[:, assets.demand]
        share = weight / weight.sum(axis=1, keepdims=True)
        amounts[:, assets.demand] = -share * amounts.sum(axis=1, keepdims=True)
        return amounts

    def _settle_links(self, schedule: Schedule, prices: Floats) -> None:
        """Enter the change in each link's flow and losses, and what that change earns."""
        if not self._system.grid.links:
            return
        trades = self._trades
        rows = self._rows
        traded = payments.link_trades(
            self._grid,
            prices,
            before=self._day.flows[rows],
            after=schedule.by_period("flows"),
            lost_before=self._day.losses[rows],
        )
        trades.flows[rows] = traded.flows
        trades.losses[rows] = traded.losses
        trades.link_income[rows] = traded.income * self._hours
        trades.loss_surplus[rows] = traded.loss_surplus * self._hours
