"""A Lagrangian bound on the welfare of every selection of blocks, and reduced-cost fixing.

At any duals, welfare is at most what all orders, links and blocks could earn, each on its own. A
block can be fixed if the other choice would take that bound below a welfare already found.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.clearing.coupled.day_problem import DayProblem


class Bound(NamedTuple):
    """An upper bound on welfare, and the least by which each choice of a block lowers it.

    `if_accepted` and `if_rejected` are [block], and never negative.
    """

    welfare: float
    if_accepted: Floats
    if_rejected: Floats

    def decided(self, welfare: float) -> tuple[Bools, Bools]:
        """Find the blocks that a selection must have, and may have, to give this welfare."""
        slack = self.welfare - welfare + 1e-6 + 1e-9 * abs(welfare)
        return self.if_rejected > slack, self.if_accepted <= slack


class Families:
    """What linked blocks earn at some duals, each together with its best descendants.

    - `surplus` [block] is what a block earns alone.
    - `value` [block] adds the values of its children, where they are positive.
    - `lead` [block] is the value less that of the best rival in its exclusive group, if positive.
    - `total` is the most that all families can earn together.

    The value of a block marked `apart` counts neither for its parent nor in the total.
    """

    def __init__(self, day: DayProblem, duals: Floats, apart: Bools) -> None:
        blocks = day.blocks
        self.surplus: Floats = duals @ day.injections - day.costs
        self.value = self.surplus.copy()
        for generation in blocks.generations[:0:-1]:
            passed_up = np.maximum(self.value[generation], 0.0) * ~apart[generation]
            np.add.at(self.value, blocks.parent[generation], passed_up)
        roots = (blocks.parent < 0) & ~apart
        # Among the roots of a group only the best counts, and the second best is its alternative.
        rival, is_beaten = _best_rivals(np.where(roots, blocks.group, -1), self.value)
        self.lead: Floats = self.value - np.maximum(rival, 0.0)
        self.total = float(np.maximum(self.value, 0.0)[roots & ~is_beaten].sum())
        self._blocks = blocks
        self._apart = apart

    def margins(self, accepted: Bools) -> Floats:
        """Compute each block's surplus after Lagrange multipliers for its links and its group.

        The positive margins make up `total`. A block that is `apart` gets ∞ if it is `accepted`,
        which forces it in, and otherwise 0.
        """
        blocks = self._blocks
        is_root = blocks.parent < 0
        is_profitable = accepted | (~self._apart & (self.lead > 0) & (self.surplus >= 0))
        is_profitable &= ~is_root | (blocks.group < 0) | accepted
        is_taken = ~blocks.with_descendants(~is_profitable)
        # A parent that is not taken has had its children's gains, and a group its best member's.
        keeps_its_gain = np.where(is_root, blocks.group < 0, is_taken[blocks.parent])
        margins = np.where(keeps_its_gain, self.lead, np.minimum(self.lead, 0.0))
        margins = np.where(is_taken, self.surplus, margins)
        return np.where(self._apart, np.where(accepted, np.inf, 0.0), margins)


def welfare_bound(day: DayProblem, duals: Floats) -> Bound:
    """Bound the welfare at the duals [row], ignoring the rule that no block may lose."""
    families = Families(day, duals, apart=np.zeros(len(day.blocks), dtype=bool))
    if_accepted = np.maximum(-families.lead, 0.0)
    if_rejected = np.maximum(families.lead, 0.0)
    for generation in day.blocks.generations[1:]:
        parent = day.blocks.parent[generation]
        if_accepted[generation] += if_accepted[parent]
        if_rejected[generation] = np.minimum(if_rejected[generation], if_rejected[parent])
    return Bound(day.problem.welfare_bound(duals) + families.total, if_accepted, if_rejected)


def _best_rivals(group: Ints, value: Floats) -> tuple[Floats, Bools]:
    """Find the best value among the others of each block's group, and whether one ranks higher."""
    order = np.lexsort((-value, group))
    first = np.searchsorted(group[order], group[order])
    is_first = first == np.arange(len(order))
    rival = order[np.minimum(first + is_first, len(order) - 1)]
    has_rival = (group[order] >= 0) & (group[rival] == group[order]) & (rival != order)
    best = np.zeros(len(order))
    best[order] = np.where(has_rival, value[rival], 0.0)
    is_beaten = np.zeros(len(order), dtype=bool)
    is_beaten[order] = has_rival & ~is_first
    return best, is_beaten
