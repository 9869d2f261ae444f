"""Says in plain words why a block or a flexible bid got what it got."""

from collections.abc import Iterator, Sequence

import numpy as np

from simulator.audit.blocks import ClaimedBlocks
from simulator.audit.evidence import Evidence
from simulator.audit.findings import figure, listed
from simulator.audit.tolerances import PRICE
from simulator.markets.book import SELL


def explain_block(day: Evidence, name: str, periods: Sequence[int]) -> str:
    """The story of the bid with that id, taking the result as claimed. `periods` are numbers."""
    blocks = day.blocks
    own = [block for block, each in enumerate(blocks.ids) if each == name]
    # A flexible bid is told by the period that it got, or else by its best.
    block = max(own, key=lambda each: (blocks.taken[each], blocks.surplus[each]))
    offer = _offer(day, block, periods)
    if np.isnan(blocks.accepted[own]).any() or np.isnan(blocks.surplus[own]).any():
        return f"{offer} The result lacks its quantity or its zone's price."
    if blocks.energy[block] == 0:
        return f"{offer} It has nothing to trade."
    where = f" in period {periods[own.index(block)]}" if blocks.flexible[block] else ""
    parts = [offer, _verdict(blocks, block, where), _price_against_offer(blocks, block, where)]
    return " ".join([*parts, *([] if blocks.taken[block] else _why_rejected(blocks, block))])


def _offer(day: Evidence, block: int, periods: Sequence[int]) -> str:
    blocks, zone = day.blocks, day.blocks.zone[block]
    sells, price = blocks.side[block] == SELL, blocks.price[block]
    verb, limit = ("offers to sell", day.floor) if sells else ("bids to buy", day.cap)
    terms = f"in {day.grid.zones[zone]} at {'any price' if price == limit[zone] else figure(price)}"
    name, energy = blocks.ids[block], figure(blocks.energy[block])
    if blocks.flexible[block]:
        return f"Flexible bid {name} {verb} {energy} MW {terms}, in any one period."
    own = [periods[period] for period in np.flatnonzero(blocks.quantity[block]).tolist()]
    when = f", in period {own[0]}" if own else ""
    if len(own) > 1:
        when = f", in {len(own)} periods from {own[0]} to {own[-1]}"
    return f"Block {name} {verb} {energy} MWh {terms}{when}."


def _verdict(blocks: ClaimedBlocks, block: int, where: str) -> str:
    if not blocks.taken[block]:
        return "It was rejected."
    if blocks.is_whole[block]:
        return f"It was accepted{where}."
    return f"It got {figure(blocks.accepted[block].sum())} MWh{where}."


def _price_against_offer(blocks: ClaimedBlocks, block: int, where: str) -> str:
    sells, surplus = blocks.side[block] == SELL, blocks.surplus[block]
    which = "The mean price of its MWh"
    if where:
        which = "The price there" if blocks.taken[block] else f"Its best price,{where}"
    price = f"{which}, {figure(blocks.mean_price(block))},"
    own = "its offer" if sells else "its bid"
    if abs(surplus) <= PRICE * blocks.energy[block]:
        return f"{price} equals {own}, so it breaks even."
    side = "above" if (surplus > 0) == sells else "below"
    money = "in the money" if surplus > 0 else "out of the money"
    return f"{price} is {side} {own}, so it is {money} by {figure(abs(surplus))} in all."


def _why_rejected(blocks: ClaimedBlocks, block: int) -> Iterator[str]:
    parent, group = blocks.parent[block], blocks.group[block]
    rivals = np.flatnonzero(blocks.taken & (blocks.group == group) & (group >= 0)).tolist()
    # A parent of no size shows nothing, so it counts as in nobody's way.
    is_orphan = parent >= 0 and not (blocks.taken[parent] or blocks.is_whole[parent])
    if is_orphan:
        yield f"It needs its parent {blocks.ids[parent]}, which was rejected."
    if len(rivals):
        yield f"Its group is taken by {listed([blocks.ids[rival] for rival in rivals])}."
    if not is_orphan and not len(rivals) and blocks.surplus[block] > PRICE * blocks.energy[block]:
        yield (
            f"It is paradoxically rejected, missing a profit of {figure(blocks.surplus[block])}. "
            "The rules allow that, since accepting it may not fit, lower welfare, or move prices "
            "so that it or another block loses."
        )
