"""Groups the periods or days of a year, so that the mean of a group can stand for all of them.

Scarcity rents are earned in the few tightest periods, and an investor must know their number to a
few per cent, whether that is 3 or 300. So the ranking by tightness is first cut into strata whose
widths grow in proportion to their rank. All other margins depend on the whole year. So the group
whose members differ most is then halved, until the groups are used up or all of them are uniform.
"""

import heapq

import numpy as np

from networks.arrays import Floats, Ints

# The share of the groups that are strata, and the share of the ranking that these cover.
_STRATA = 1 / 3
_TIGHT = 1 / 6
# Members whose squared distances from their mean sum to less than this are alike.
_ALIKE = 1e-16


def cluster(features: Floats, shortage: Floats, count: int) -> Ints:
    """Put each member into one of at most about `count` groups, and return its group's number.

    `features` is [member, feature]. `shortage` [member, fleet] is the MW that each of some fleets
    lacks, and is negative where it has some to spare. The last fleet gives the ranking. No group
    mixes members that are short with those that are not.

    >>> load = np.array([[5.0], [9.0], [5.0], [1.0], [2.0]])
    >>> cluster(load, load - 8, 3).tolist()
    [2, 0, 2, 1, 1]
    """
    _, alike = np.unique(features.round(12), axis=0, return_inverse=True)
    if alike.max() < count:
        return np.asarray(alike.ravel(), dtype=np.intp)
    tightness = shortage[:, -1]
    rank = np.searchsorted(np.sort(-tightness), -tightness)
    stratum = np.searchsorted(_stratum_ends(len(rank), int(count * _STRATA)), rank, side="right")
    _, group = np.unique(np.column_stack([stratum, shortage > 0]), axis=0, return_inverse=True)
    group = np.asarray(group.ravel(), dtype=np.intp)
    heap = [_entry(features, np.flatnonzero(group == n), n) for n in range(group.max() + 1)]
    heapq.heapify(heap)
    while len(heap) < count and -heap[0][0] > _ALIKE:
        _, number, members = heapq.heappop(heap)
        is_above = _along_main_axis(features[members]) > 0
        group[members[is_above]] = len(heap) + 1
        heapq.heappush(heap, _entry(features, members[is_above], len(heap) + 1))
        heapq.heappush(heap, _entry(features, members[~is_above], number))
    return group


def _stratum_ends(members: int, count: int) -> Ints:
    """The ranks before which the strata end: single members at first, and then ever more.

    >>> _stratum_ends(600, 8).tolist()
    [1, 2, 4, 7, 14, 27, 52, 100]
    """
    ends = np.geomspace(1, max(members * _TIGHT, 1), max(count, 1)).round()
    return np.maximum(ends, np.arange(1, len(ends) + 1)).astype(np.intp)


def _entry(features: Floats, members: Ints, number: int) -> tuple[float, int, Ints]:
    """A group as the heap holds it, which puts the largest sum of squared distances first."""
    own = features[members]
    return -float(((own - own.mean(axis=0)) ** 2).sum()), number, members


def _along_main_axis(features: Floats) -> Floats:
    """Each member's place along the direction in which they differ most, by power iteration."""
    centred = features - features.mean(axis=0)
    place = centred[:, centred.var(axis=0).argmax()]
    for _ in range(2):
        place = centred @ (place @ centred)
        place /= np.abs(place).max()
    return np.asarray(place)
