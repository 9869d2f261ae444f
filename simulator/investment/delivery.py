"""Runs one year of an investment study on the hourly markets.

The year is simulated in full, or on weighted representative days that each run on their own.
Either way, its results are scaled to 8,760 hours.
"""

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
    """Simulates a year when it is made, and then holds the results.

    `populate` adds the agents to a model. `days` is the number of representative days, or None
    for all periods.

    - `catalogue` is the study's, under the year's paths and weather.
    - `margin`, `energy` (MWh) and `emissions` (t) follow `holdings`. The margin is income less
      production cost, before fixed O&M cost and capacity payments.
    - `prices` are [period, zone] by market, and NaN where a period was not simulated.
    - `hours` is how many hours of the year each period stands for.
    - `is_full` tells whether every period was simulated.
    - `totals` are figures of the whole system, and `accounts` each party's [revenue, cost].
    - `top_ups` is what each owner of new lines is due for their use beyond the rent that it got.
    """

    def __init__(
        self,
        study: Study,
        fleet: Fleet,
        year: int,
        populate: Callable[[MarketModel], None],
        days: int | None,
    ) -> None:
        self._study = study
        self._year = year
        self._populate = populate
        self.holdings = holdings_of(fleet, year)
        self.catalogue = in_weather_of(study, year)
        self._system = system_of(study, self.catalogue, self.holdings)
        self._markets = tuple(map(self._with_price_cap, study.markets))

        self.margin = np.zeros(len(self.holdings))
        self.energy = np.zeros(len(self.holdings))
        self.emissions = np.zeros(len(self.holdings))
        self.prices = {m.name: np.full(self._system.demand.shape, np.nan) for m in study.markets}
        self.hours = np.zeros(study.timeline.count)
        self.totals: dict[str, float] = defaultdict(float)
        self.accounts: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
        self.top_ups: dict[str, float] = defaultdict(float)

        count = study.timeline.count
        periods_per_day = round(24 / study.timeline.period_hours)
        self.is_full = days is None or days * periods_per_day >= count
        if days is None or self.is_full:
            self._simulate(0, count, HOURS_PER_YEAR / count)
        else:
            sample = choose_sample(self.catalogue, fleet.capacity(year), periods_per_day, days)
            self._simulate_days(sample)

    @property
    def main_prices(self) -> Floats:
        """The prices of the energy market that closes first, as [period, zone]."""
        return self.prices[main_market(self._markets).name]

    @property
    def mean_prices(self) -> Floats:
        """Each zone's time-weighted mean of those prices over the year."""
        return self.hours @ np.nan_to_num(self.main_prices) / HOURS_PER_YEAR

    def _with_price_cap(self, market: Market) -> Market:
        """Give a market that trades energy the year's price cap, if a path sets one."""
        cap = self._study.conditions(self._year).price_cap
        if cap is None or not market.product.trades_energy:
            return market
        return replace(market, rules=replace(market.rules, price_cap=cap))

    def _simulate_days(self, sample: Sample) -> None:
        """Simulate each representative day, with the profiles scaled to the year's means."""
        profiles = self._system.profiles.copy()
        profiles[sample.periods] = sampled_profiles(self._system, sample)
        self._system = replace(self._system, profiles=profiles)
        for at in range(0, len(sample.periods), sample.length):
            self._simulate(int(sample.periods[at]), sample.length, float(sample.hours[at]))

    def _simulate(self, first: int, count: int, hours: float) -> None:
        """Simulate consecutive periods in a new model. Each stands for `hours` of the year."""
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
        weight = hours / whole.period_hours
        self._add_holdings(model, weight)
        self._add_totals(model, weight)
        _release(model)

    def _add_holdings(self, model: MarketModel, weight: float) -> None:
        """Add each holding's margin, energy and emissions in a finished model, times `weight`."""
        study = self._study
        accountant = model.accountant
        system = model.system
        units = slice(sum(holding.model < study.first_store for holding in self.holdings))
        line_count = sum(holding.model >= study.first_link for holding in self.holdings)
        new_lines = slice(len(accountant.line_use) - line_count, None)

        income = accountant.links.income + accountant.line_use
        # The survivable design pays for the use of lines itself.
        market_pays_use = main_market(self._markets).design.co_optimises_reserve
        if study.use_charge is not None and not market_pays_use:
            rent = income
            income = study.use_charge * accountant.links.flows
            top_ups = (income - rent)[new_lines]
            for link, due in zip(system.grid.links[new_lines], top_ups, strict=True):
                self.top_ups[link.owner] += weight * float(due)

        net = accountant.receipts - accountant.production_cost
        margins = [net[units], net[system.assets.stores], income[new_lines]]
        self.margin += weight * np.concatenate(margins)
        generation = accountant.energy[units]
        energies = [generation, accountant.discharged, accountant.links.flows[new_lines]]
        self.energy += weight * np.concatenate(energies)
        self.emissions[units] += weight * accountant.emissions[units]

    def _add_totals(self, model: MarketModel, weight: float) -> None:
        """Add the system's figures and the ledger of a finished model, times `weight`."""
        accountant = model.accountant
        assets = model.system.assets
        figures = {
            "consumption": -accountant.energy[assets.buyers].sum(),
            "unserved_energy": accountant.unserved_energy,
            "loss_of_load_hours": accountant.security.figures["loss_of_load_hours"],
            "production_cost": accountant.production_cost.sum(),
            "consumer_payments": -accountant.receipts[assets.buyers].sum(),
            "support_payments": accountant.energy[assets.units] @ model.system.units.support,
            "congestion_rent": accountant.links.income.sum(),
        }
        for name, value in figures.items():
            self.totals[name] += weight * float(value)
        for entry in accountant.ledger.entries():
            self.accounts[entry.payee][0] += weight * entry.amount
            self.accounts[entry.payer][1] += weight * entry.amount


def _release(model: MarketModel) -> None:
    """Free a model at once. It and its agents refer to each other, so it would be freed late."""
    model.remove_all_agents()
    model.__dict__.clear()
