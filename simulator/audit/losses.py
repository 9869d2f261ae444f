"""What a flow takes and brings, by the loss formula. Arrays have the links on their last axis."""

from functools import lru_cache

import numpy as np

from networks import Grid
from networks.arrays import Bools, Floats


@lru_cache(maxsize=8)
def coefficients(grid: Grid) -> Floats:
    """Four rows: the rate, the linear and the quadratic term, and the `from` zone's share."""
    terms = [(n.loss_rate, n.loss_linear, n.loss_quadratic, n.loss_share) for n in grid.links]
    return np.array(terms, dtype=float).reshape(-1, 4).T


def lossy_links(grid: Grid) -> Bools:
    return np.asarray(coefficients(grid)[:3].any(axis=0))


def loss(grid: Grid, flows: Floats) -> Floats:
    rate, linear, quadratic, _ = coefficients(grid)
    return rate * np.abs(flows) + linear * flows + quadratic * flows**2


def ends(grid: Grid, flows: Floats) -> tuple[Floats, Floats]:
    """What the `from` zone supplies, and what the `to` zone receives."""
    lost, share = loss(grid, flows), coefficients(grid)[3]
    return flows + share * lost, flows - (1 - share) * lost


def loss_factors(grid: Grid, flows: Floats) -> tuple[Floats, Floats]:
    """The same for one more MW. A zone's price times its factor is its reduced price."""
    rate, linear, quadratic, share = coefficients(grid)
    marginal = rate * np.sign(flows) + linear + 2 * quadratic * flows
    return 1 + share * marginal, 1 - (1 - share) * marginal


def bid_for(grid: Grid, flows: Floats) -> Floats:
    """What the sending zone gives, which is what merchant bids are for; negative backward."""
    return np.where(flows > 0, *ends(grid, flows))
