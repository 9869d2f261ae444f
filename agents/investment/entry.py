"""Market entry: investors announce projects for one opening year in turn, seeing the others'."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from agents.investment.investor import Investor, Margins
from networks.arrays import Floats
from simulator.investment.study import Study

_MOST_ROUNDS = 200


def most_that_pass(passes: Callable[[int], bool], most: int) -> int:
    """The largest count up to `most` that passes, if every smaller one does too.

    >>> most_that_pass(lambda count: count <= 11, 100), most_that_pass(lambda count: False, 5)
    (11, 0)
    """
    if most < 1 or not passes(1):
        return 0
    low = 1
    high = most + 1
    trial = most
    while high - low > 1:
        if passes(trial):
            low = trial
        else:
            high = trial
        trial = min((low + high) // 2, 2 * low)
    return low


class Entry:
    """The entry game for one opening year, played as rounds of best responses.

    In a round each investor announces blocks of its best candidate, and then each withdraws those
    that no longer pay. `funds` is the capital that each may commit, by its name, and `peak` the
    peak demand in MW.
    """

    def __init__(
        self, study: Study, investors: Sequence[Investor], funds: Mapping[str, float], peak: float
    ) -> None:
        self._study = study
        self._investors = investors
        self._funds = funds
        self._blocks: dict[Investor, Counter[int]] = {each: Counter() for each in investors}
        self._added = np.zeros(len(study.technology))
        # The MW of one turn are limited, so that no investor fills the whole gap at once.
        self._mw_per_turn = peak / max(2 * len(investors), 8)

    def settle(self) -> Iterator[tuple[Investor, int, int]]:
        """Play the rounds, and yield (investor, candidate, blocks) for each plan.

        The rounds end when the announced MW repeat, as they do once nobody adds or withdraws a
        block, or at a limit on their number.
        """
        seen: set[bytes] = set()
        while (state := self._added.round(6).tobytes()) not in seen and len(seen) < _MOST_ROUNDS:
            seen.add(state)
            for investor in self._investors:
                self._announce(investor)
            for investor in reversed(self._investors):
                self._withdraw(investor)
        for investor, blocks in self._blocks.items():
            for number, count in sorted((+blocks).items()):
                yield investor, number, count

    def last_gains(self, investor: Investor, number: int, appraiser: Investor) -> Margins:
        """What an investor's last block gains it, in the eyes of an `appraiser`."""
        return self._gains(investor, number, 0, appraiser)

    def _announce(self, investor: Investor) -> None:
        """Add blocks of the best candidate at the present prices, as long as it stays the best."""
        options = [number for number in investor.options if self._most(investor, number) > 0]
        worth = {number: investor.surplus_at(number, self._added) for number in options}
        promising = (n for n in options if investor.is_worth_a_look(n, self._added))
        ranked = sorted(promising, key=lambda n: -worth[n])
        trials = [(number, ranked[at + 1 :]) for at, number in enumerate(ranked)]
        for number, rivals in trials + [(number, []) for number in ranked[:-1]]:
            passes = partial(self._is_best, investor, number, rivals)
            if count := most_that_pass(passes, self._most(investor, number)):
                self._change(investor, number, count)
                return

    def _withdraw(self, investor: Investor) -> None:
        """Take back the investor's blocks that later announcements have made unprofitable."""
        for number, count in (+self._blocks[investor]).items():
            spoilt = most_that_pass(partial(self._is_spoilt, investor, number), count)
            self._change(investor, number, -spoilt)

    def _is_spoilt(self, investor: Investor, number: int, count: int) -> bool:
        """Whether the investor's `count`th block from the last has a negative surplus."""
        return investor.surplus(number, self._gains(investor, number, 1 - count)) < 0

    def _is_best(self, investor: Investor, number: int, rivals: list[int], count: int) -> bool:
        """Whether the `count`th further block pays, and no rival candidate would pay more."""
        if investor.surplus(number, self._gains(investor, number, count)) <= 0:
            return False
        added = self._added + self._megawatts({number: count - 0.5})
        own = investor.surplus_at(number, added) + 1e-6 if rivals else 0.0
        return all(investor.surplus_at(rival, added, own) <= own for rival in rivals)

    def _gains(
        self, investor: Investor, number: int, nth: int, appraiser: Investor | None = None
    ) -> Margins:
        """The investor's gains from its nth further block; the last one announced is the 0th."""
        before = self._megawatts({number: nth - 1})
        own = self._megawatts(self._blocks[investor]) + before
        return (appraiser or investor).gains(number, self._added + before, own)

    def _most(self, investor: Investor, number: int) -> int:
        """The most blocks that one turn, the investor's funds and the site allow."""
        candidates = self._study.candidates
        size = candidates[number].size
        spent = sum(
            count * candidates[each].size * investor.capital_cost(each)
            for each, count in self._blocks[investor].items()
        )
        funds = self._funds[investor.character.name] - spent
        cost = investor.capital_cost(number)
        affordable = funds / cost if cost else math.inf
        potential = investor.remaining_potential(number, self._added)
        most = min(max(self._mw_per_turn, size), affordable, potential)
        return math.floor(most / size + 1e-9)

    def _change(self, investor: Investor, number: int, count: int) -> None:
        self._blocks[investor][number] += count
        self._added = self._added + self._megawatts({number: count})

    def _megawatts(self, blocks: Mapping[int, float]) -> Floats:
        """The MW by model of so many blocks of each candidate."""
        added = np.zeros(len(self._added))
        for number, count in blocks.items():
            each = self._study.candidates[number]
            added[each.model] += count * each.size
        return added
