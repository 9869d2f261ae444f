"""The grid as a market sees it, or as outages leave it. Zones and links keep their numbers."""

from dataclasses import replace
from math import inf

from networks.arrays import Bools
from networks.grid import Grid
from networks.links import Link


def without_kirchhoff(grid: Grid, chosen: Bools) -> Grid:
    """Return the grid with the `chosen` links made controllable, as in a transport model.

    They carry any flow within their limits, so with limits of 0 they are as good as gone.
    """
    links = zip(grid.links, chosen, strict=True)
    return Grid(
        grid.zones, [replace(link, reactance=None) if free else link for link, free in links]
    )


def with_ideal_links(grid: Grid, chosen: Bools) -> Grid:
    """Return the grid with no losses, ramp limits or merchant bids on the `chosen` links."""
    links = zip(grid.links, chosen, strict=True)
    return Grid(grid.zones, [_ideal(link) if is_chosen else link for link, is_chosen in links])


def _ideal(link: Link) -> Link:
    return replace(
        link, ramp=inf, merchant=False, loss_rate=0.0, loss_linear=0.0, loss_quadratic=0.0
    )
