"""Cost curves as steps: a unit for each step above 0 MW, and a consumer for each below."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from experiments.importers.draft import Draft, Varying
from networks.arrays import Floats

_PRICE_RESOLUTION = 0.01


class Step(NamedTuple):
    """From and to a net output in MW, at a price per MWh."""

    begin: float
    end: float
    price: Varying


def step_count(rise: float, most: int) -> int:
    """How many steps a marginal cost that rises by so much is cut into."""
    return int(np.clip(np.ceil(rise / _PRICE_RESOLUTION), 1, most))


def convex_steps(power: Sequence[float] | Floats, cost: Sequence[float] | Floats) -> list[Step]:
    """The steps of the highest convex curve that is nowhere above these points of total cost.

    >>> convex_steps([0, 10, 20, 30], [0, 300, 400, 700])
    [Step(begin=0.0, end=20.0, price=20.0), Step(begin=20.0, end=30.0, price=30.0)]
    """
    steps: list[Step] = []
    for (begin, before), (end, after) in pairwise(zip(power, cost, strict=True)):
        if end <= begin:
            continue
        price = (after - before) / (end - begin)
        while steps and price <= float(steps[-1].price) + 1e-9:
            last = steps.pop()
            total = price * (end - begin) + float(last.price) * (last.end - last.begin)
            begin, price = last.begin, total / (end - last.begin)
        steps.append(Step(float(begin), float(end), float(price)))
    return steps


def three_part_curve(power: Sequence[float], cost: Sequence[float]) -> tuple[float, list[Step]]:
    """A no-load cost and convex steps from 0 MW, for points of total cost that begin at a minimum.

    The first step is drawn back to 0 MW, unless that would make the no-load cost negative.

    >>> three_part_curve([10, 20], [500, 700])
    (300.0, [Step(begin=0.0, end=20.0, price=20.0)])
    """
    steps = convex_steps(power, cost)
    if steps and (no_load := cost[0] - power[0] * float(steps[0].price)) >= 0:
        return no_load, [steps[0]._replace(begin=0.0), *steps[1:]]
    return 0.0, convex_steps([0.0, *power], [0.0, *cost])


def add_curve(
    draft: Draft,
    name: str,
    zone: str,
    steps: Sequence[Step],
    bounds: tuple[Varying, Varying],
    **columns: Any,
) -> None:
    """Net output between a least and a most MW. The steps must reach from 0 to both."""
    low, high = map(draft.series, bounds)
    selling = [Step(max(begin, 0), end, price) for begin, end, price in steps if end > 0]
    buying = [Step(begin, min(end, 0), price) for begin, end, price in steps if begin < 0]
    for number, (begin, end, price) in enumerate(selling, start=1):
        available, fixed = ((each - begin).clip(0, end - begin) for each in (high, low))
        own = f"{name} step {number}" if len(selling) > 1 else name
        draft.add_unit(own, zone, available, price, fixed, capacity=end - begin, **columns)
    for number, (begin, end, price) in enumerate(reversed(buying), start=1):
        most, fixed = ((end - each).clip(0, end - begin) for each in (low, high))
        if np.ptp(price):
            draft.notes.add("consumers", "a price that varies is replaced by its mean", name)
        draft.add_demand(name, zone, fixed)
        draft.add_consumer(f"{name} load {number}", zone, most - fixed, float(np.mean(price)))
