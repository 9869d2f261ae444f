"""The accounts of a run: each delivered day is posted to the ledger and added to the totals.

The gates have already settled their trades in the day. Posting adds what follows from delivery:
fuel, carbon and start-up costs, support payments, the value of the energy consumed, and the cost
of keeping the system secure.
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

# Up to this many MW of unserved demand are rounding error, and no loss of load.
_TOLERANCE = 1e-6
# So many tonnes, and this share of an emission cap, are rounding error too.
_TONNES = 1e-3
_SHARE_OF_CAP = 1e-6
_RESERVE_FIGURES = (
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
    """Keeps a run's `ledger` of payments, and its totals in MWh and money.

    - By asset: `energy` is net sales, `receipts` net income from markets and support, and
      `production_cost` the running, carbon and start-up cost. `value` is what consumption was
      worth, with price-taking demand at the value of lost load.
    - By unit, `starts` counts start-ups, and `contract_payments` is the part of `receipts` that
      comes from a two-way contract with the support scheme.
    - By store, `discharged` is its output, `spilled` the inflow that did not fit, `unmet` what a
      flexible load lacked, and `level` what it holds now.
    - By link: `links` has the energy carried either way, the losses and the income from price
      spreads. `line_use` is the income from the survivable design's transmission charge.
    - By market, `welfare_gap` is how much more welfare its auctions might have found.
    - `purchases` is what consumers paid in the energy markets, and the MWh that they bought there.
    - `uplift` is the sum of the make-whole payments.
    - `allowance_payments` is the part of the production cost that an emission cap causes.
    - `security` has the totals of reserve, redispatch, balancing and loss of load.
    """

    def __init__(
        self,
        system: PowerSystem,
        markets: Sequence[Market],
        timeline: Timeline,
        operating_limits: OperatingLimits,
    ) -> None:
        assets = system.assets
        links = system.grid.links
        self._system = system
        self._markets = markets
        self._hours = timeline.period_hours
        self._operating_limits = operating_limits
        highest_cap = max(m.rules.price_cap for m in markets if m.product.sets_schedule)
        self.value_of_lost_load = system.value_of_lost_load or highest_cap

        is_supported = system.units.support.any() or system.units.has_strikes
        scheme = [SUPPORT_SCHEME] if is_supported else []
        self.ledger = Ledger([*assets.owner, *(link.owner for link in links), *scheme])
        self._asset_owner = self.ledger.numbers(assets.owner)
        self._link_owner = self.ledger.numbers(link.owner for link in links)

        self._earns = np.arange(assets.count) < assets.storage.stop
        self.energy = np.zeros(assets.count)
        self.receipts = np.zeros(assets.count)
        self.production_cost = np.zeros(assets.count)
        self.value = np.zeros(assets.count)
        self.starts = np.zeros(len(system.units.ids))
        self.contract_payments = np.zeros(len(system.units.ids))
        self._further_emissions = np.zeros(len(system.units.ids))
        self.discharged = np.zeros(len(system.stores.ids))
        self.spilled = np.zeros(len(system.stores.ids))
        self.unmet = np.zeros(len(system.stores.ids))
        self.level = system.stores.initial_level
        self.links = LinkTrades(
            flows=np.zeros(len(links)),
            losses=np.zeros(len(links)),
            income=np.zeros(len(links)),
            loss_surplus=np.zeros(len(links)),
        )
        self.line_use = np.zeros(len(links))
        self.welfare_gap = {market.name: 0.0 for market in markets}
        self.purchases = np.zeros(2)
        self.unserved_energy = 0.0
        self.uplift = 0.0
        self.allowance_payments = 0.0
        self._allowance_prices: list[Floats] = []
        self.security = ReserveTotals(system, markets, self._hours)

    def post(self, day: Day, before: PlantState) -> None:
        """Add a delivered day to the ledger and the totals, given the plant's state before it."""
        assets = self._system.assets
        for market in self._markets:
            trades = day.trades[market.name]
            self._post_trades(market, trades)
            self._post_link_income(market, trades)
            if market.product.trades_energy:
                self._post_production(market, trades, day)
        self._post_starts(day, before)
        if self._system.units.has_cost_curves:
            self._post_cost_curves(day)
        if self._system.units.has_strikes:
            self._post_contracts(day)
        if self._system.emission_cap is not None:
            tonnes = self._system.units.emissions(day.position[:, assets.units]).sum(axis=1)
            self.allowance_payments += float(self._total(tonnes * day.allowance_price))
            self._allowance_prices.append(day.allowance_price)
        self.security.add(day)
        self.uplift += sum(float(each.uplift.sum()) for each in day.make_whole.values())
        self.energy += self._total(day.position)
        if self._system.stores.ids:
            self._post_stores(day, before)
        self.links.flows[:] += self._total(np.abs(day.flows))
        self.links.losses[:] += self._total(day.losses)
        served = -day.position[:, assets.demand]
        self.unserved_energy += float(self._total(day.available[:, assets.demand] - served).sum())
        self.value[assets.demand] += self.value_of_lost_load * self._total(served)
        self.value[assets.consumers] += self._total(self._willingness_to_pay(day))

    def _post_trades(self, market: Market, trades: Trades) -> None:
        """Post the assets' payments in one market, each with the operator as its counterparty."""
        assets = self._system.assets
        receipts = trades.payment.sum(axis=0)
        items = {item: amounts.sum(axis=0) for item, amounts in trades.items.items()}
        # What stores pay to charge is posted as purchases, and not netted against their sales.
        charging = np.zeros(len(receipts))
        if market.product.sets_schedule:
            for_purchases = trades.payment * (trades.quantity < 0)
            charging[assets.storage] = for_purchases[:, assets.storage].sum(axis=0)
            self.purchases -= [
                receipts[assets.consumption].sum(),
                self._total(trades.quantity[:, assets.consumption]).sum(),
            ]
        self.ledger.collect(OPERATOR, self._asset_owner, -charging, market.name, "purchases")
        rest = receipts - sum(items.values()) - charging
        by_item = {"sales": rest * self._earns, "purchases": rest * ~self._earns, **items}
        for item, amounts in by_item.items():
            self._post_item(amounts, market.name, item)
        self.receipts += receipts

    def _post_item(self, receipts: Floats, market: str, item: str) -> None:
        """Post one item's receipts by asset as the owners' revenue or cost.

        Sales are revenue and purchases a cost at any price. Other items go by the day's sign.
        """
        is_revenue = self._earns if item in ("sales", "purchases") else receipts > 0
        self.ledger.pay(OPERATOR, self._asset_owner, receipts * is_revenue, market, item)
        self.ledger.collect(OPERATOR, self._asset_owner, -receipts * ~is_revenue, market, item)

    def _post_link_income(self, market: Market, trades: Trades) -> None:
        """Pass on to the links' owners what the operator has left from the trades."""
        merchant = self._system.grid.merchant
        line_use = trades.line_use.sum(axis=0)
        income = trades.link_income.sum(axis=0)
        surplus = trades.loss_surplus.sum(axis=0)
        for item, amounts in (
            ("line use", line_use),
            ("congestion rent", (income - surplus) * ~merchant),
            ("loss surplus", surplus * ~merchant),
            ("merchant spread", income * merchant),
        ):
            self.ledger.pay(OPERATOR, self._link_owner, amounts, market.name, item)
        self.line_use += line_use
        self.links.income[:] += income
        self.links.loss_surplus[:] += surplus

    def _post_production(self, market: Market, trades: Trades, day: Day) -> None:
        """Post the running cost, carbon cost and support of the output that one market trades.

        A market bears the cost of the output that it adds, and is credited what it removes.
        """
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

    def _post_contracts(self, day: Day) -> None:
        """Post the two-way contracts to the main market. A unit's repayments count as negative."""
        units = self._system.assets.units
        paid = self._total(day.contract_payments)
        market = main_market(self._markets).name
        self.ledger.pay(SUPPORT_SCHEME, self._asset_owner[units], paid, market, "two-way contracts")
        self.receipts[units] += paid
        self.contract_payments += paid

    def _post_starts(self, day: Day, before: PlantState) -> None:
        """Post the cost of each delivered start-up to the main market, whichever led to it."""
        units = self._system.assets.units
        market = main_market(self._markets)
        output = day.position[:, units]
        limits = self._operating_limits
        cost = limits.cost_of_starts(before, output, self._system.units.start_costs).sum(axis=0)
        self.ledger.collect(SUPPLIERS, self._asset_owner[units], cost, market.name, "starts")
        self.production_cost[units] += cost
        self.starts += (limits.switches(before, output) > 0).sum(axis=0)

    def _post_stores(self, day: Day, before: PlantState) -> None:
        """Post the stores' running costs to the main market, and value flexible consumption."""
        stores = self._system.stores
        own = self._system.assets.stores
        sales = day.position[:, own]
        path = self._operating_limits.storage.path(before.level, sales, day.periods.start)
        discharged = self._total(np.maximum(sales, 0.0))
        cost = discharged * stores.variable_cost
        market = main_market(self._markets).name
        self.ledger.collect(SUPPLIERS, self._asset_owner[own], cost, market, "running cost")
        self.production_cost[own] += cost
        worth = np.minimum(stores.worth, self.value_of_lost_load) * stores.is_load
        self.value[own] -= worth * self._total(sales)
        self.discharged += discharged
        self.spilled += path.spilled.sum(axis=0)
        self.unmet += path.unmet.sum(axis=0)
        self.level = path.level[-1]

    def _post_cost_curves(self, day: Day) -> None:
        """Post the no-load costs and the dearer steps of delivered output to the main market."""
        system = self._system
        units = system.assets.units
        cost, fuel = system.units.beyond_first_step(day.position[:, units])
        tonnes = fuel * system.units.emission_factor
        running = cost + fuel * system.fuel_prices[day.span][:, system.units.fuel]
        for payee, item, per_hour in (
            (SUPPLIERS, "running cost", running),
            (CARBON_REGISTRY, "carbon", tonnes * system.carbon_price[day.span, None]),
        ):
            total = self._total(per_hour)
            market = main_market(self._markets).name
            self.ledger.collect(payee, self._asset_owner[units], total, market, item)
            self.production_cost[units] += total
        self._further_emissions += self._total(tonnes)

    @property
    def emissions(self) -> Floats:
        """Each unit's tonnes of CO2."""
        energy = self.energy[self._system.assets.units]
        return energy * self._system.units.emission_rate + self._further_emissions

    @property
    def allowance_price(self) -> float:
        """The mean allowance price per tonne: by emissions, or by time if there are none."""
        tonnes = float(self.emissions.sum())
        if tonnes > _TONNES:
            return self.allowance_payments / tonnes
        return float(np.concatenate(self._allowance_prices or [np.zeros(1)]).mean())

    @property
    def emissions_over_cap(self) -> float:
        """The tonnes by which the emission cap is missed; 0 if that is only rounding error."""
        cap = self._system.emission_cap
        if cap is None:
            return 0.0
        excess = float(self.emissions.sum()) - cap
        return excess if excess > _TONNES + _SHARE_OF_CAP * cap else 0.0

    def _willingness_to_pay(self, day: Day) -> Floats:
        """The area under each demand curve up to what was bought, per hour: [period, consumer]."""
        consumers = self._system.consumers
        columns = self._system.assets.consumers
        bought = -day.position[:, columns]
        share = ratio(bought, day.available[:, columns])
        mean_price = consumers.price + (consumers.price_end - consumers.price) * share / 2
        return bought * mean_price

    def _total(self, per_hour: Floats) -> Floats:
        """Sum a rate over the periods, which turns MW into MWh."""
        return np.asarray(per_hour.sum(axis=0) * self._hours)


