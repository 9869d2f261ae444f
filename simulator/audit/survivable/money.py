"""Checks that the energy price, the reserve price and the cost follow from the accepted bids."""

from collections.abc import Iterator

import numpy as np

from simulator.audit.findings import Finding, figure
from simulator.audit.survivable.hour import Hour, about_market
from simulator.audit.tolerances import MONEY, MW, PRICE, RELATIVE, ROUNDING

# A tiny part of a step may be rounding error, so it may set the price or not. The price passes if
# it is right at any one of these tolerances, in MW.
_STEP_TOLERANCES = (MW, 1.01e-4, 1e-6)


def energy_price(hour: Hour) -> Iterator[Finding]:
    """Check that the energy price is the marginal price of the accepted bids.

    energy price = max energy bid over the steps with output beyond the contracts

    If demand goes unserved, it is the price cap. If only contracts run, it is the mean of their
    prices, weighted by output. If nothing runs, it is 0.
    """
    claimed = hour.awards.energy_price
    readings = [_energy_price(hour, each) for each in _STEP_TOLERANCES]
    if all(abs(claimed - price) > PRICE for price, _ in readings):
        right, reason = readings[0]
        message = f"The energy price is {figure(claimed)}, but {reason} {figure(right)}."
        yield about_market("energy_price", message)


def reserve_price(hour: Hour) -> Iterator[Finding]:
    """Check that the reserve price is the marginal price of availability and reserve together.

    reserve price = max accepted bid for availability or reserve, or 0 if there is none
    """
    book = hour.book
    awards = hour.awards
    available = book.steps.availability_price[hour.in_steps(awards.availability) > 1e-6]
    highest = max([*available, *book.reserves.price[awards.reserve > MW]], default=0.0)
    if abs(awards.reserve_price - highest) > PRICE:
        message = (
            f"The reserve price is {figure(awards.reserve_price)}, but the highest accepted bid "
            f"for availability or reserve is {figure(highest)}."
        )
        yield about_market("reserve_price", message)


def cost(hour: Hour) -> Iterator[Finding]:
    """Check that the cost is what the accepted bids ask, and that the lower bound is not above it.

    asked = Σ_step (output beyond contracts × energy bid + availability × availability bid)
          + Σ_offer reserve × price
    cost = asked
    bound ≤ asked
    """
    steps = hour.book.steps
    awards = hour.awards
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


def _energy_price(hour: Hour, tolerance: float) -> tuple[float, str]:
    """Return the right energy price and the words for why, ignoring MW up to `tolerance`."""
    if hour.awards.unserved.sum() > tolerance:
        return hour.rules.price_cap, "demand goes unserved, and the price cap is"
    if (accepted := hour.bid_energy > tolerance).any():
        return hour.book.steps.energy_price[accepted].max(), "the highest accepted bid is"
    if (running := hour.contracted > 0).any():
        prices = hour.book.suppliers.contract_price[running]
        weights = hour.contracted[running]
        return float(prices @ weights / weights.sum()), "only contracts run, at a mean price of"
    return 0.0, "nothing runs, which makes it"
