"""Cutting planes for whole MW of capacity: valid inequalities that are separated by sorting.

A supplier has the output f and the availability x, and y is a reserve offer's award. All cuts are
mixed-integer roundings (MIR): if w ≥ 0, k is whole and w + k ≥ b, then w + φ·k ≥ φ·⌈b⌉, where φ is
the fractional part of b.

Below, S is a subset of s suppliers, S′ the others, and x(S) the sum of x over S. Arrays are
[supplier]. The proofs are in docs/survivable-methods.md.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats

# A cut with a smaller fraction or violation gains nothing and upsets the solver.
_NEGLIGIBLE = 1e-5


class Cut(NamedTuple):
    """The inequality output·f + availability·x + reserve·Σy ≥ least, by its coefficients."""

    output: Floats
    availability: Floats
    reserve: float
    least: float

    def is_violated(self, output: Floats, availability: Floats, reserve: float) -> bool:
        """Tell whether these MW violate the cut by more than a negligible amount."""
        value = self.output @ output + self.availability @ availability + self.reserve * reserve
        return bool(value < self.least - _NEGLIGIBLE)


def survival_cut(subset: Bools, demand: int) -> Cut:
    """Derive a cut from the N-1 rows Σy + Σx − x_j ≥ demand of two or more suppliers j in S.

        Σy + x(S′) + r·(Σy + Σx − demand) ≥ r·q

    Here q = ⌈demand / (s − 1)⌉ and r = demand − (s − 1)(q − 1).
    """
    others = int(subset.sum()) - 1
    spare = -(-demand // others)
    remainder = demand - others * (spare - 1)
    weights: Floats = np.where(subset, remainder, remainder + 1.0)
    return Cut(np.zeros(len(subset)), weights, remainder + 1.0, remainder * (spare + demand))


def cover_cut(subset: Bools, weights: Floats, load: float) -> Cut:
    """Derive a cut from Σ weights·f ≥ load and f ≤ x, where the weights in S are 1.

    Σ over S′ of weights·f + φ·x(S) ≥ φ·⌈load⌉
    """
    fraction = _fraction(load)
    least = fraction * (math.floor(load) + 1)
    return Cut(weights * ~subset, np.where(subset, fraction, 0.0), 0.0, least)


def shield_cut(subset: Bools, shielded: float) -> Cut:
    """Derive a cut from f ≤ x and the rows Σf − f_j ≥ shielded of two or more suppliers j in S.

    a·f(S′) + φ·x(S) ≥ φ·⌈a·shielded⌉, with a = s / (s − 1)
    """
    ratio = subset.sum() / (subset.sum() - 1)
    return cover_cut(subset, np.where(subset, 1.0, ratio), ratio * shielded)


def ceiling_cut(supplier: Bools, most: float) -> Cut:
    """Derive a cut from f ≤ most and f ≤ x, for the one supplier that is marked.

    f ≤ ⌊most⌋ + φ·(x − ⌊most⌋)
    """
    fraction = _fraction(most)
    least = -(1 - fraction) * math.floor(most) if fraction else -most
    return Cut(np.where(supplier, -1.0, 0.0), np.where(supplier, fraction, 0.0), 0.0, least)


def survival_cuts(availability: Floats, demand: int) -> Iterator[Cut]:
    """Yield the most violated survival cut for each size of subset.

    Together with the N-1 rows on total capacity, this family gives those rows' integer hull.
    """
    return (survival_cut(subset, demand) for subset in _largest(availability))


def shield_cuts(output: Floats, availability: Floats, shielded: float) -> Iterator[Cut]:
    """Yield candidates among the cuts that are valid for any output that shields the load."""
    count = len(output)
    for size in range(2, count + 1):
        ratio = size / (size - 1)
        gain = ratio * output - _fraction(ratio * shielded) * availability
        yield shield_cut(_ranks(gain) < size, shielded)
    for others in ~np.eye(count, dtype=bool):
        subset = others & (_fraction(shielded) * availability < output)
        yield cover_cut(subset, 1.0 * others, shielded)
    # Availability alone must shield the load, with no help from reserve.
    for cut in survival_cuts(availability, math.ceil(shielded - _NEGLIGIBLE)):
        yield cut._replace(reserve=0.0)


def demand_cuts(
    output: Floats, availability: Floats, demand: float, shielded: float
) -> Iterator[Cut]:
    """Yield candidates among the cuts that rest on output adding up to the demand."""
    yield cover_cut(_fraction(demand) * availability < output, np.ones(len(output)), demand)
    if shielded:
        for supplier in np.eye(len(output), dtype=bool):
            yield ceiling_cut(supplier, demand - shielded)


def _fraction(value: float) -> float:
    """Take the fractional part, or 0 for a value that is nearly whole."""
    fraction = value - math.floor(value)
    return fraction if _NEGLIGIBLE < fraction < 1 - _NEGLIGIBLE else 0.0


def _ranks(values: Floats) -> Floats:
    return np.argsort(np.argsort(-values, kind="stable")).astype(float)


def _largest(values: Floats) -> Iterator[Bools]:
    """Yield the subsets of the two largest values, of the three largest, and so on."""
    ranks = _ranks(values)
    return (ranks < size for size in range(2, len(values) + 1))
