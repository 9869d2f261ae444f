"""Checks blocks and flexible bids: whole or nothing, parents, groups, and no loss."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from simulator.audit.evidence import Evidence, marked
from simulator.audit.findings import Finding, figure, listed
from simulator.audit.tolerances import MW, PRICE
from simulator.markets.book import SELL


def whole_or_nothing(day: Evidence) -> Iterator[Finding]:
    blocks = day.blocks
    for block, period in marked(np.isnan(blocks.accepted)):
        message = "Its accepted quantity is missing or not a finite number."
        yield blocks.about(block, "numbers", message, period)
    differs = (np.abs(blocks.accepted - blocks.quantity) > MW) & blocks.taken[:, None]
    for block in np.flatnonzero(differs.any(axis=1)).tolist():
        period = int(differs[block].argmax())
        message = (
            f"It gets {figure(blocks.accepted[block, period])} of "
            f"{figure(blocks.quantity[block, period])} MW here, "
            "but it must be accepted whole or not at all."
        )
        yield blocks.about(block, "whole", message, period)


def parents(day: Evidence) -> Iterator[Finding]:
    blocks = day.blocks
    rejected = blocks.is_nothing & ~blocks.taken
    orphans = blocks.taken & (blocks.parent >= 0) & rejected[blocks.parent]
    for block in np.flatnonzero(orphans).tolist():
        message = f"It is accepted, but its parent {blocks.ids[blocks.parent[block]]} is not."
        yield blocks.about(block, "parent", message)


def groups(day: Evidence) -> Iterator[Finding]:
    blocks, members = day.blocks, defaultdict(list)
    for block in np.flatnonzero(blocks.taken & (blocks.group >= 0)).tolist():
        members[blocks.group[block]].append(block)
    for first, *others in members.values():
        if others and blocks.flexible[first]:
            message = f"It is accepted in {len(others) + 1} periods, but may be in one at most."
            yield blocks.about(first, "group", message)
        elif others:
            names = listed([blocks.ids[block] for block in others])
            message = f"It is accepted along with {names}, but their group allows one at most."
            yield blocks.about(first, "group", message)


def no_loss(day: Evidence) -> Iterator[Finding]:
    """Each block stands alone at the published prices: a child's gain makes up for nothing."""
    blocks = day.blocks
    loses = blocks.taken & blocks.is_whole & (blocks.surplus < -PRICE * blocks.energy)
    for block in np.flatnonzero(loses).tolist():
        asks = "asks" if blocks.side[block] == SELL else "bids"
        message = (
            f"It is accepted at a loss of {figure(-blocks.surplus[block])}: it {asks} "
            f"{figure(blocks.price[block])}, and the mean price of its MWh in "
            f"{day.grid.zones[blocks.zone[block]]} is {figure(blocks.mean_price(block))}."
        )
        yield blocks.about(block, "no_loss", message)
