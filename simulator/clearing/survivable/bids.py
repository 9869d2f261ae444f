"""Whole MW, and what the suppliers' stepped bids ask for a given quantity."""

import numpy as np
from numpy.typing import ArrayLike

from networks.arrays import Floats, sum_by
from simulator.markets.survivable_book import SupplierSteps, SurvivableBook

# Fewer MW than this are a solver's rounding.
DUST = 1e-6
# The least output above a whole MW that is rounded up to the next. It sets no price.
SLIVER = 1e-4


def round_up(megawatts: ArrayLike) -> Floats:
    """The ceiling, blind to the last digits of a float.

    >>> float(round_up(1.1 * 100))
    110.0
    """
    return np.ceil(np.asarray(megawatts, dtype=float) - DUST / 10) + 0.0


def round_down(megawatts: ArrayLike) -> Floats:
    return np.floor(np.asarray(megawatts, dtype=float) + DUST / 10)


def clean(megawatts: Floats) -> Floats:
    """The nearest figure of four decimals where only rounding lies between, or else of nine."""
    short = megawatts.round(4)
    return np.where(np.abs(megawatts - short) < DUST / 50, short, megawatts.round(9)) + 0.0


def capacity(book: SurvivableBook) -> Floats:
    return sum_by(book.steps.supplier, book.steps.quantity, len(book.suppliers.ids))


def most_available(book: SurvivableBook) -> Floats:
    return np.minimum(round_down(capacity(book)), round_up(book.suppliers.highest))


def step_order(steps: SupplierSteps) -> tuple[Floats, ...]:
    """Keys for `np.lexsort` that put each supplier's steps together, the cheapest first."""
    return (
        steps.quantity,
        steps.availability_price,
        steps.energy_price,
        steps.supplier.astype(float),
    )


def step_starts(steps: SupplierSteps) -> Floats:
    """The MW that a supplier offers ahead of each of its steps."""
    order = np.lexsort(step_order(steps))
    supplier, quantity = steps.supplier[order], steps.quantity[order]
    ahead = np.cumsum(quantity) - quantity
    starts = np.empty(len(order))
    starts[order] = ahead - ahead[np.searchsorted(supplier, supplier)]
    return starts


def fill(steps: SupplierSteps, megawatts: Floats) -> Floats:
    """Each supplier's MW, spread over its steps from the first on."""
    return np.clip(megawatts[steps.supplier] - step_starts(steps), 0.0, steps.quantity)


def availability_cost(book: SurvivableBook, availability: Floats) -> Floats:
    steps = book.steps
    asked = fill(steps, availability) * steps.availability_price
    return sum_by(steps.supplier, asked, len(availability))


def bid_cost(book: SurvivableBook, sold: Floats, availability: Floats, reserve: Floats) -> float:
    """What the bids ask. `sold` is the output above the contracts."""
    energy = fill(book.steps, sold) @ book.steps.energy_price
    return float(
        energy + availability_cost(book, availability).sum() + reserve @ book.reserves.price
    )


def energy_price(book: SurvivableBook, sold: Floats, contracted: Floats) -> float:
    """The highest accepted bid; failing that, the mean price of the contracts that run."""
    taken = fill(book.steps, sold)
    if (accepted := taken > SLIVER + DUST).any():
        return float(book.steps.energy_price[accepted].max())
    if contracted.sum() > DUST:
        running = contracted > 0
        return float(
            np.average(book.suppliers.contract_price[running], weights=contracted[running])
        )
    return float(max(book.steps.energy_price[taken > DUST], default=0.0))


def reserve_price(book: SurvivableBook, availability: Floats, reserve: Floats) -> float:
    held = book.steps.availability_price[fill(book.steps, availability) > DUST]
    return float(max([*held, *book.reserves.price[reserve > 0]], default=0.0))
