"""Investment appraisal: what the candidates for one opening year are worth to one investor.

An investor with the risk aversion r takes an uncertain amount to be worth

    (1 − r) × its mean over the paths and weather years + r × its worst
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import brentq

from agents.investment.expectations import OPENING, SETTLED, Expectations
from networks.arrays import Floats
from simulator.investment.finance import annuity, internal_return
from simulator.investment.fleet import Fleet
from simulator.investment.study import InvestorSettings

# How closely an investor can tell the MW that a market lacks, as a share of peak demand.
_UNCERTAINTY = 0.005
# A loss per MW and year that is only rounding error.
_ROUNDING = 1e-3
# Gives a project's margin per MW in the year of a point, as [path, weather], when it is needed.
Margins: TypeAlias = Callable[[int], Floats]


class _Appraisal(NamedTuple):
    """What a candidate must earn per MW and year, with its fixed O&M cost.

    `level` rests on the annuity, and `by_age` and `at_points` on each year's user cost. `shapes`
    [point, age] draws straight lines between the points, and `weights` [point] levelises those.
    """

    level: float
    by_age: Floats
    at_points: Floats
    shapes: Floats
    weights: Floats


class Investor:
    """An investor that appraises candidates by its `expectations`.

    `options` lists the candidates that it may build and that can open in time. In all methods,
    `added` is the MW by model beyond the fleet and its firm orders.
    """

    def __init__(
        self, character: InvestorSettings, expectations: Expectations, fleet: Fleet
    ) -> None:
        self.character = character
        self.expectations = expectations
        self._study = expectations.study
        self._points = range(len(expectations.years))
        is_strategic = character.aim == "portfolio"
        self._own = [fleet.capacity(y, character.name) for y in expectations.years if is_strategic]
        self.options = [
            number
            for number, each in enumerate(self._study.candidates)
            if each.builder == character.builder
            and expectations.now + each.build_years <= expectations.opens < each.phase_out
        ]
        self._appraisals: dict[int, _Appraisal] = {}

    def capital_cost(self, number: int) -> float:
        """A candidate's capital cost per MW, if it is ordered for the opening year."""
        return self.expectations.capital_cost(number, self.expectations.opens)

    def yearly_cost(self, number: int) -> float:
        """A candidate's annuity at the hurdle rate and its fixed O&M cost, per MW."""
        return self._appraisal(number).level

    def remaining_potential(self, number: int, added: Floats) -> float:
        """The MW of a candidate that can still be built before its `max_capacity` is reached."""
        fleets = self.expectations.fleets[: SETTLED + 1]
        return min(self.expectations.potential(number, fleet + added) for fleet in fleets)

    def is_held_back(self, number: int) -> bool:
        """Whether its aim, its budget or a `max_capacity` stops entry that would pay."""
        expectations = self.expectations
        candidate = self._study.candidates[number]
        if self.character.aim != "project" or np.isfinite(self.character.budget):
            return True
        if np.isinf(candidate.max_capacity) or not self._study.is_open_to_entry(candidate):
            return False
        fleet = expectations.earnings(self._points[-1], 0 * expectations.fleets[0])[0].fleet
        return expectations.potential(number, fleet) < candidate.size

    def worth(self, amounts: Floats) -> float:
        """What uncertain `amounts` [path, weather] are worth to the investor."""
        chances = self._study.probabilities
        aversion = self.character.risk_aversion
        return float(
            (1 - aversion) * (chances * amounts).sum() + aversion * amounts[chances > 0].min()
        )

    def block_margins(self, model: int, added: Floats, size: float, point: int) -> Floats:
        """The margin per MW of `size` MW more in a point's year, allowing for its effect on prices.

        Prices are taken with the study's `price_impact` share of the block built. They fall in
        steps, so with a known fleet two points are averaged, to either side and within the block.
        """
        expectations = self.expectations
        share = self._study.price_impact
        is_model = np.arange(len(added)) == model
        if point > SETTLED:
            smooth = expectations.margins(point, model, added + is_model * share * size)
            lumpy = expectations.lasting_margins(point, model, added + is_model * size)
            return smooth if lumpy is None else max(smooth, lumpy, key=self.worth)
        offset = min(min(share, 1 - share) * size, _UNCERTAINTY * expectations.forecast.peak)
        fewer = expectations.margins(point, model, added + is_model * (share * size - offset))
        more = expectations.margins(point, model, added + is_model * (share * size + offset))
        return (fewer + more) / 2

    def gains(self, number: int, added: Floats, own: Floats) -> Margins:
        """What one more block gains the investor, per MW.

        By the investor's aim, that is the block's own margin ("project"), the change in the margin
        of all that it owns ("portfolio"), or the fall in the system's running cost ("welfare").
        `own` is the investor's own part of `added`.
        """
        each = self._study.candidates[number]
        if self.character.aim == "project":
            return partial(self.block_margins, each.model, added, each.size)
        block = each.size * (np.arange(len(added)) == each.model)

        def value(point: int, more: Floats) -> Floats:
            earnings = self.expectations.earnings(point, added + more)
            if self.character.aim == "welfare":
                return -np.array([path.cost for path in earnings])
            return np.array([path.margin @ (self._own[point] + own + more) for path in earnings])

        return lambda point: (value(point, block) - value(point, 0 * block)) / each.size

    def is_worth_a_look(self, number: int, added: Floats) -> bool:
        """Whether a candidate could pay at all. What the TSO gains need not show in any price."""
        return self.character.aim == "welfare" or self.surplus_at(number, added) > 0

    def surplus_at(self, number: int, added: Floats, least: float = 0.0) -> float:
        """The `surplus` of a candidate's first MW beyond `added`."""
        model = self._study.candidates[number].model
        return self.surplus(
            number, lambda point: self.block_margins(model, added, 0.0, point), least
        )

    def surplus(self, number: int, margins: Margins, least: float = 0.0) -> float:
        """What a candidate earns above its annuity and fixed O&M cost, per MW and year.

        That is the lesser of the opening and the settled year. The first must pay, or waiting is
        better. So must the second, since a shortage that is being cured is nothing to build on.
        But if the net present value is negative, the surplus is that loss, levelised. The tests
        end once the surplus is known to be below `least`, which spares the other years' solves.
        """
        appraisal = self._appraisal(number)
        surplus = np.inf
        for point in (OPENING, SETTLED):
            surplus = min(surplus, self.worth(margins(point)) - appraisal.level)
            if surplus < least:
                return surplus
        levelised = self._levelised(number, margins)
        return surplus if levelised > -_ROUNDING else min(surplus, levelised)

    def under_contract(self, number: int, added: Floats, strike: float) -> Margins:
        """The margins of an auction's candidate at a `strike` price, once `added` is built."""
        model = self._study.candidates[number].model
        rise = strike - self._study.catalogue.units.strike_price[model]

        def margins(point: int) -> Floats:
            earnings = self.expectations.earnings(point, added)
            return np.array([e.margin[:, model] + rise * e.covered[:, model] for e in earnings])

        return margins

    def lowest_strike(self, number: int, added: Floats, limits: tuple[float, float]) -> float:
        """The strike price at which an auction's candidate just pays; infinite above the limits."""

        def levelised(strike: float) -> float:
            return self._levelised(number, self.under_contract(number, added, strike))

        if levelised(limits[1]) < 0:
            return np.inf
        return limits[0] if levelised(limits[0]) > 0 else float(brentq(levelised, *limits))

    def expected_return(self, number: int, margins: Margins, chances: Floats) -> float:
        """The internal rate of return on a block's mean margins, with `chances` [path, weather].

        Later entrants will fear the weather as this investor does, so its premium for that lasts.
        """
        excess = self._excess(number, margins)
        weathers = self._study.weather_probabilities
        settled = margins(SETTLED)[0]
        premium = self.character.risk_aversion * (weathers @ settled - settled.min())
        is_mean = np.ptp(excess, axis=2).max(axis=1) < _ROUNDING
        means = (excess * chances).sum(axis=(1, 2))
        return self._return_on(number, means + premium * is_mean)

    def certain_return(self, number: int, margins: Margins) -> float:
        """The internal rate of return on what a block's margins are worth to the investor."""
        return self._return_on(
            number, np.array(list(map(self.worth, self._excess(number, margins))))
        )

    def _return_on(self, number: int, excess: Floats) -> float:
        """The internal rate of return, given each point's margin above the user cost."""
        appraisal = self._appraisal(number)
        cash = (
            appraisal.by_age + excess @ appraisal.shapes - self._study.candidates[number].fixed_cost
        )
        return internal_return(self.capital_cost(number), cash.tolist())

    def pays_to_keep(self, margins: Margins, fixed_cost: float, ends: int) -> bool:
        """Whether plant would repay its fixed O&M cost by some year before it `ends`."""
        if self.worth(margins(OPENING)) > fixed_cost - _ROUNDING:
            return True
        years = self.expectations.years
        shapes = self._shapes(min(ends, years[-1] + 1))
        discount = (1 + self.character.hurdle_rate) ** -np.arange(shapes.shape[1])
        cash = np.zeros(shapes.shape[1])
        # Each point settles the years up to its own, so a plant that pays by then needs no more.
        for point in np.flatnonzero(shapes.any(axis=1)).tolist():
            cash += (self.worth(margins(point)) - fixed_cost) * shapes[point] * discount
            if cash[: years[point] - years[OPENING] + 1].cumsum().max() > -_ROUNDING:
                return True
        return False

    def _levelised(self, number: int, margins: Margins) -> float:
        """The net present value per MW, as an annuity."""
        return self.worth(
            np.tensordot(self._appraisal(number).weights, self._excess(number, margins), 1)
        )

    def _excess(self, number: int, margins: Margins) -> Floats:
        """The margins above the user cost, [point, path, weather]; 0 for points that do not count.

        Plant that earns its user cost in every year just earns the hurdle rate.
        """
        appraisal = self._appraisal(number)
        excess = np.zeros((len(self._points), *self._study.probabilities.shape))
        for point in np.flatnonzero(appraisal.weights).tolist():
            excess[point] = margins(point) - appraisal.at_points[point]
        return excess

    def _shapes(self, ends: int) -> Floats:
        """Each point's share in each year from the opening to before `ends`, [point, age]."""
        years, first = np.unique(self.expectations.years, return_index=True)
        life = np.arange(self.expectations.opens, ends)
        return np.array([np.interp(life, years, first == point) for point in self._points])

    def _appraisal(self, number: int) -> _Appraisal:
        if number not in self._appraisals:
            candidate = self._study.candidates[number]
            expectations = self.expectations
            rate = self.character.hurdle_rate
            ends = candidate.end(expectations.opens)
            life = range(expectations.opens, ends)
            recovery = annuity(rate, len(life))
            level = self.capital_cost(number) * recovery + candidate.fixed_cost
            costs = np.array([expectations.entry_cost(number, year, rate) for year in life])
            discount = recovery * (1 + rate) ** -np.arange(1.0, len(life) + 1)
            # Plant that others do not go on building has only its own capital cost to repay.
            if abs(costs @ discount - level) > 1e-6 * level:
                costs = np.full(len(life), level)
            shapes = self._shapes(ends)
            at_points = np.interp(expectations.years, life, costs)
            self._appraisals[number] = _Appraisal(
                level, costs, at_points, shapes, shapes @ discount
            )
        return self._appraisals[number]
