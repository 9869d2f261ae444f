"""Posts each delivered day to the ledger, and keeps the totals of a run.

A run's totals on security: what was held, moved and lost, and what that cost.
"""

from collections.abc import Sequence

import numpy as np

from networks.arrays import Floats, ratio
from simulator.markets.market import Market, main_market
from simulator.settlement.ledger import CARBON_REGISTRY, OPERATOR, SUPPLIERS, SUPPORT_SCHEME, Ledger
from simulator.settlement.payments import LinkTrades
from simulator.system.operating_limits import OperatingLimits, PlantState
from simulator.system.positions import Day, Trades
from simulator.system.power_system import PowerSystem
from simulator.timeline import Timeline

_DUST = 1e-6
_KEYS = (
    "loss_of_load_hours",
    "reserve_shortfall",
    "redispatch_energy",
    "balancing_energy",
    "reserve_cost",
    "redispatch_cost",
    "balancing_cost",
    "out_of_merit_cost",
)


class Accountant:
    """Totals by asset and by link, in MWh and money, beside the ledger of payments."""

    def __init__(
        self,
        system: PowerSystem,
        markets: Sequence[Market],
        timeline: Timeline,
        operating_limits: OperatingLimits,
    ) -> None:
        self._system = system
        self._markets = markets
        self._hours = timeline.period_hours
        assets, links = system.assets, system.grid.links
        scheme = [SUPPORT_SCHEME] if system.units.support.any() else []
        self.ledger = Ledger([*assets.owner, *(link.owner for link in links), *scheme])
        self._operating_limits = operating_limits
        self.starts = np.zeros(len(system.units.ids))
        self._asset_owner = self.ledger.numbers(assets.owner)
        self._link_owner = self.ledger.numbers(link.owner for link in links)
        most_paid = max(m.rules.price_cap for m in markets if m.product.sets_schedule)
        self._value_of_demand = system.value_of_lost_load or most_paid
        self.energy, self.receipts, self.production_cost, self.value = np.zeros((4, assets.count))
        self.links = LinkTrades(*np.zeros((4, len(links))))
        self.welfare_gap = {market.name: 0.0 for market in markets}
        self.discharged = np.zeros(len(system.stores.ids))
        # What consumers paid in the energy markets, and the MWh that they bought there.
        self.purchases = np.zeros(2)
        self.line_use = np.zeros(len(links))
        self.unserved_energy = 0.0
        self.security = ReserveTotals(system, markets, self._hours)

    def post(self, day: Day, before: PlantState) -> None:
        assets = self._system.assets
        for market in self._markets:
            trades = day.trades[market.name]
            self._post_payments(market, trades)
            if market.product.trades_energy:
                self._post_production(market, trades, day)
        self._post_starts(day, before)
        self.security.add(day)
        self.energy += self._total(day.position)
        self.discharged += self._total(np.maximum(day.position[:, assets.stores], 0.0))
        self.links.flows[:] += self._total(np.abs(day.flows))
        self.links.losses[:] += self._total(day.losses)
        served = -day.position[:, assets.demand]
        self.unserved_energy += float(self._total(day.available[:, assets.demand] - served).sum())
        self.value[assets.demand] += self._value_of_demand * self._total(served)
        self.value[assets.consumers] += self._total(self._willingness_to_pay(day))

    def _post_payments(self, market: Market, trades: Trades) -> None:
        """The operator is the counterparty of every trade, and passes on all that it takes in."""
        receipts, income = trades.payment.sum(axis=0), trades.link_income.sum(axis=0)
        surplus = trades.loss_surplus.sum(axis=0)
        sells, merchant = self._system.assets.sells, self._system.grid.merchant
        ledger, name = self.ledger, market.name
        items = {item: amounts.sum(axis=0) for item, amounts in trades.items.items()}
        rest, charging = receipts - sum(items.values()), np.zeros(len(receipts))
        if market.product.sets_schedule:
            assets, is_purchase = self._system.assets, trades.quantity < 0
            charging[assets.stores] = (trades.payment * is_purchase)[:, assets.stores].sum(axis=0)
            buyers = assets.buyers
            self.purchases -= [
                receipts[buyers].sum(),
                self._total(trades.quantity[:, buyers]).sum(),
            ]
        self.ledger.collect(OPERATOR, self._asset_owner, -charging, name, "purchases")
        rest -= charging
        for item, amounts in {"sales": rest * sells, "purchases": rest * ~sells, **items}.items():
            self._post_item(amounts, name, item)
        ledger.pay(OPERATOR, self._link_owner, trades.line_use.sum(axis=0), name, "line use")
        self.line_use += trades.line_use.sum(axis=0)
        ledger.pay(
            OPERATOR, self._link_owner, (income - surplus) * ~merchant, name, "congestion rent"
        )
        ledger.pay(OPERATOR, self._link_owner, surplus * ~merchant, name, "loss surplus")
        ledger.pay(OPERATOR, self._link_owner, income * merchant, name, "merchant spread")
        self.receipts += receipts
        self.links.income[:] += income
        self.links.loss_surplus[:] += surplus

    def _post_item(self, receipts: Floats, market: str, item: str) -> None:
        """Sales stay revenue at any price. A named item is revenue or cost as the day leaves it."""
        sells = self._system.assets.sells if item in ("sales", "purchases") else receipts > 0
        self.ledger.pay(OPERATOR, self._asset_owner, receipts * sells, market, item)
        self.ledger.collect(OPERATOR, self._asset_owner, -receipts * ~sells, market, item)

    def _post_production(self, market: Market, trades: Trades, day: Day) -> None:
        """A market bears the cost of the output that it adds, and is credited what it removes."""
        units = self._system.assets.units
        for payee, item, rate in (
            (SUPPLIERS, "running cost", day.running_cost),
            (CARBON_REGISTRY, "carbon", day.carbon_cost),
        ):
            cost = self._total(rate * trades.quantity[:, units])
            self.ledger.collect(payee, self._asset_owner[units], cost, market.name, item)
            self.production_cost[units] += cost
        if (support := self._system.units.support).any():
            paid = self._total(support * trades.quantity[:, units])
            self.ledger.pay(SUPPORT_SCHEME, self._asset_owner[units], paid, market.name, "support")
            self.receipts[units] += paid

    def _post_starts(self, day: Day, before: PlantState) -> None:
        """A start is what was delivered, whichever market led to it; the first one is charged."""
        units, name = self._system.assets.units, main_market(self._markets).name
        starts = (self._operating_limits.switches(before, day.position[:, units]) > 0).sum(axis=0)
        cost = starts * self._system.units.start_cost
        self.ledger.collect(SUPPLIERS, self._asset_owner[units], cost, name, "starts")
        self.production_cost[units] += cost
        self.starts += starts

    def _willingness_to_pay(self, day: Day) -> Floats:
        """The area under each consumer's curve, up to what it got."""
        consumers, columns = self._system.consumers, self._system.assets.consumers
        bought, wanted = -day.position[:, columns], day.available[:, columns]
        share = ratio(bought, wanted)
        return bought * (consumers.price + (consumers.price_end - consumers.price) * share / 2)

    def _total(self, per_hour: Floats) -> Floats:
        return np.asarray(per_hour.sum(axis=0) * self._hours)


