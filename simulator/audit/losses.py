"""Transmission losses and marginal loss factors, worked out apart from the solvers' loss model.

Flows and losses are in MW, and arrays have the links on their last axis. `share` is the part of a
link's loss that its `from` zone supplies.
"""

from functools import lru_cache

import numpy as np

from networks import Grid
from networks.arrays import Bools, Floats


@lru_cache(maxsize=8)
def coefficients(grid: Grid) -> Floats:
    """Return four rows by link: the loss rate, the linear and quadratic terms, and the share."""
    terms = [(n.loss_rate, n.loss_linear, n.loss_quadratic, n.loss_share) for n in grid.links]
    return np.array(terms, dtype=float).reshape(-1, 4).T


def lossy_links(grid: Grid) -> Bools:
    """Mark the links that have losses."""
    return np.asarray(coefficients(grid)[:3].any(axis=0))


def loss(grid: Grid, flows: Floats) -> Floats:
    """Return the MW that each link loses at its flow f.

    loss(f) = rate × |f| + linear × f + quadratic × f²
    """
    rate, linear, quadratic, _ = coefficients(grid)
    return rate * np.abs(flows) + linear * flows + quadratic * flows**2


def ends(grid: Grid, flows: Floats) -> tuple[Floats, Floats]:
    """Return the MW that each link's `from` zone supplies, and those that its `to` zone receives.

    supplied = f + share × loss(f)
    received = f − (1 − share) × loss(f)
    """
    lost = loss(grid, flows)
    share = coefficients(grid)[3]
    return flows + share * lost, flows - (1 - share) * lost


def loss_factors(grid: Grid, flows: Floats) -> tuple[Floats, Floats]:
    """Return the marginal loss factors: what one more MW of flow takes at `from` and gives at `to`.

    start = 1 + share × loss′(f)
    end = 1 − (1 − share) × loss′(f)

    A zone's price times its factor is its reduced price.
    """
    rate, linear, quadratic, share = coefficients(grid)
    marginal = rate * np.sign(flows) + linear + 2 * quadratic * flows
    return 1 + share * marginal, 1 - (1 - share) * marginal


def sent_mw(grid: Grid, flows: Floats) -> Floats:
    """Return the MW taken from the sending zone, which merchant bids are for; negative backward."""
    return np.where(flows > 0, *ends(grid, flows))
