"""The investors' forecast of what a fleet would earn in a year.

It solves the least-cost dispatch of `simulator.operation.sampled_year`, a linear program on
weighted sample hours, with lost load at the price cap. The prices are the shadow prices of the
zones' energy balances. A unit's margin per MW and year is

    Σ hours × availability × max(price − marginal cost, 0)
    + Σ hours × (markup − 1) × price × output / capacity
    + capacity credit × capacity price

The second term scales the forecast to the prices seen so far. It counts only prices above 0 and
below scarcity, and lifts none beyond the cap. Stores and links earn the shadow prices of their
capacity limits in place of the first two terms, unless links are paid for use.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from simulator.investment.adequacy import Adequacy, peak_demand
from simulator.investment.reduction import forecast_sample, operation_of
from simulator.investment.study import Conditions, Study
from simulator.markets.market import main_market
from simulator.operation.sampled_year import UNLIMITED, Terms
from simulator.solving.linear import LinearModel

# What has no capacity has no definite rent or use, so everything gets this many MW more.
_TRACE = 1e-6
# The share of last year's error that a forecast takes on.
_LEARNING = 0.5
# A price above this share of the cap is one of scarcity.
_SCARCE = 0.99


class Earnings(NamedTuple):
    """The forecast of one year, for one fleet.

    - `margin`: by model, the income less running costs, per MW and year.
    - `cost`: the system's running cost in the year, which is the objective of the dispatch.
    - `prices`: those of dispatch at cost, per MWh, as [sampled period, zone].
    """

    margin: Floats
    cost: float
    prices: Floats


class Forecast:
    """The forecast that all investors share in one year's review.

    It serves that review alone, so no decision depends on an earlier year's solves. `capacity` is
    that year's MW by model, from which the hours are sampled, and `markup` the ratio of the
    markets' prices to those of dispatch at cost. `adequacy` has the capacity credits, and `peak` is
    the peak demand in MW with all responsive demand added.
    """

    def __init__(self, study: Study, year: int, capacity: Floats, markup: float) -> None:
        self._study = study
        self._markup = markup
        system = study.conditions(year).applied_to(study.catalogue)
        self._sample = forecast_sample(study, system, capacity, study.forecast_hours)
        self._operation = operation_of(study, self._sample)
        self._model = LinearModel(self._operation.matrix, main_market(study.markets).rules.solver)
        self.adequacy = Adequacy(study, system, capacity)
        self.peak = peak_demand(system) + float(system.consumers.quantity.sum())
        self._terms: dict[Conditions, tuple[Terms, float]] = {}
        self._known: dict[tuple[Conditions, bytes], Earnings] = {}

    def earnings(self, conditions: Conditions, capacity: Floats) -> Earnings:
        """What a fleet of `capacity` MW by model would earn. Each case is solved only once."""
        capacity = np.maximum(capacity, 0.0).round(6)
        key = (conditions, capacity.tobytes())
        if key not in self._known:
            self._known[key] = self._solve(conditions, capacity)
        return self._known[key]

    def learnt_markup(self, conditions: Conditions, capacity: Floats, prices: Floats) -> float:
        """The markup for the next year, after this year's `prices` as [period, zone].

            markup + 0.5 × (median(price seen / price at cost) − markup)

        The median is kept between 0.5 and 3. Hours of scarcity say nothing about the markup, and
        are left out, as are those in which the price at cost is 1 or less.
        """
        expected = self.earnings(conditions, capacity).prices
        seen = prices[self._sample.periods]
        is_usual = np.maximum(expected, seen) < _SCARCE * self._study.price_cap(conditions)
        is_usual &= expected > 1
        if not is_usual.any():
            return self._markup
        ratio = float(np.median(seen[is_usual] / expected[is_usual]))
        return round(self._markup + _LEARNING * (min(max(ratio, 0.5), 3.0) - self._markup), 6)

    def _solve(self, conditions: Conditions, capacity: Floats) -> Earnings:
        study = self._study
        operation = self._operation
        cap = study.price_cap(conditions)
        hours = self._sample.hours[:, None]
        if conditions not in self._terms:
            system = conditions.applied_to(study.catalogue)
            self._terms[conditions] = operation.terms(system, cap), peak_demand(system)
        terms, peak = self._terms[conditions]
        traced = capacity + _TRACE
        upper = operation.upper(terms, traced)
        values, duals = self._model.solve(terms.cost, np.zeros(len(upper)), upper, terms.rhs)
        worth = duals @ operation.matrix
        share = np.where(operation.resource == UNLIMITED, 0.0, terms.share)
        margin = operation.by_model(share * np.maximum(worth - terms.cost, 0.0))
        size = operation.by_resource(traced)[operation.resource_of]
        # The markup is earned on output, not on capacity, so entry dilutes it.
        extra = np.zeros(len(worth))
        at_cost = worth[operation.output]
        is_usual = (at_cost > 0) & (at_cost < _SCARCE * cap * hours)
        marked_up = np.minimum(self._markup * at_cost, cap * hours)
        extra[operation.output] = (marked_up - at_cost) * is_usual
        margin += operation.by_model(extra * values) / size
        if study.use_charge is not None:
            carried = operation.by_model(values * operation.hours) / size
            margin[study.first_link :] = study.use_charge * carried[study.first_link :]
        margin += self.adequacy.credit * self.adequacy.price(capacity, peak)
        return Earnings(margin, float(terms.cost @ values), duals[operation.balance] / hours)
