"""What an investor expects of the years in which a project would run.

It looks at a few years, called points, and draws straight lines between them:

- In the opening year and the settled year, the fleet is what stands or has been ordered. By the
  settled year, all that could be ordered now has opened.
- In some later years, others will have built all that pays. So a high margin does not last, and
  cheaper plant of a later vintage lowers the margins of today's.

Each figure is an array [path, weather], over the true and alternative paths and the weather years.
"""

import numpy as np

from agents.investment.forecast import Earnings, Entrants, Forecast
from networks.arrays import Floats
from simulator.investment.finance import annuity, user_cost
from simulator.investment.fleet import Fleet
from simulator.investment.study import Study

OPENING = 0
SETTLED = 1
# How many years after the settled year the later points lie.
_LATER = (3, 9, 18)
# Capital that is about to get dearer still costs this share of its annuity.
_LEAST_USER_COST = 0.1


class Expectations:
    """The expectations of all investors with one `foresight`, for one opening year.

    `dates` are the present, the opening and the settled year, and `years` those of the points. In
    all methods, `added` is the MW by model beyond the fleet and its firm orders.
    """

    def __init__(
        self,
        study: Study,
        fleet: Fleet,
        forecast: Forecast,
        dates: tuple[int, int, int],
        foresight: int,
    ) -> None:
        self.study = study
        self.forecast = forecast
        self.now, self.opens, settled = dates
        self._last_seen = min(self.now + foresight, study.years[-1])
        later = {min(settled + years, max(self._last_seen, settled + 1)) for years in _LATER}
        self.years = (self.opens, settled, *sorted(later))
        self._futures = [study.futures(self.now, min(y, self._last_seen)) for y in self.years]
        self.fleets = [fleet.capacity(year) for year in self.years]
        self._in_reserve = fleet.reserve(settled)
        self._is_allowed = np.ones((len(self.years), len(study.technology)))
        for each in study.candidates:
            self._is_allowed[:, each.model] = np.array(self.years) < each.phase_out
        self._entrants: dict[int, Entrants] = {}

    def earnings(self, point: int, added: Floats) -> list[Earnings]:
        """The forecast of a point's year on each path."""
        capacity = self.fleets[point] + added * self._is_allowed[point]
        if point <= SETTLED:
            return [self.forecast.earnings(each, capacity) for each in self._futures[point]]
        capacity = self._with_later_awards(
            capacity, self.years[point], self.fleets[OPENING] + added
        )
        if point not in self._entrants:
            self._entrants[point] = self.entrants(self.years[point], self.fleets[point])
        entrants = self._entrants[point]
        return [self.forecast.with_entry(e, capacity, entrants) for e in self._futures[point]]

    def margins(self, point: int, model: int, added: Floats) -> Floats:
        """A model's margin per MW in a point's year."""
        return np.array([each.margin[:, model] for each in self.earnings(point, added)])

    def lasting_margins(self, point: int, model: int, added: Floats) -> Floats | None:
        """The same if entrants must build whole blocks, or None if that will not last.

        Where demand or the fleet changes, the gap that blocks leave comes and goes. Where nothing
        does, it stays, and so do the prices that it causes.
        """
        true = self.study.conditions
        is_still = true(self.years[point]) == true(self.years[SETTLED])
        is_still = is_still and self._futures[point] == self._futures[SETTLED]
        if point <= SETTLED or not is_still or (self.fleets[point] != self.fleets[SETTLED]).any():
            return None
        missing = self.earnings(point, added)[0].fleet - self.fleets[point] - added
        whole = added.copy()
        for each in self.study.candidates:
            blocks = np.floor(missing[each.model] / each.size + 1 - self.study.price_impact - 1e-6)
            whole[each.model] += max(blocks, 0) * each.size
        return self.margins(SETTLED, model, whole)

    def potential(self, number: int, capacity: Floats) -> float:
        """The MW that a candidate's `max_capacity` leaves, beside `capacity` and the reserve."""
        candidates = self.study.candidates
        site = candidates[number].site
        taken = capacity + self._in_reserve
        return candidates[number].max_capacity - sum(
            taken[c.model] for c in candidates if c.site == site
        )

    def capital_cost(self, number: int, opens: int) -> float:
        """A candidate's capital cost per MW for opening in a year, as far as it is foreseen."""
        ordered = opens - self.study.candidates[number].build_years
        return self.study.capital_cost(number, min(ordered, self._last_seen))

    def entry_cost(self, number: int, year: int, rate: float) -> float:
        """What a MW that opens in a year must earn in it, with fixed O&M cost, to pay a `rate`.

        That is its user cost, or the annuity if a phase-out cuts its life short.
        """
        each = self.study.candidates[number]
        life = max(each.end(year) - year, 1)
        last = max(self._last_seen + each.build_years, year)
        capital = [self.capital_cost(number, opens) for opens in range(year, last + 1)]
        level = capital[0] * annuity(rate, life)
        if life < each.lifetime or not self.study.is_open_to_entry(each):
            return level + each.fixed_cost
        return max(user_cost(capital, rate, life), _LEAST_USER_COST * level) + each.fixed_cost

    def entrants(self, year: int, capacity: Floats) -> Entrants:
        """The candidates that others can add to `capacity` by a year, and what they will ask."""
        study = self.study
        costs = []
        most = []
        for number, each in enumerate(study.candidates):
            is_open = study.is_open_to_entry(each) and year < each.phase_out
            rate = study.discount_rate if each.builder == "tso" else study.entrants_rate
            costs.append(self.entry_cost(number, year, rate))
            most.append(
                (capacity[each.model] + self.potential(number, capacity)) if is_open else 0.0
            )
        return Entrants(tuple(costs), tuple(most))

    def _with_later_awards(self, capacity: Floats, year: int, opening: Floats) -> Floats:
        """Add what later auctions will award, shared equally among their candidates.

        They will miss their target by as much as the `opening` year's fleet does.
        """
        study = self.study
        capacity = capacity.copy()
        for auction in study.auctions:
            target = auction.target[study.row_of(min(year, self._last_seen))]
            standing = study.capacity_of(auction.technology, opening)
            target -= max(auction.target[study.row_of(self.opens)] - standing, 0.0)
            gap = max(target - study.capacity_of(auction.technology, capacity), 0.0)
            twins = study.auctioned(auction)
            for number in twins:
                if year < study.candidates[number].phase_out:
                    share = min(gap / len(twins), max(self.potential(number, capacity), 0.0))
                    capacity[study.candidates[number].model] += share
        return capacity