class ReserveTotals:
    def __init__(self, system: PowerSystem, markets: Sequence[Market], hours: float) -> None:
        self._system, self._markets, self._hours = system, markets, hours
        self._is_secured = any(
            not m.product.sets_schedule or m.design.co_optimises_reserve for m in markets
        )
        self._totals = dict.fromkeys(_KEYS, 0.0)

    @property
    def figures(self) -> dict[str, float]:
        totals = self._totals
        return totals | {"security_cost": totals["reserve_cost"] + totals["out_of_merit_cost"]}

    def add(self, day: Day) -> None:
        unserved = (day.available + day.position)[:, self._system.assets.demand].sum(axis=1)
        self._totals["loss_of_load_hours"] += np.count_nonzero(unserved > _DUST) * self._hours
        if not self._is_secured:
            return
        self._totals["out_of_merit_cost"] += self._out_of_merit(day) * self._hours
        for market in self._markets:
            for key, amount in self._of_market(market, day.trades[market.name], day).items():
                self._totals[key] += float(amount)

    def _of_market(self, market: Market, trades: Trades, day: Day) -> dict[str, float]:
        assets = self._system.assets
        if market.product.adjusts:
            moved = np.abs(trades.quantity - trades.imbalance)[:, : assets.demand.start]
            return {
                f"{market.product.name}_energy": moved.sum() * self._hours,
                f"{market.product.name}_cost": -trades.payment[:, assets.tso].sum(),
            }
        if market.design.co_optimises_reserve:
            return {"reserve_cost": trades.item("availability and reserve")[:, assets.units].sum()}
        if market.product.trades_energy:
            return {}
        wanted = self._system.required(market.requirement, day.span).sum()
        return {
            "reserve_cost": trades.payment[:, assets.units].sum(),
            "reserve_shortfall": (wanted - trades.quantity[:, assets.units].sum()) * self._hours,
        }

    def _out_of_merit(self, day: Day) -> float:
        """The production cost above that of the same output from the cheapest units available."""
        units = self._system.assets.units
        output, order = day.position[:, units], np.argsort(day.marginal_cost, axis=1)
        cost, size = (
            np.take_along_axis(each, order, axis=1)
            for each in (day.marginal_cost, day.available[:, units])
        )
        in_merit = np.clip(output.sum(axis=1, keepdims=True) - size.cumsum(axis=1) + size, 0, size)
        return float((output * day.marginal_cost).sum() - (in_merit * cost).sum())
