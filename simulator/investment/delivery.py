"""Runs one year of an investment study on the hourly markets.

The year is simulated in full, or on weighted representative days that each run on their own.
Either way, its results are scaled to 8,760 hours.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import timedelta
from typing import Protocol

import numpy as np

from networks.arrays import Floats, ratio
from simulator.investment.day_plans import plan_days
from simulator.investment.fleet import Fleet
from simulator.investment.representative_days import RepresentativeDays
from simulator.investment.sampling import representative_days
from simulator.investment.study import HOURS_PER_YEAR, Study
from simulator.investment.systems import excerpt, holdings_of, system_of
from simulator.markets.market import main_market
from simulator.model import MarketModel
from simulator.records import NullSink
from simulator.system.power_system import PowerSystem


class Traders(Protocol):
    """The agents of the hourly markets, who outlast each model."""

    def enter(self, model: MarketModel) -> None:
        """Add the agents to a new model."""

    def leave(self, model: MarketModel) -> None:
        """Keep what they have learned in a finished model."""


class Delivery:
    """Simulates a year when it is made, and then holds the results.

    With `in_full`, all periods are simulated even if the study has representative days.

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
        traders: Traders,
        in_full: bool = False,
    ) -> None:
        self._study = study
        self._year = year
        self._traders = traders
        self.holdings = holdings_of(fleet, year)
        conditions = study.conditions(year)
        catalogue = conditions.applied_to(study.in_weather(study.weather_in(year)))
        self._markets = study.markets_under(conditions)

        self.margin = np.zeros(len(self.holdings))
        self.energy = np.zeros(len(self.holdings))
        self.emissions = np.zeros(len(self.holdings))
        self.prices = {m.name: np.full(catalogue.demand.shape, np.nan) for m in study.markets}
        self.hours = np.zeros(study.timeline.count)
        self.totals: dict[str, float] = defaultdict(float)
        self.accounts: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
        self.top_ups: dict[str, float] = defaultdict(float)

        days = None if in_full else representative_days(study, catalogue, fleet.capacity(year))
        self.is_full = days is None
        if days is None:
            timeline = study.timeline
            share = timeline.count * timeline.period_hours / HOURS_PER_YEAR
            cap = conditions.emission_cap and conditions.emission_cap * share
            system = replace(system_of(study, catalogue, self.holdings), emission_cap=cap)
            self._simulate(system, 0, HOURS_PER_YEAR / timeline.count)
        else:
            self._simulate_days(catalogue, days, fleet.capacity(year))

    @property
    def main_prices(self) -> Floats:
        """The prices of the energy market that closes first, as [period, zone]."""
        return self.prices[main_market(self._markets).name]

    @property
    def mean_prices(self) -> Floats:
        """Each zone's time-weighted mean of those prices over the year."""
        return self.hours @ np.nan_to_num(self.main_prices) / HOURS_PER_YEAR

    def _simulate_days(
        self, catalogue: PowerSystem, days: RepresentativeDays, capacity: Floats
    ) -> None:
        """Simulate each representative day, with its share of the stored energy and allowances."""
        study = self._study
        system = system_of(study, days.scaled(catalogue), self.holdings)
        models = [
            each.model
            for each in self.holdings
            if study.first_store <= each.model < study.first_link
        ]
        models += range(catalogue.assets.flexible.start, catalogue.assets.flexible.stop)
        rows = np.array(models, dtype=np.intp) - study.first_store
        size = ratio(system.stores.power, catalogue.stores.power[rows], otherwise=1.0)
        length = days.periods.shape[1]
        hours = days.counts * HOURS_PER_YEAR / (days.counts.sum() * length)
        plans = plan_days(study, self._year, days, capacity)
        for first, own_hours, plan in zip(days.periods[:, 0].tolist(), hours, plans, strict=True):
            stores = replace(
                system.stores,
                initial_level=size * plan.opening[rows],
                final_level=size * plan.closing[rows],
            )
            day = replace(
                excerpt(system, first, length),
                stores=stores,
                emission_cap=plan.emission_cap,
            )
            day = replace(day, carbon_price=day.carbon_price + plan.allowance_price)
            emitted = self.emissions.sum()
            self._simulate(day, first, float(own_hours))
            self.totals["allowance_payments"] += plan.allowance_price * (
                self.emissions.sum() - emitted
            )

    def _simulate(self, system: PowerSystem, first: int, hours: float) -> None:
        """Simulate a system's periods from the `first` on. Each stands for `hours` of the year."""
        whole = self._study.timeline
        count = len(system.demand)
        start = whole.start + timedelta(minutes=first * whole.minutes)
        seed = np.random.SeedSequence([self._study.seed, self._year, first]).generate_state(1)
        timeline = replace(whole, start=start, count=count)
        model = MarketModel(system, self._markets, timeline, int(seed[0]))
        self._traders.enter(model)
        model.simulate(NullSink(), lambda _: None)
        self._traders.leave(model)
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
        margins = [net[units], net[system.assets.storage], income[new_lines]]
        self.margin += weight * np.concatenate(margins)
        generation = accountant.energy[units]
        energies = [
            generation,
            accountant.discharged[~system.stores.is_load],
            accountant.links.flows[new_lines],
        ]
        self.energy += weight * np.concatenate(energies)
        self.emissions[units] += weight * accountant.emissions[units]

    def _add_totals(self, model: MarketModel, weight: float) -> None:
        """Add the system's figures and the ledger of a finished model, times `weight`."""
        accountant = model.accountant
        assets = model.system.assets
        figures = {
            "consumption": -accountant.energy[assets.consumption].sum(),
            "unserved_energy": accountant.unserved_energy,
            "loss_of_load_hours": accountant.security.figures["loss_of_load_hours"],
            "production_cost": accountant.production_cost.sum(),
            "consumer_payments": -accountant.receipts[assets.consumption].sum(),
            "support_payments": accountant.energy[assets.units] @ model.system.units.support,
            "contract_payments": accountant.contract_payments.sum(),
            "allowance_payments": accountant.allowance_payments,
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
