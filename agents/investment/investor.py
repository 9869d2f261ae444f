"""An investor's appraisal of the candidates for one opening year, by its own forecast."""

import numpy as np

from agents.investment.forecast import Earnings, Forecast
from networks.arrays import Floats
from simulator.investment.finance import annuity, internal_return
from simulator.investment.fleet import Fleet
from simulator.investment.study import Character, Study

# How closely an investor can tell the room in a market, as a share of peak demand.
_DOUBT = 0.005
_THREE_YEARS = range(3)
_OPENING, _SETTLED = 0, 1


class Investor:
    """It looks at three years: the opening one, the settled one, and its horizon.

    In the settled year all that could be ordered now has opened. For the horizon it keeps that
    year's fleet and demand, trusting others to keep pace, under the later prices and policies.
    `added` is MW by model beyond the fleet and its firm orders.
    """

    def __init__(
        self,
        character: Character,
        study: Study,
        fleet: Fleet,
        forecast: Forecast,
        dates: tuple[int, int, int],
    ) -> None:
        self.character, self._study, self._forecast = character, study, forecast
        self._now, self._opens, settled = dates
        last_seen = self._now + character.foresight
        self._years = (self._opens, settled, max(settled, last_seen))
        first, then, last = (study.conditions(min(year, last_seen)) for year in self._years)
        self._conditions = (first, then, last._replace(demand=then.demand))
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
        """Per MW, at this year's price."""
        return self._study.capital_cost(number, self._now)

    def room(self, number: int, added: Floats) -> float:
        """The MW of a candidate that its site still takes."""
        each = self._study.candidates[number]
        taken = max(fleet[each.model] for fleet in self._fleets) + added[each.model]
        return each.max_capacity - float(taken)

    def margins(self, model: int, added: Floats) -> Floats:
        """A model's margin per MW in the three years, at the prices that `added` leads to."""
        return np.array([self._earnings(year, added).margin[model] for year in _THREE_YEARS])

    def block_margins(self, model: int, added: Floats, size: float) -> Floats:
        """The margins of `size` MW more, with a share of their own effect on prices.

        Prices fall in steps, so two points are averaged, to either side and within the block.
        """
        share, one = self._study.price_impact, np.arange(len(added)) == model
        doubt = min(min(share, 1 - share) * size, _DOUBT * self._forecast.peak)
        fewer, more = (added + one * (share * size + side) for side in (-doubt, doubt))
        return (self.margins(model, fewer) + self.margins(model, more)) / 2

    def surplus_at(self, number: int, added: Floats) -> float:
        """Of a first MW more. A loss in the opening year spares the other years' solves."""
        model, (_, cost) = self._study.candidates[number].model, self._appraisals[number]
        opening = self._earnings(_OPENING, added).margin[model]
        if opening < cost:
            return float(opening) - cost
        return self.surplus(number, self.margins(model, added))

    def surplus(self, number: int, margins: Floats) -> float:
        """Per MW and year above all costs, in the worst of three tests.

        The net present value must be positive. So must the opening year, or waiting is better,
        and the settled year, since a shortage that is already being cured is nothing to build on.
        """
        weights, cost = self._appraisals[number]
        return float(min(weights @ margins, margins[_OPENING], margins[_SETTLED])) - cost

    def gains(self, number: int, added: Floats, own: Floats) -> Floats:
        """Per MW in the three years, of one more block. `own` is its own part of `added`."""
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
        cash = self._by_age(number, gains) - self._study.candidates[number].fixed_cost
        return internal_return(self.capital_cost(number), cash.tolist())

    def _earnings(self, year: int, added: Floats) -> Earnings:
        return self._forecast.earnings(self._conditions[year], self._fleets[year] + added)

    def _by_age(self, number: int, margins: Floats) -> Floats:
        """A straight line between the three years, and level after the last."""
        life = np.arange(self._opens, self._study.candidates[number].end(self._opens))
        years, first = np.unique(self._years, return_index=True)
        return np.interp(life, years, margins[first])

    def _appraisal(self, number: int) -> tuple[Floats, float]:
        """The three years' weights in the levelised margin, and the yearly cost per MW."""
        rate = self.character.hurdle_rate
        shapes = np.array([self._by_age(number, year) for year in np.eye(3)])
        recovery = annuity(rate, shapes.shape[1])
        weights = shapes @ (1 + rate) ** -np.arange(1.0, shapes.shape[1] + 1) * recovery
        fixed_cost = self._study.candidates[number].fixed_cost
        return weights, self.capital_cost(number) * recovery + fixed_cost
