"""Says in plain words why an order, a block or a flexible bid got what it got.

An explanation gives the bid, what was accepted of it, and how its price compares with its zone's.
It then names other causes: a minimum quantity, a tie or congestion for an order, and a parent, an
exclusive group or paradoxical rejection for a block. It takes the result as claimed, and does not
check it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from networks.arrays import Ints
from simulator.audit.blocks import ClaimedBlocks
from simulator.audit.evidence import Evidence
from simulator.audit.findings import MOST_NAMED, figure, listed
from simulator.audit.losses import lossy_links
from simulator.audit.physics import binding_lines
from simulator.audit.tolerances import MW, PRICE
from simulator.markets.book import SELL
from simulator.markets.designs import DESIGNS


def explain(day: Evidence, period: int, place: int) -> str:
    """Explain the result of the order at that place in a period's book. Both count from 0."""
    order = int(day.orders.first[period]) + place
    if np.isnan(day.orders.accepted[order] + day.orders.zone_price[order]):
        return f"{_offer(day, order)} The result lacks its quantity or its zone's price."
    parts = [_offer(day, order), _verdict(day, order)]
    if day.orders.quantity[order] > 0:
        parts += [*_reasons(day, order), *_congestion(day, period, day.orders.zone[order])]
    return " ".join(parts)


def _offer(day: Evidence, order: int) -> str:
    orders = day.orders
    verb = "offers to sell" if orders.side[order] == SELL else "bids to buy"
    price = figure(orders.price[order])
    if orders.rise_per_mw[order]:
        price = f"prices from {price} to {figure(orders.price_end[order])}"
    elif _takes_any_price(day, order):
        price = "any price"
    zone = day.grid.zones[orders.zone[order]]
    return f"{day.order_id(order)} {verb} {figure(orders.quantity[order])} MW in {zone} at {price}."


def _takes_any_price(day: Evidence, order: int) -> bool:
    """Tell whether an order is a price taker: a sale at the floor, or a purchase at the cap."""
    limit = day.floor if day.orders.side[order] == SELL else day.cap
    return bool(day.orders.price_end[order] == limit[day.orders.zone[order]])


def _verdict(day: Evidence, order: int) -> str:
    accepted = day.orders.accepted[order]
    quantity = day.orders.quantity[order]
    if quantity == 0:
        return "It has nothing to trade."
    if accepted <= MW and accepted < quantity / 2:
        return "It was rejected."
    if accepted >= quantity - MW:
        return "It was accepted in full."
    return f"It was partly accepted: {figure(accepted)} MW, or {accepted / quantity:.1%}."


def _reasons(day: Evidence, order: int) -> Iterator[str]:
    orders = day.orders
    gains = orders.gain_at(orders.accepted + MW)[order] > PRICE
    loses = orders.gain_at(orders.accepted - MW)[order] < -PRICE
    yield _price_against_offer(day, order, gains, loses)
    is_short = orders.accepted[order] < orders.quantity[order] - MW
    if orders.minimum[order] > 0:
        yield from _minimum(day, order, loses)
    if is_short and not loses and not orders.left_out[order]:
        yield from _why_cut(day, order, gains)


def _price_against_offer(day: Evidence, order: int, gains: bool, loses: bool) -> str:
    orders = day.orders
    sells = orders.side[order] == SELL
    own = f"its {'offer' if sells else 'bid'} of {figure(orders.price_at(orders.accepted)[order])}"
    if orders.rise_per_mw[order]:
        own += f" at {figure(orders.accepted[order])} MW"
    price = f"The price there, {figure(orders.zone_price[order])},"
    if not gains and not loses:
        return f"{price} equals {own}, so it is at the margin."
    side = "above" if gains == sells else "below"
    return f"{price} is {side} {own}, so it is {'in' if gains else 'out of'} the money."


