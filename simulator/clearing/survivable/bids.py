"""Suppliers' stepped bids: what they ask for a given quantity, and the prices that they set.

Availability and reserve are bought in whole MW, so the rules for rounding are here too.
"""

import numpy as np
from numpy.typing import ArrayLike

from networks.arrays import Floats, sum_by
from simulator.markets.survivable_book import SupplierSteps, SurvivableBook

# The tolerance on quantities: fewer MW than this are a solver's rounding error.
TOLERANCE = 1e-6
# The least output above a whole MW that is rounded up to the next. It sets no price.
LEAST_FRACTION = 1e-4


def round_up(megawatts: ArrayLike) -> Floats:
    """Round up to whole MW, ignoring rounding error in the last digits.

    >>> float(round_up(1.1 * 100))
    110.0
    """
    return np.ceil(np.asarray(megawatts, dtype=float) - TOLERANCE / 10) + 0.0


def round_down(megawatts: ArrayLike) -> Floats:
    """Round down to whole MW, ignoring rounding error in the last digits."""
    return np.floor(np.asarray(megawatts, dtype=float) + TOLERANCE / 10)


def clean(megawatts: Floats) -> Floats:
    """Round to four decimals where that removes only rounding error, and otherwise to nine."""
    short = megawatts.round(4)
    return np.where(np.abs(megawatts - short) < TOLERANCE / 50, short, megawatts.round(9)) + 0.0


def capacity(book: SurvivableBook) -> Floats:
    """Sum each supplier's steps to its capacity [supplier], in MW."""
    return sum_by(book.steps.supplier, book.steps.quantity, len(book.suppliers.ids))


def most_available(book: SurvivableBook) -> Floats:
    """Find the most whole MW of availability [supplier] that capacity and upward ramps allow."""
    return np.minimum(round_down(capacity(book)), round_up(book.suppliers.highest))


def step_order(steps: SupplierSteps) -> tuple[Floats, ...]:
    """Give keys for `np.lexsort` that put each supplier's steps together, the cheapest first."""
    return (
        steps.quantity,
        steps.availability_price,
        steps.energy_price,
        steps.supplier.astype(float),
    )


def step_starts(steps: SupplierSteps) -> Floats:
    """Find the MW [step] that a supplier offers ahead of each of its steps."""
    order = np.lexsort(step_order(steps))
    supplier = steps.supplier[order]
    quantity = steps.quantity[order]
    ahead = np.cumsum(quantity) - quantity
    starts = np.empty(len(order))
    starts[order] = ahead - ahead[np.searchsorted(supplier, supplier)]
    return starts


def fill(steps: SupplierSteps, megawatts: Floats) -> Floats:
    """Spread each supplier's MW [supplier] over its steps, the cheapest first, giving MW [step]."""
    return np.clip(megawatts[steps.supplier] - step_starts(steps), 0.0, steps.quantity)


def availability_cost(book: SurvivableBook, availability: Floats) -> Floats:
    """Compute what each supplier's bid asks for its `availability` [supplier] in MW."""
    steps = book.steps
    asked = fill(steps, availability) * steps.availability_price
    return sum_by(steps.supplier, asked, len(availability))


def bid_cost(book: SurvivableBook, sold: Floats, availability: Floats, reserve: Floats) -> float:
    """Sum what the bids ask for energy, availability and reserve.

    `sold` [supplier] is the output above the contracts, in MW.
    """
    energy = fill(book.steps, sold) @ book.steps.energy_price
    return float(
        energy + availability_cost(book, availability).sum() + reserve @ book.reserves.price
    )


def energy_price(book: SurvivableBook, sold: Floats, contracted: Floats) -> float:
    """Find the energy price per MWh, which is the highest accepted energy bid.

    If only contracts run, it is the mean of their prices, weighted by the `contracted` output
    [supplier]. A step sold up to `LEAST_FRACTION` sets the price only if nothing else runs.
    """
    taken = fill(book.steps, sold)
    if (accepted := taken > LEAST_FRACTION + TOLERANCE).any():
        return float(book.steps.energy_price[accepted].max())
    if contracted.sum() > TOLERANCE:
        running = contracted > 0
        return float(
            np.average(book.suppliers.contract_price[running], weights=contracted[running])
        )
    return float(max(book.steps.energy_price[taken > TOLERANCE], default=0.0))


def reserve_price(book: SurvivableBook, availability: Floats, reserve: Floats) -> float:
    """Find the highest accepted bid per MW for availability or reserve; 0 if there is none."""
    accepted = book.steps.availability_price[fill(book.steps, availability) > TOLERANCE]
    return float(max([*accepted, *book.reserves.price[reserve > 0]], default=0.0))
