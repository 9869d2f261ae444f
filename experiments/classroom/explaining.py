"""Why each of a team's bids was accepted or not."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from experiments.classroom.lots import Lot, title
from experiments.classroom.outcomes import Auction, RoundResult

_TOLERANCE = 1e-4


class Verdict(NamedTuple):
    name: str
    price: float | None
    quantity: float
    accepted: float
    reason: str


def verdicts(result: RoundResult, row: int, owner: str) -> Iterator[Verdict]:
    for lot in result.lots[owner]:
        auction = (result.reserve_auctions if lot.kind == "reserve" else result.auctions)[row]
        found = list((_transfers if lot.kind == "transfer" else _orders)(lot, auction))
        yield from found or [Verdict(title(lot), None, 0, 0, "Nothing was offered or available.")]


def _orders(lot: Lot, auction: Auction) -> Iterator[Verdict]:
    book, outcome, asset = auction
    buys = lot.kind == "purchase"
    for order in np.flatnonzero((asset == lot.number) & (book.quantity > _TOLERANCE)):
        bid, size, got = book.price[order], book.quantity[order], outcome.accepted[order]
        price = outcome.prices[book.zone[order]]
        if book.priority is not None and book.priority[order] < 0:
            reason = "The plant could not turn down further, so this was offered at any price."
        elif book.price_end is not None and book.price_end[order] != bid:
            reason = f"Bought as far as your customers pay more than the price of {price:,.2f}."
        else:
            where = " in your zone" * bool(np.ptp(outcome.prices) > _TOLERANCE)
            reason = _reason(bid, price, got / size, buys, f"the price of {price:,.2f}{where}")
        yield Verdict(title(lot), bid, size, got, reason)


def _transfers(lot: Lot, auction: Auction) -> Iterator[Verdict]:
    bids, outcome = auction.book.link_bids, auction.outcome
    if bids is None:
        return
    spread = outcome.prices[lot.to_zone] - outcome.prices[lot.zone]
    left = max(lot.direction * outcome.flows[lot.number], 0.0)
    own = (
        (bids.link == lot.number) & (bids.direction == lot.direction) & (bids.quantity > _TOLERANCE)
    )
    for bid, size in sorted(zip(bids.price[own], bids.quantity[own], strict=True)):
        got = min(left, size)
        left -= got
        against = f"the price difference of {spread:,.2f}"
        reason = _reason(bid, spread, got / size, False, against, "The line's losses or ramp")
        yield Verdict(title(lot), bid, size, got, reason)


def _reason(
    bid: float,
    price: float,
    share: float,
    buys: bool,
    against: str,
    limit: str = "A minimum output, a ramp or another rule of the market",
) -> str:
    verdict = (
        "Accepted"
        if share > 1 - _TOLERANCE
        else "Partly accepted"
        if share > _TOLERANCE
        else "Rejected"
    )
    if abs(bid - price) < _TOLERANCE:
        rest = "" if verdict == "Accepted" else " Not all that was bid at this price was needed."
        return f"{verdict}: your bid was at the margin, equal to {against}.{rest}"
    text = f"your bid was {'below' if bid < price else 'above'} {against}."
    if verdict == ("Accepted" if (bid > price) == buys else "Rejected"):
        return f"{verdict}: {text}"
    return f"{verdict}, although {text} {limit} decided it."