def _minimum(day: Evidence, order: int, loses: bool) -> Iterator[str]:
    """Say what part an order's minimum quantity played, if any."""
    orders = day.orders
    minimum = f"{figure(orders.minimum[order])} MW"
    mean = figure(orders.price_at(orders.minimum / 2)[order])
    if orders.left_out[order] and not loses:
        if orders.gain_at(orders.minimum / 2)[order] < -PRICE:
            yield f"But its minimum of {minimum} has a mean price of {mean}, which would be a loss."
        else:
            yield (
                f"But it takes at least {minimum} or nothing. Such an order is left out where that "
                "much does not fit, lowers welfare, or moves the price so that an order loses."
            )
    elif abs(orders.accepted[order] - orders.minimum[order]) <= MW:
        yield f"It is held at its minimum of {minimum}, whose mean price is {mean}."


def _why_cut(day: Evidence, order: int, gains: bool) -> Iterator[str]:
    """Say why an order that is not out of the money got less than its quantity."""
    orders = day.orders
    rules = day.rules
    if DESIGNS[rules.design].searches_prices and rules.acceptance == "modified":
        limits = "the grid and the money balance" if rules.money_balance else "the grid"
        yield f"The modified rule may cut any order, to the greatest surplus within {limits}."
    if gains or orders.rise_per_mw[order]:
        return
    if _takes_any_price(day, order):
        yield (
            "There is a surplus: more is offered at the floor than can be used."
            if orders.side[order] == SELL
            else "There is a shortage: too little supply can reach the demand at the cap."
        )
    yield "Orders at the margin get only what balances the market."
    if not DESIGNS[rules.design].searches_prices:
        yield from _tie(day, order)


def _tie(day: Evidence, order: int) -> Iterator[str]:
    """Name the marginal orders on the same side and at the same price, in any zone, by priority."""
    orders = day.orders
    tied = (orders.period == orders.period[order]) & (orders.side == orders.side[order])
    tied &= (orders.price == orders.price[order]) & (orders.rise_per_mw == 0)
    tied &= orders.at_the_money & (orders.quantity > 0) & ~orders.left_out
    tied[order] = False
    own = orders.priority[order]
    if len(ahead := np.flatnonzero(tied & (orders.priority < own))):
        yield f"At that price, priority puts {_named(day, ahead)} before it."
    if len(equal := np.flatnonzero(tied & (orders.priority == own))):
        yield (
            f"It is tied with {_named(day, equal)}; tied orders get equal shares of their "
            "quantities, as far as the grid and their minimums allow."
        )
    if len(behind := np.flatnonzero(tied & (orders.priority > own))):
        yield f"Its priority of {figure(own)} puts it before {_named(day, behind)}."


def _named(day: Evidence, chosen: Ints) -> str:
    return listed([day.order_id(order) for order in chosen.tolist()])


def _congestion(day: Evidence, period: int, zone: int) -> Iterator[str]:
    """Say what keeps a zone's price apart from those of the zones that it is joined to."""
    grid = day.grid
    prices = day.prices[period]
    joined = grid.island == grid.island[zone]
    if DESIGNS[day.rules.design].searches_prices or not np.ptp(prices[joined]) > PRICE:
        return
    alike = joined & (np.abs(prices - prices[zone]) <= PRICE)
    # In a mesh, a full link anywhere moves every price.
    meshed = grid.meshed & joined[grid.origin]
    links = np.flatnonzero((alike[grid.origin] != alike[grid.destination]) | meshed).tolist()
    causes = [cause for link in links if (cause := _congestion_cause(day, period, link))]
    causes += [f"the monitored line {name} is at its limit" for name in binding_lines(day, period)]
    if causes:
        named = "; ".join(causes[:MOST_NAMED]) + ("; and more" * (len(causes) > MOST_NAMED))
        yield f"The grid sets {grid.zones[zone]} apart from other zones: {named}."


