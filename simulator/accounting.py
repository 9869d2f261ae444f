"""Posts each delivered day to the ledger, and keeps the totals of a run."""

from collections.abc import Sequence

import numpy as np

from networks.arrays import Floats, ratio
from simulator.ledger import CARBON_REGISTRY, OPERATOR, SUPPLIERS, SUPPORT_SCHEME, Ledger
from simulator.markets import Market, main_market
from simulator.plant import Plant, PlantState
from simulator.positions import Day, Trades
from simulator.security_totals import SecurityTotals
from simulator.settlement import LinkTrades
from simulator.system import PowerSystem
from simulator.timeline import Timeline


class Accountant:
    """Totals by asset and by link, in MWh and money, beside the ledger of payments."""

    def __init__(
        self, system: PowerSystem, markets: Sequence[Market], timeline: Timeline, plant: Plant
    ) -> None:
        self._system = system
        self._markets = markets
        self._hours = timeline.period_hours
        assets, links = system.assets, system.grid.links
        scheme = [SUPPORT_SCHEME] if system.units.support.any() else []
        self.ledger = Ledger([*assets.owner, *(link.owner for link in links), *scheme])
        self._plant = plant
        self.starts = np.zeros(len(system.units.ids))
        self._asset_owner = self.ledger.numbers(assets.owner)
        self._link_owner = self.ledger.numbers(link.owner for link in links)
        most_paid = max(m.rules.price_cap for m in markets if m.product == "energy")
        self._value_of_demand = system.value_of_lost_load or most_paid
        self.energy, self.receipts, self.production_cost, self.value = np.zeros((4, assets.count))
        self.links = LinkTrades(*np.zeros((4, len(links))))
        self.welfare_gap = {market.name: 0.0 for market in markets}
        self.discharged = np.zeros(len(system.stores.ids))
        # What consumers paid in the energy markets, and the MWh that they bought there.
        self.purchases = np.zeros(2)
        self.line_use = np.zeros(len(links))
        self.unserved_energy = 0.0
        self.security = SecurityTotals(system, markets, self._hours)

    def post(self, day: Day, before: PlantState) -> None:
        assets = self._system.assets
        for market in self._markets:
            trades = day.trades[market.name]
            self._post_payments(market, trades)
            if market.trades_energy:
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
        if market.product == "energy":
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
        starts = (self._plant.switches(before, day.position[:, units]) > 0).sum(axis=0)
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
