"""Checks block orders, linked blocks, exclusive groups and flexible bids.

A block may be paradoxically rejected, but never paradoxically accepted.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from simulator.audit.evidence import Evidence, marked
from simulator.audit.findings import Finding, figure, listed
from simulator.audit.tolerances import MW, PRICE
from simulator.markets.book import SELL


def whole_or_nothing(day: Evidence) -> Iterator[Finding]:
    """Check that each block's MW are given and finite, and that it gets all of them or none.

    accepted[t] = quantity[t] in every period t, or accepted[t] = 0 in every period
    """
    blocks = day.blocks
    for block, period in marked(np.isnan(blocks.accepted)):
        message = "Its accepted quantity is missing or not a finite number."
        yield blocks.about(block, "numbers", message, period)
    differs = (np.abs(blocks.accepted - blocks.quantity) > MW) & blocks.is_accepted[:, None]
    for block in np.flatnonzero(differs.any(axis=1)).tolist():
        period = int(differs[block].argmax())
        message = (
            f"It gets {figure(blocks.accepted[block, period])} of "
            f"{figure(blocks.quantity[block, period])} MW here, "
            "but it must be accepted whole or not at all."
        )
        yield blocks.about(block, "whole", message, period)


def parents(day: Evidence) -> Iterator[Finding]:
    """Check that a linked block is accepted only with its parent.

    is_accepted[block] ≤ is_accepted[parent]
    """
    blocks = day.blocks
    rejected = blocks.is_nothing & ~blocks.is_accepted
    orphans = blocks.is_accepted & (blocks.parent >= 0) & rejected[blocks.parent]
    for block in np.flatnonzero(orphans).tolist():
        message = f"It is accepted, but its parent {blocks.ids[blocks.parent[block]]} is not."
        yield blocks.about(block, "parent", message)


def groups(day: Evidence) -> Iterator[Finding]:
    """Check that at most one block of an exclusive group, or period of a flexible bid, is accepted.

    Σ is_accepted[block] ≤ 1 over each group
    """
    blocks = day.blocks
    members = defaultdict(list)
    for block in np.flatnonzero(blocks.is_accepted & (blocks.group >= 0)).tolist():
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
    """Check that no accepted block loses money at the published prices.

    side × Σ_t quantity[t] × (zone price[t] − block's price) ≥ 0

    Each block must pay on its own: a child's gain does not make up for its parent's loss.
    """
    blocks = day.blocks
    loses = blocks.is_accepted & blocks.is_whole & (blocks.surplus < -PRICE * blocks.energy)
    for block in np.flatnonzero(loses).tolist():
        asks = "asks" if blocks.side[block] == SELL else "bids"
        message = (
            f"It is accepted at a loss of {figure(-blocks.surplus[block])}: it {asks} "
            f"{figure(blocks.price[block])}, and the mean price of its MWh in "
            f"{day.grid.zones[blocks.zone[block]]} is {figure(blocks.mean_price(block))}."
        )
        yield blocks.about(block, "no_loss", message)
