"""Checks that the two prices and the cost follow from the accepted bids."""

from collections.abc import Iterator

import numpy as np

from simulator.audit.findings import Finding, figure
from simulator.audit.survivable.hour import Hour, about_market
from simulator.audit.tolerances import MONEY, MW, PRICE, RELATIVE, ROUNDING

# A sliver of a step may be rounding, so it may set the price or not.
_SLIVERS = (MW, 1.01e-4, 1e-6)


def _energy_price(hour: Hour, sliver: float) -> tuple[float, str]:
    if hour.awards.unserved.sum() > sliver:
        return hour.rules.price_cap, "demand goes unserved, and the price cap is"
    if (accepted := hour.bid_energy > sliver).any():
        return hour.book.steps.energy_price[accepted].max(), "the highest accepted bid is"
    if (running := hour.contracted > 0).any():
        prices, weights = hour.book.suppliers.contract_price[running], hour.contracted[running]
        return float(prices @ weights / weights.sum()), "only contracts run, at a mean price of"
    return 0.0, "nothing runs, which makes it"


def energy_price(hour: Hour) -> Iterator[Finding]:
    claimed, readings = hour.awards.energy_price, [_energy_price(hour, each) for each in _SLIVERS]
    if all(abs(claimed - price) > PRICE for price, _ in readings):
        right, reason = readings[0]
        message = f"The energy price is {figure(claimed)}, but {reason} {figure(right)}."
        yield about_market("energy_price", message)


def reserve_price(hour: Hour) -> Iterator[Finding]:
    book, awards = hour.book, hour.awards
    available = book.steps.availability_price[hour.in_steps(awards.availability) > 1e-6]
    highest = max([*available, *book.reserves.price[awards.reserve > MW]], default=0.0)
    if abs(awards.reserve_price - highest) > PRICE:
        message = (
            f"The reserve price is {figure(awards.reserve_price)}, but the highest accepted bid "
            f"for availability or reserve is {figure(highest)}."
        )
        yield about_market("reserve_price", message)


def cost(hour: Hour) -> Iterator[Finding]:
    steps, awards = hour.book.steps, hour.awards
    parts = np.concatenate(
        [
            hour.bid_energy * steps.energy_price,
            hour.in_steps(awards.availability) * steps.availability_price,
            awards.reserve * hour.book.reserves.price,
        ]
    )
    rounded = np.abs(steps.energy_price[hour.bid_energy > 0]).sum()
    error = MONEY + ROUNDING * rounded + RELATIVE * np.abs(parts).sum()
    asked = f"the accepted bids ask {figure(parts.sum())}"
    if abs(awards.cost - parts.sum()) > error:
        yield about_market("cost", f"The cost is given as {figure(awards.cost)}, but {asked}.")
    if awards.bound > parts.sum() + error:
        message = f"No awards are said to cost less than {figure(awards.bound)}, but {asked}."
        yield about_market("bound", message)
