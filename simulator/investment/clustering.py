"""Stratified sampling: groups the periods or days of a year, and picks one to stand for each group.

Scarcity rents are earned in the few tightest periods, and an investor must know their number to a
few per cent, whether that is 3 or 300. So each zone's ranking by tightness is first cut into
strata whose widths grow in proportion to their rank. All other margins depend on the whole year.
So the group whose members differ most is then halved, until the groups are used up or all of them
are uniform.

A group's mean, or the member nearest to it, would have too little congestion and too narrow a range
of prices. So a member is picked at random, and exchanged if that brings the sample's means closer
to the year's.
"""

import heapq

import numpy as np

from networks.arrays import Floats, Ints

# The share of the groups that are strata of one ranking, the most that those of all zones take,
# and the share of a ranking that they cover.
_STRATA = 1 / 3
_ALL_STRATA = 2 / 3
_TIGHT = 1 / 6
# Members whose squared distances from their mean sum to less than this are alike.
_ALIKE = 1e-16
# How often each group's pick is set against another of its members.
_EXCHANGES = 8


def choose(features: Floats, shortage: Floats, count: int) -> tuple[Ints, Ints]:
    """Form at most about `count` groups. Return each member's group, and each group's pick.

    `features` is [member, feature], or for days [member, hour, feature]. `shortage` [member, fleet,
    zone] is the MW that each of some fleets lacks, and is negative where it has some to spare. The
    last fleet gives the rankings. As far as the groups suffice, none mixes members that are short
    with those that are not.

    >>> load = np.array([[5.0], [9.0], [5.0], [1.0]])
    >>> [each.tolist() for each in choose(load, load[:, None] - 8, 3)]
    [[1, 2, 1, 0], [3, 0, 1]]
    """
    flat = features.reshape(len(features), -1)
    _, first, alike = np.unique(flat.round(12), axis=0, return_index=True, return_inverse=True)
    if len(first) <= count:
        return np.asarray(alike.ravel(), dtype=np.intp), first
    tightness = shortage[:, -1].round(6)
    ranks = np.column_stack([np.searchsorted(np.sort(-each), -each) for each in tightness.T])
    group = _halved(flat, _strata(shortage, ranks, count), count)
    means = features.reshape(len(features), -1, features.shape[-1]).mean(axis=1)
    return group, _picks(means, ranks.min(axis=1), group)


def _picks(features: Floats, rank: Ints, group: Ints) -> Ints:
    """Pick a member of each group. That of a tight group is from the middle third of its ranks."""
    rng = np.random.default_rng(0)
    scaled = (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-12)
    sizes = np.bincount(group)
    offers = []
    for members in np.split(np.lexsort((rank, group)), sizes.cumsum()[:-1]):
        outer = len(members) // 3 * (rank[members[-1]] < _TIGHT * len(rank))
        offers.append(rng.choice(members[outer : len(members) - outer], 1 + _EXCHANGES))
    picks, *others = np.array(offers).T
    error = sizes @ scaled[picks]
    for rivals in others:
        for number, change in enumerate(sizes[:, None] * (scaled[rivals] - scaled[picks])):
            if (error + change) @ (error + change) < error @ error:
                error += change
                picks[number] = rivals[number]
    return np.asarray(picks, dtype=np.intp)


def _halved(features: Floats, group: Ints, count: int) -> Ints:
    """Go on halving the group whose members differ most, up to `count` groups."""
    heap = [_entry(features, np.flatnonzero(group == n), n) for n in range(group.max() + 1)]
    heapq.heapify(heap)
    while len(heap) < count and -heap[0][0] > _ALIKE:
        _, number, members = heapq.heappop(heap)
        is_above = _along_main_axis(features[members]) > 0
        group[members[is_above]] = len(heap) + 1
        heapq.heappush(heap, _entry(features, members[is_above], len(heap) + 1))
        heapq.heappush(heap, _entry(features, members[~is_above], number))
    return group


def _strata(shortage: Floats, ranks: Ints, count: int) -> Ints:
    """Group the members by where they are short, and by their best rank in any zone.

    The strata get wider until they leave enough of `count` groups for other differences.
    """
    rank = ranks.min(axis=1)
    is_short = np.unique(shortage.reshape(len(rank), -1) > 0, axis=0, return_inverse=True)[
        1
    ].ravel()
    if is_short.max() > count * _STRATA:
        is_short = np.unique((shortage > 0).any(axis=2), axis=0, return_inverse=True)[1].ravel()
    strata = count * _STRATA
    while True:
        ends = _stratum_ends(len(rank), int(strata))
        stratum = np.searchsorted(ends, rank, side="right")
        zone = ranks.argmin(axis=1) * (stratum < len(ends))
        key = (stratum * ranks.shape[1] + zone) * (is_short.max() + 1) + is_short
        group = np.unique(key, return_inverse=True)[1]
        strata *= 0.85
        if group.max() < count * _ALL_STRATA or strata < 1:
            return np.asarray(group, dtype=np.intp)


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