def _congestion_cause(day: Evidence, period: int, link: int) -> str | None:
    """Say why a link may separate prices: its capacity, its ramp, its losses or its bids."""
    at = period, link
    line = day.grid.links[link]
    flow = day.flows[at]
    if flow >= day.capacity[at] - MW or flow <= -day.capacity_back[at] + MW:
        state = "is full"
    elif flow >= day.highest[at] - MW or flow <= day.lowest[at] + MW:
        state = "is held by its ramp"
    elif lossy_links(day.grid)[link]:
        state = "has losses"
    elif line.merchant:
        state = "is held by its bids"
    else:
        return None
    ends = [
        f"{name} (price {figure(day.prices[period, day.grid.zone_number[name]])})"
        for name in (line.from_zone, line.to_zone)
    ]
    source, sink = ends if flow >= 0 else ends[::-1]
    return f"{line.id} {state} at {figure(abs(flow))} MW from {source} to {sink}"


def explain_block(day: Evidence, name: str, periods: Sequence[int]) -> str:
    """Explain the result of the block or flexible bid with that id.

    `periods` holds the numbers by which the text calls the day's periods.
    """
    blocks = day.blocks
    own = [block for block, each in enumerate(blocks.ids) if each == name]
    # A flexible bid is explained by the period that it got, or else by its best.
    block = max(own, key=lambda each: (blocks.is_accepted[each], blocks.surplus[each]))
    offer = _block_offer(day, block, periods)
    if np.isnan(blocks.accepted[own]).any() or np.isnan(blocks.surplus[own]).any():
        return f"{offer} The result lacks its quantity or its zone's price."
    if blocks.energy[block] == 0:
        return f"{offer} It has nothing to trade."
    where = f" in period {periods[own.index(block)]}" if blocks.flexible[block] else ""
    parts = [
        offer,
        _block_verdict(blocks, block, where),
        _block_price_against_offer(blocks, block, where),
    ]
    if not blocks.is_accepted[block]:
        parts += _why_block_rejected(blocks, block)
    return " ".join(parts)


def _block_offer(day: Evidence, block: int, periods: Sequence[int]) -> str:
    blocks = day.blocks
    zone = blocks.zone[block]
    sells = blocks.side[block] == SELL
    price = blocks.price[block]
    verb = "offers to sell" if sells else "bids to buy"
    limit = day.floor if sells else day.cap
    terms = f"in {day.grid.zones[zone]} at {'any price' if price == limit[zone] else figure(price)}"
    name = blocks.ids[block]
    energy = figure(blocks.energy[block])
    if blocks.flexible[block]:
        return f"Flexible bid {name} {verb} {energy} MW {terms}, in any one period."
    own = [periods[period] for period in np.flatnonzero(blocks.quantity[block]).tolist()]
    when = f", in period {own[0]}" if own else ""
    if len(own) > 1:
        when = f", in {len(own)} periods from {own[0]} to {own[-1]}"
    return f"Block {name} {verb} {energy} MWh {terms}{when}."


def _block_verdict(blocks: ClaimedBlocks, block: int, where: str) -> str:
    if not blocks.is_accepted[block]:
        return "It was rejected."
    if blocks.is_whole[block]:
        return f"It was accepted{where}."
    return f"It got {figure(blocks.accepted[block].sum())} MWh{where}."


def _block_price_against_offer(blocks: ClaimedBlocks, block: int, where: str) -> str:
    sells = blocks.side[block] == SELL
    surplus = blocks.surplus[block]
    which = "The mean price of its MWh"
    if where:
        which = "The price there" if blocks.is_accepted[block] else f"Its best price,{where}"
    price = f"{which}, {figure(blocks.mean_price(block))},"
    own = "its offer" if sells else "its bid"
    if abs(surplus) <= PRICE * blocks.energy[block]:
        return f"{price} equals {own}, so it breaks even."
    side = "above" if (surplus > 0) == sells else "below"
    money = "in the money" if surplus > 0 else "out of the money"
    return f"{price} is {side} {own}, so it is {money} by {figure(abs(surplus))} in all."


def _why_block_rejected(blocks: ClaimedBlocks, block: int) -> Iterator[str]:
    parent = blocks.parent[block]
    group = blocks.group[block]
    rivals = np.flatnonzero(blocks.is_accepted & (blocks.group == group) & (group >= 0)).tolist()
    # A parent of no size shows nothing, so it never counts as rejected.
    is_orphan = parent >= 0 and not (blocks.is_accepted[parent] or blocks.is_whole[parent])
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
