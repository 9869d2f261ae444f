"""The course of a year: the review, the hourly markets, and the owners' books."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from agents.investment.forecast import Forecast
from agents.investment.review import Review
from agents.population import populate
from experiments.investment.checkpoints import Checkpoints
from experiments.scenarios.scenario import Scenario
from networks.arrays import Floats
from simulator.errors import GridbidError
from simulator.investment.adequacy import peak_demand
from simulator.investment.calendar import run_years
from simulator.investment.delivery import Delivery
from simulator.investment.fleet import Asset, Fleet
from simulator.investment.planner import capital_charge
from simulator.investment.study import Study
from simulator.model import MarketModel
from simulator.system.power_system import CONSUMERS

BUILDERS = "builders and lenders"
_CHECKED = ("mean_price", "consumption", "production_cost", "emissions", "unserved_energy")


class Years:
    """Only the fleet and the markup pass from one year to the next, and both are checkpointed."""

    _forecast: Forecast

    def __init__(self, scenario: Scenario, study: Study, checkpoints: Checkpoints) -> None:
        self._scenario, self._study, self._checkpoints = scenario, study, checkpoints
        self.fleet, self._markup = Fleet(study), 1.0
        if checkpoints.done:
            last = checkpoints.read(study.years[checkpoints.done - 1])
            self.fleet = Fleet(study, [Asset(**asset) for asset in last["assets"]])
            self._markup = last["markup"]

    def run(self, progress: Callable[[int, int], None] | None) -> None:
        years = self._study.years

        def report(year: int) -> None:
            if progress is not None:
                progress(year + 1 - years.start, len(years))

        run_years(years[self._checkpoints.done :], [self._review, self._trade, report])

    def _review(self, year: int) -> None:
        self._forecast = Forecast(self._study, year, self.fleet.capacity(year), self._markup)
        Review(self._study, self.fleet, self._forecast, year).hold()

    def _trade(self, year: int) -> None:
        study, capacity = self._study, self.fleet.capacity(year)
        delivery = self._deliver(year, study.representative_days)
        adequacy, peak = self._forecast.adequacy, peak_demand(delivery.catalogue)
        price, firm = adequacy.price(capacity, peak), float(adequacy.credit @ capacity)
        figures = _figures(delivery) | {"peak_demand": peak, "firm_capacity": firm}
        figures |= {"capacity_price": price, "capacity_payments": price * firm}
        record = self._settle(year, delivery, adequacy.credit * price, figures)
        if not delivery.is_full and year in (study.years[0], study.years[-1]):
            full = _figures(self._deliver(year, None))
            record["checks"] = [[name, figures[name], full[name]] for name in _CHECKED]
        conditions = study.conditions(year)
        self._markup = self._forecast.learnt_markup(conditions, capacity, delivery.main_prices)
        state = {"assets": [asdict(asset) for asset in self.fleet.assets], "markup": self._markup}
        self._checkpoints.write(year, state | record | _prices(delivery))

    def _deliver(self, year: int, days: int | None) -> Delivery:
        def fill(model: MarketModel) -> None:
            populate(model, lambda owner: self._scenario.strategies[owner].make())

        try:
            return Delivery(self._study, self.fleet, year, fill, days)
        except GridbidError as error:
            raise GridbidError(f"In the year {year}: {error}") from error

    def _settle(
        self, year: int, delivery: Delivery, capacity_pay: Floats, figures: dict[str, float]
    ) -> dict[str, Any]:
        """Each asset gets its share of its holding's margin, and pays its fixed O&M cost."""
        study, accounts = self._study, delivery.accounts
        per_mw, rows, fixed_costs = {}, [], defaultdict[str, float](float)
        outcomes = zip(delivery.margin, delivery.energy, delivery.emissions, strict=True)
        for (model, owner, capacity), outcome in zip(delivery.holdings, outcomes, strict=True):
            paid = float(capacity_pay[model]) * capacity
            _pay(accounts, CONSUMERS, owner, paid)
            margin, energy, emissions = map(float, outcome)
            per_mw[model, owner] = (margin + paid) / capacity
            rows.append([model, owner, capacity, energy, emissions, margin + paid])
        for owner, amount in delivery.top_ups.items():
            _pay(accounts, CONSUMERS, owner, amount)
        for asset in self.fleet.assets:
            if asset.opens <= year < asset.ends:
                capacity = asset.capacity_in(year)
                net = per_mw.get((asset.model, asset.owner), 0.0) - asset.fixed_cost
                asset.cash.append(net * capacity)
                asset.years_of_loss = asset.years_of_loss + 1 if asset.cash[-1] < -1e-6 else 0
                fixed_costs[asset.owner] += asset.fixed_cost * capacity
        for owner, cost in fixed_costs.items():
            _pay(accounts, owner, BUILDERS, cost + capital_charge(study, self.fleet, year, owner))
        costs = {
            "fixed_cost": sum(fixed_costs.values()),
            "capital_cost": capital_charge(study, self.fleet, year),
        }
        lost = figures["unserved_energy"] * study.value_of_lost_load
        costs["system_cost"] = sum(costs.values()) + figures["production_cost"] + lost
        money = {party: totals.tolist() for party, totals in accounts.items()}
        return {"figures": figures | costs, "holdings": rows, "accounts": money, "checks": []}


def _pay(accounts: dict[str, Floats], payer: str, payee: str, amount: float) -> None:
    accounts[payee][0] += amount
    accounts[payer][1] += amount


def _figures(delivery: Delivery) -> dict[str, float]:
    price, emissions = float(delivery.mean_prices.mean()), float(delivery.emissions.sum())
    return {**delivery.totals, "mean_price": price, "emissions": emissions}


def _prices(delivery: Delivery) -> dict[str, Any]:
    periods = np.flatnonzero(delivery.hours)
    prices = np.stack([each[periods] for each in delivery.prices.values()], axis=1)
    return {
        "zone_prices": delivery.mean_prices.tolist(),
        "periods": periods.tolist(),
        "hours": delivery.hours[periods].tolist(),
        "prices": prices.round(6).ravel().tolist(),
    }
