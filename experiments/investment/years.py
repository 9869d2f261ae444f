"""The course of a year: the review, the hourly markets, and the owners' books."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np

from agents.investment.forecast import Forecast
from agents.investment.hindsight import Hindsight, hindsight
from agents.investment.review import Review
from experiments.investment.checkpoints import Checkpoints
from experiments.investment.traders import Traders
from experiments.scenarios.scenario import Scenario
from networks.arrays import Floats
from simulator.errors import GridbidError
from simulator.investment.calendar import run_years
from simulator.investment.delivery import Delivery
from simulator.investment.fleet import Asset, Fleet
from simulator.investment.planner import capital_charge
from simulator.investment.reduction import FORECAST_BAND, Resources
from simulator.investment.study import Study
from simulator.investment.systems import Holding
from simulator.system.power_system import CONSUMERS

BUILDERS = "builders and lenders"
_CHECKED = ("mean_price", "consumption", "production_cost", "emissions", "unserved_energy")


class Years:
    """Takes a study through its years.

    Only the fleet, the markup and what strategies have learned pass from one year to the next, and
    all three are checkpointed.
    """

    _forecast: Forecast

    def __init__(self, scenario: Scenario, study: Study, checkpoints: Checkpoints) -> None:
        self._study = study
        self._checkpoints = checkpoints
        self._resources = Resources(study, FORECAST_BAND)
        self._traders = Traders(scenario.strategies)
        self.fleet = Fleet(study)
        self._markup = 1.0
        if checkpoints.done:
            last = checkpoints.read(study.years[checkpoints.done - 1])
            self.fleet = Fleet(study, [Asset(**asset) for asset in last["assets"]])
            self._markup = last["markup"]
            self._traders = Traders(scenario.strategies, last.get("learned", ()))

    def run(self, progress: Callable[[int, int], None] | None) -> None:
        years = self._study.years

        def report(year: int) -> None:
            if progress is not None:
                progress(year + 1 - years.start, len(years))

        run_years(years[self._checkpoints.done :], [self._review, self._trade, report])

    def _review(self, year: int) -> None:
        with _naming(year):
            review = Review(self._study, self._resources, self.fleet, year, self._markup)
            review.hold()
        self._forecast = review.forecast

    def _trade(self, year: int) -> None:
        study = self._study
        conditions = study.conditions(year)
        capacity = self.fleet.capacity(year)
        before = self._traders.copy()
        with _naming(year):
            delivery = Delivery(study, self.fleet, year, self._traders)
            foreseen = hindsight(study, self.fleet, self._forecast, year)
        adequacy = self._forecast.adequacy
        credit = adequacy.credit(conditions, capacity)
        price = adequacy.price(conditions, float(credit @ capacity))
        reserve = self.fleet.reserve(year)
        figures = _figures(delivery) | {
            "peak_demand": adequacy.peak(conditions),
            "firm_capacity": float(credit @ (capacity + reserve)),
            "capacity_price": price,
            "capacity_payments": price * float(credit @ capacity),
            "strategic_reserve": float(reserve.sum()),
        }
        record = self._settle(year, delivery, foreseen, credit * price, figures)
        if not delivery.is_full and year in (study.years[0], study.years[-1]):
            with _naming(year):
                full = _figures(Delivery(study, self.fleet, year, before, in_full=True))
            record["checks"] = [[name, figures[name], full[name]] for name in _CHECKED]
        self._markup = self._forecast.learnt_markup(year, capacity, delivery.main_prices)
        del self._forecast
        state = {
            "assets": [asdict(asset) for asset in self.fleet.assets],
            "markup": self._markup,
            "learned": self._traders.stored(),
        }
        self._checkpoints.write(year, state | record | _prices(delivery))

    def _settle(
        self,
        year: int,
        delivery: Delivery,
        foreseen: Hindsight,
        capacity_pay: Floats,
        figures: dict[str, float],
    ) -> dict[str, Any]:
        """Each asset gets its share of its holding's margin, and pays its fixed O&M cost.

        The strategic reserve gets its contract's price, and hands over what it earns when called.
        """
        study = self._study
        accounts = delivery.accounts
        contracts = defaultdict[Holding, float](float)
        forecasts = defaultdict[Holding, float](float)
        for asset in self.fleet.running(year):
            capacity = asset.capacity_in(year)
            contracts[Holding.of(asset)] += (asset.reserve_price or 0.0) * capacity
            forecasts[Holding.of(asset)] += foreseen.of(asset, study)[0] * capacity
        per_mw = {}
        rows = []
        reserve_cost = 0.0
        outcomes = zip(delivery.margin, delivery.energy, delivery.emissions, strict=True)
        for holding, outcome in zip(delivery.holdings, outcomes, strict=True):
            margin, energy, emissions = map(float, outcome)
            key = holding._replace(capacity=0.0)
            paid = float(capacity_pay[holding.model]) * holding.capacity
            if holding.is_reserve:
                paid = contracts[key] - margin
                reserve_cost += paid
            _pay(accounts, CONSUMERS, holding.owner, paid)
            per_mw[key] = (margin + paid) / holding.capacity
            expected = contracts[key] if holding.is_reserve else float(forecasts[key])
            rows.append([*holding[:3], energy, emissions, margin + paid, expected])
        for owner, amount in delivery.top_ups.items():
            _pay(accounts, CONSUMERS, owner, amount)
        fixed_costs = self._book_cash(year, per_mw, foreseen)
        for owner, cost in fixed_costs.items():
            _pay(accounts, owner, BUILDERS, cost + capital_charge(study, self.fleet, year, owner))
        costs = {
            "fixed_cost": sum(fixed_costs.values()),
            "capital_cost": capital_charge(study, self.fleet, year),
        }
        lost = figures["unserved_energy"] * study.value_of_lost_load
        costs["system_cost"] = sum(costs.values()) + figures["production_cost"] + lost
        payments = {
            "reserve_payments": reserve_cost,
            "capacity_payments": figures["capacity_payments"] + reserve_cost,
            "support_payments": figures["support_payments"] + figures["contract_payments"],
        }
        money = {party: totals.tolist() for party, totals in accounts.items()}
        return {
            "figures": figures | costs | payments,
            "holdings": rows,
            "accounts": money,
            "checks": [],
        }

    def _book_cash(
        self, year: int, per_mw: dict[Holding, float], foreseen: Hindsight
    ) -> dict[str, float]:
        """Add the year to each asset's cash flows, and return each owner's fixed O&M cost."""
        fixed_costs = defaultdict[str, float](float)
        for asset in self.fleet.assets:
            if not asset.opens <= year < asset.ends:
                continue
            capacity = asset.capacity_in(year)
            margins = np.append(per_mw.get(Holding.of(asset), 0.0), foreseen.of(asset, self._study))
            if asset.reserve_price is not None:
                margins[:] = asset.reserve_price
            cash, *in_hindsight = ((margins - asset.fixed_cost) * capacity).tolist()
            asset.cash.append(cash)
            if asset.candidate is not None:
                asset.hindsight.append(in_hindsight)
            asset.years_of_loss = asset.years_of_loss + 1 if cash < -1e-6 else 0
            fixed_costs[asset.owner] += asset.fixed_cost * capacity
        return fixed_costs


@contextmanager
def _naming(year: int) -> Iterator[None]:
    try:
        yield
    except GridbidError as error:
        raise GridbidError(f"In the year {year}: {error}") from error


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
