"""One year on the hourly markets: in full, or on weighted days, and scaled to 8,760 hours."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

import numpy as np

from networks.arrays import Floats
from simulator.investment.fleet import Fleet
from simulator.investment.study import Study
from simulator.investment.systems import excerpt, holdings_of, in_weather_of, system_of
from simulator.markets.market import Market, main_market
from simulator.model import MarketModel
from simulator.operation.sampling import HOURS_PER_YEAR, Sample, choose_sample, sampled_profiles
from simulator.records import NullSink


class Delivery:
    """`margin`, `energy` and `emissions` are by holding. A price not simulated is NaN.

    `top_ups` is what each owner of new lines is due for their use beyond the rent that it got.
    """

    def __init__(
        self,
        study: Study,
        fleet: Fleet,
        year: int,
        populate: Callable[[MarketModel], None],
        days: int | None,
    ) -> None:
        self._study, self._year, self._populate = study, year, populate
        self.holdings = holdings_of(fleet, year)
        self.catalogue = in_weather_of(study, year)
        self._system = system_of(study, self.catalogue, self.holdings)
        self._markets = tuple(map(self._with_cap, study.markets))
        self.margin, self.energy, self.emissions = np.zeros((3, len(self.holdings)))
        self.prices = {m.name: np.full(self._system.demand.shape, np.nan) for m in study.markets}
        self.hours = np.zeros(study.timeline.count)
        self.totals: dict[str, float] = defaultdict(float)
        self.accounts: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
        self.top_ups: dict[str, float] = defaultdict(float)
        count, day = study.timeline.count, round(24 / study.timeline.period_hours)
        self.is_full = days is None or days * day >= count
        if days is None or self.is_full:
            self._simulate(0, count, HOURS_PER_YEAR / count)
        else:
            self._simulate_days(choose_sample(self.catalogue, fleet.capacity(year), day, days))

    @property
    def main_prices(self) -> Floats:
        return self.prices[main_market(self._markets).name]

    @property
    def mean_prices(self) -> Floats:
        """By zone."""
        return self.hours @ np.nan_to_num(self.main_prices) / HOURS_PER_YEAR

    def _with_cap(self, market: Market) -> Market:
        cap = self._study.conditions(self._year).price_cap
        if cap is None or not market.product.trades_energy:
            return market
        return replace(market, rules=replace(market.rules, price_cap=cap))

    def _simulate_days(self, sample: Sample) -> None:
        profiles = self._system.profiles.copy()
        profiles[sample.periods] = sampled_profiles(self._system, sample)
        self._system = replace(self._system, profiles=profiles)
        for at in range(0, len(sample.periods), sample.length):
            self._simulate(int(sample.periods[at]), sample.length, float(sample.hours[at]))

    def _simulate(self, first: int, count: int, hours: float) -> None:
        """Each of the periods stands for so many hours."""
        whole = self._study.timeline
        start = whole.start + timedelta(minutes=first * whole.minutes)
        seed = np.random.SeedSequence([self._study.seed, self._year, first]).generate_state(1)
        timeline = replace(whole, start=start, count=count)
        system = excerpt(self._system, first, count)
        model = MarketModel(system, self._markets, timeline, int(seed[0]))
        self._populate(model)
        model.simulate(NullSink(), lambda _: None)
        self.hours[first : first + count] = hours
        for name, prices in self.prices.items():
            prices[first : first + count] = model.history.latest(name, count)
        self._add_holdings(model, hours / whole.period_hours)
        self._add_totals(model, hours / whole.period_hours)
        _release(model)

    def _add_holdings(self, model: MarketModel, weight: float) -> None:
        books, assets, study = model.accountant, model.system.assets, self._study
        units = sum(holding.model < study.first_store for holding in self.holdings)
        lines = sum(holding.model >= study.first_link for holding in self.holdings)
        new = slice(len(books.line_use) - lines, None)
        income = books.links.income + books.line_use
        if (
            study.use_charge is not None
            and not main_market(self._markets).design.co_optimises_reserve
        ):
            rent, income = income, study.use_charge * books.links.flows
            for link, due in zip(model.system.grid.links[new], (income - rent)[new], strict=True):
                self.top_ups[link.owner] += weight * float(due)
        net = books.receipts - books.production_cost
        self.margin += weight * np.concatenate([net[:units], net[assets.stores], income[new]])
        output = [books.energy[:units], books.discharged, books.links.flows[new]]
        self.energy += weight * np.concatenate(output)
        self.emissions[:units] += weight * output[0] * model.system.units.emission_rate[:units]

    def _add_totals(self, model: MarketModel, weight: float) -> None:
        books, assets = model.accountant, model.system.assets
        buyers = assets.buyers
        for name, value in {
            "consumption": -books.energy[buyers].sum(),
            "unserved_energy": books.unserved_energy,
            "loss_of_load_hours": books.security.figures["loss_of_load_hours"],
            "production_cost": books.production_cost.sum(),
            "consumer_payments": -books.receipts[buyers].sum(),
            "support_payments": books.energy[assets.units] @ model.system.units.support,
            "congestion_rent": books.links.income.sum(),
        }.items():
            self.totals[name] += weight * float(value)
        for entry in books.ledger.entries():
            self.accounts[entry.payee][0] += weight * entry.amount
            self.accounts[entry.payer][1] += weight * entry.amount


def _release(model: MarketModel) -> None:
    """A model and its agents refer to each other, so an old year would be freed late."""
    model.remove_all_agents()
    model.__dict__.clear()