class ReserveTotals:
    """A run's totals on security of supply: reserve, redispatch, balancing and loss of load.

    In a run with energy markets alone, only the loss of load is counted.
    """

    def __init__(self, system: PowerSystem, markets: Sequence[Market], hours: float) -> None:
        self._system = system
        self._markets = markets
        self._hours = hours
        self._has_security_markets = any(
            not market.product.sets_schedule or market.design.co_optimises_reserve
            for market in markets
        )
        self._totals = dict.fromkeys(_RESERVE_FIGURES, 0.0)

    @property
    def figures(self) -> dict[str, float]:
        """The totals by their keys in the summary; security cost = reserve + out-of-merit cost."""
        totals = self._totals
        return totals | {"security_cost": totals["reserve_cost"] + totals["out_of_merit_cost"]}

    def add(self, day: Day) -> None:
        """Add a delivered day to the totals."""
        unserved = (day.available + day.position)[:, self._system.assets.demand].sum(axis=1)
        self._totals["loss_of_load_hours"] += np.count_nonzero(unserved > _TOLERANCE) * self._hours
        if not self._has_security_markets:
            return
        self._totals["out_of_merit_cost"] += self._out_of_merit_cost(day) * self._hours
        for market in self._markets:
            for key, amount in self._of_market(market, day.trades[market.name], day).items():
                self._totals[key] += float(amount)

    def _of_market(self, market: Market, trades: Trades, day: Day) -> dict[str, float]:
        """What one market's day adds to the totals."""
        assets = self._system.assets
        if market.product.adjusts:
            activated = np.abs(trades.quantity - trades.imbalance)[:, : assets.demand.start]
            return {
                f"{market.product.name}_energy": activated.sum() * self._hours,
                f"{market.product.name}_cost": -trades.payment[:, assets.tso].sum(),
            }
        if market.design.co_optimises_reserve:
            return {"reserve_cost": trades.item("availability and reserve")[:, assets.units].sum()}
        if market.product.trades_energy:
            return {}
        required = self._system.required(market.requirement, day.span).sum()
        awarded = trades.quantity[:, assets.plant].sum()
        return {
            "reserve_cost": trades.payment[:, assets.plant].sum(),
            "reserve_shortfall": (required - awarded) * self._hours,
        }

    def _out_of_merit_cost(self, day: Day) -> float:
        """The production cost above that of the same output from the cheapest units available.

        It is per hour, summed over the periods, and at marginal costs net of support.
        """
        units = self._system.assets.units
        output = day.position[:, units]
        merit_order = np.argsort(day.marginal_cost, axis=1)
        cost = np.take_along_axis(day.marginal_cost, merit_order, axis=1)
        available = np.take_along_axis(day.available[:, units], merit_order, axis=1)
        left_by_cheaper = output.sum(axis=1, keepdims=True) - available.cumsum(axis=1) + available
        in_merit = np.clip(left_by_cheaper, 0, available)
        return float((output * day.marginal_cost).sum() - (in_merit * cost).sum())
