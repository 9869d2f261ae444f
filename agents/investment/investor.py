"""Investment appraisal: what the candidates for one opening year are worth to one investor."""

import numpy as np

from agents.investment.forecast import Earnings, Forecast
from networks.arrays import Floats
from simulator.investment.finance import annuity, internal_return
from simulator.investment.fleet import Fleet
from simulator.investment.study import InvestorSettings, Study

# How closely an investor can tell the MW that a market lacks, as a share of peak demand.
_UNCERTAINTY = 0.005
_THREE_YEARS = range(3)
_OPENING = 0
_SETTLED = 1


class Investor:
    """An investor that appraises candidates by their margins in three years.

    Those are the opening year, the settled year, and its horizon. In the settled year all that
    could be ordered now has opened. For the horizon it keeps that year's fleet and demand, trusting
    others to keep pace, under the later prices and policies.

    `dates` are the present, the opening and the settled year. `options` lists the candidates that
    it may build and that can open in time. In all methods, `added` is the MW by model beyond the
    fleet and its firm orders.
    """

    def __init__(
        self,
        character: InvestorSettings,
        study: Study,
        fleet: Fleet,
        forecast: Forecast,
        dates: tuple[int, int, int],
    ) -> None:
        self.character = character
        self._study = study
        self._forecast = forecast
        self._now, self._opens, settled = dates
        last_seen = self._now + character.foresight
        self._years = (self._opens, settled, max(settled, last_seen))
        seen = [study.conditions(min(year, last_seen)) for year in self._years]
        at_horizon = seen[-1]._replace(demand=seen[_SETTLED].demand)
        self._conditions = (seen[_OPENING], seen[_SETTLED], at_horizon)
        counted = (self._opens, settled, settled)
        self._fleets = [fleet.capacity(year) for year in counted]
        is_strategic = character.aim == "portfolio"
        self._own = [fleet.capacity(year, character.name) for year in counted if is_strategic]
        self.options = [
            number
            for number, each in enumerate(study.candidates)
            if each.builder == character.builder
            and self._now + each.build_years <= self._opens
            and each.phase_out > self._opens
        ]
        self._appraisals = {number: self._appraisal(number) for number in self.options}

    def capital_cost(self, number: int) -> float:
        """A candidate's capital cost per MW, if it is ordered this year."""
        return self._study.capital_cost(number, self._now)

    def remaining_potential(self, number: int, added: Floats) -> float:
        """The MW of a candidate that can still be built before its `max_capacity` is reached."""
        each = self._study.candidates[number]
        taken = max(fleet[each.model] for fleet in self._fleets) + added[each.model]
        return each.max_capacity - float(taken)

    def margins(self, model: int, added: Floats) -> Floats:
        """A model's margin per MW in the three years, at the prices that `added` leads to."""
        return np.array([self._earnings(year, added).margin[model] for year in _THREE_YEARS])

    def block_margins(self, model: int, added: Floats, size: float) -> Floats:
        """The three years' margins per MW of `size` MW more, allowing for their effect on prices.

        Prices are taken with the study's `price_impact` share of the block built. They fall in
        steps, so two points are averaged, to either side and within the block.
        """
        share = self._study.price_impact
        is_model = np.arange(len(added)) == model
        offset = min(min(share, 1 - share) * size, _UNCERTAINTY * self._forecast.peak)
        fewer = added + is_model * (share * size - offset)
        more = added + is_model * (share * size + offset)
        return (self.margins(model, fewer) + self.margins(model, more)) / 2

    def surplus_at(self, number: int, added: Floats) -> float:
        """The `surplus` of a candidate's first MW beyond `added`, per MW and year.

        A loss in the opening year is returned as it is, which spares the other years' solves.
        """
        model = self._study.candidates[number].model
        _, cost = self._appraisals[number]
        opening = self._earnings(_OPENING, added).margin[model]
        if opening < cost:
            return float(opening) - cost
        return self.surplus(number, self.margins(model, added))

    def surplus(self, number: int, margins: Floats) -> float:
        """What a candidate earns above all its costs, per MW and year, in the worst of three tests.

            min(levelised margin, opening margin, settled margin) − annuity − fixed O&M cost

        The net present value must be positive. So must the opening year, or waiting is better, and
        the settled year, since a shortage that is already being cured is nothing to build on.
        """
        weights, cost = self._appraisals[number]
        return float(min(weights @ margins, margins[_OPENING], margins[_SETTLED])) - cost

    def gains(self, number: int, added: Floats, own: Floats) -> Floats:
        """What one more block gains the investor in each of the three years, per MW.

        By the investor's aim, that is the block's own margin ("project"), the change in the margin
        of all that it owns ("portfolio"), or the fall in the system's running cost ("welfare").
        `own` is the investor's own part of `added`.
        """
        each = self._study.candidates[number]
        if self.character.aim == "project":
            return self.block_margins(each.model, added, each.size)
        block = each.size * (np.arange(len(added)) == each.model)

        def value(year: int, more: Floats) -> float:
            earnings = self._earnings(year, added + more)
            if self.character.aim == "welfare":
                return -earnings.cost
            return float(earnings.margin @ (self._own[year] + own + more))

        with_it = np.array([value(year, block) for year in _THREE_YEARS])
        without = np.array([value(year, 0 * block) for year in _THREE_YEARS])
        return (with_it - without) / each.size

    def expected_return(self, number: int, gains: Floats) -> float:
        """The internal rate of return of a block with these `gains`, net of fixed O&M cost."""
        cash = self._by_age(number, gains) - self._study.candidates[number].fixed_cost
        return internal_return(self.capital_cost(number), cash.tolist())

    def _earnings(self, year: int, added: Floats) -> Earnings:
        return self._forecast.earnings(self._conditions[year], self._fleets[year] + added)

    def _by_age(self, number: int, margins: Floats) -> Floats:
        """The margin in each year of life: linear between the three years, and flat after them."""
        life = np.arange(self._opens, self._study.candidates[number].end(self._opens))
        years, first = np.unique(self._years, return_index=True)
        return np.interp(life, years, margins[first])

    def _appraisal(self, number: int) -> tuple[Floats, float]:
        """The three years' weights in the levelised margin, and the yearly cost per MW.

        levelised margin = capital recovery factor × Σ margin[age] / (1 + hurdle rate) ^ age
        yearly cost = capital recovery factor × capital cost + fixed O&M cost
        """
        rate = self.character.hurdle_rate
        shapes = np.array([self._by_age(number, year) for year in np.eye(3)])
        lifetime = shapes.shape[1]
        recovery = annuity(rate, lifetime)
        discount = (1 + rate) ** -np.arange(1.0, lifetime + 1)
        weights = shapes @ discount * recovery
        fixed_cost = self._study.candidates[number].fixed_cost
        return weights, self.capital_cost(number) * recovery + fixed_cost
