"""The tables that the zonal design adds to a book's result, which explain its prices.

They give the price without any grid limit, the PTDFs, the shadow prices of links and flow-based
constraints, and each price's parts for energy, congestion and losses. On request they give each
price's valid range. A book of two zones and one lossy link also gets its cost against the flow, a
curve that can have several minima.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from experiments.auctions.contingency_loading import limit_towards
from experiments.auctions.tables import ClearedBook
from networks import Grid, Limits
from networks.arrays import Floats
from networks.sensitivities import reference_zones, sensitivities
from simulator.clearing.core.transmission import Transmission
from simulator.clearing.zonal.auction import ZonalAuction
from simulator.clearing.zonal.equalise import Regions
from simulator.clearing.zonal.price_decomposition import PriceAnalysis, PriceParts, ShadowPrices
from simulator.markets.book import BUY
from simulator.records import Columns, Labels

_NOTHING = 1e-7
_KINDS = ("energy", "link", "constraint", "losses")
_ENERGY, _LINK, _CONSTRAINT, _LOSSES = range(4)
_POINTS = 400
_TOLERANCE = 1e-6


def zonal_tables(cleared: ClearedBook) -> Iterator[tuple[str, Columns]]:
    book, grid = cleared.book, cleared.grid
    reference = reference_zones(grid, book.reference_zone)
    factors = sensitivities(grid, reference)
    rows = _LimitRows(cleared)
    yield "national_prices", _national_prices(cleared)
    yield "sensitivities", _sensitivities(grid, factors)
    yield from cost_curves(cleared)
    for period, analysis in enumerate(_analyses(cleared)):
        shadow = analysis.shadow_prices()
        yield "shadow_prices", rows.shadow_prices(period, shadow)
        yield "price_parts", rows.price_parts(period, analysis.parts(shadow, factors, reference))


def price_ranges(cleared: ClearedBook) -> Columns:
    ranges = np.array([analysis.ranges() for analysis in _analyses(cleared)])
    ranges[np.isinf(ranges)] = np.nan
    return {**cleared.zone_keys(), "low": ranges[:, 0].ravel(), "high": ranges[:, 1].ravel()}


def _analyses(cleared: ClearedBook) -> list[PriceAnalysis]:
    return [p.details for p in cleared.outcome.periods if isinstance(p.details, PriceAnalysis)]


def _national_prices(cleared: ClearedBook) -> Columns:
    """The same orders, cleared as if all were in one zone."""
    rules, no_links = cleared.book.rules, Limits(np.zeros(0), np.zeros(0))
    auction = ZonalAuction(Grid(["all"]), replace(rules, method=None))
    merged = (replace(each, zone=0 * each.zone, link_bids=None) for each in cleared.book.day.books)
    prices = [auction.clear(book, no_links).prices[0] for book in merged]
    return {"period": np.array(cleared.book.periods), "unconstrained_price": np.array(prices)}


def _sensitivities(grid: Grid, factors: Floats) -> Columns:
    link, zone = cells = np.nonzero(np.abs(factors) > 1e-10)
    return {
        "link": Labels(link, [each.id for each in grid.links]),
        "zone": Labels(zone, grid.zones),
        "factor": factors[cells],
    }


def cost_curves(cleared: ClearedBook) -> Iterator[tuple[str, Columns]]:
    grid = cleared.grid
    if len(grid.zones) != 2 or len(grid.links) != 1 or not grid.losses.is_lossy[0]:
        return
    transmission, day = Transmission(grid), cleared.book.day
    for period, (book, limits) in enumerate(zip(day.books, day.limits, strict=True)):
        has_minimums = book.min_quantity is not None and book.min_quantity.any()
        if limits.constraints is not None or has_minimums:
            continue
        regions = Regions(transmission.problem(book, limits), transmission)
        flows = _flows_within_reach(regions, float(cleared.flows[period, 0]))
        cost, shortfall = regions.cost_and_shortfall(flows[:, None])
        worth = book.quantity * (book.price - book.slope * book.quantity / 2)
        cost = np.where(shortfall < _TOLERANCE, cost + worth[book.side == BUY].sum(), np.nan)
        periods = cleared.numbered(np.full(len(flows), period))
        yield "cost_curve", {"period": periods, "flow": flows, "cost": cost}


def _flows_within_reach(regions: Regions, chosen: float) -> Floats:
    """A first pass finds the flows that the zones can serve, and the second fills those in."""
    lowest, highest = regions.lowest[0], regions.highest[0]
    flows, step = np.linspace(lowest, highest, _POINTS, retstep=True)
    served = flows[regions.cost_and_shortfall(flows[:, None])[1] < _TOLERANCE]
    first = max(lowest, served.min(initial=chosen) - step)
    last = min(highest, served.max(initial=chosen) + step)
    return np.union1d(np.linspace(first, last, _POINTS), [chosen])


class _LimitRows:
    """Rows about a period's links and monitored lines, under one list of names for all periods."""

    def __init__(self, cleared: ClearedBook) -> None:
        self._cleared = cleared
        self._monitored = [limits.constraints for limits in cleared.book.day.limits]
        monitored_ids = sorted({name for each in self._monitored if each for name in each.ids})
        self._links = len(cleared.grid.links)
        self._names = ["", *(link.id for link in cleared.grid.links), *monitored_ids]
        self._number = {name: 1 + self._links + n for n, name in enumerate(monitored_ids)}

    def _limits(self, period: int) -> tuple[list[int], list[int]]:
        """The kind and the name of each of the period's limits, as numbers."""
        monitored = self._monitored[period]
        named = [self._number[name] for name in monitored.ids] if monitored else []
        return [_LINK] * self._links + [_CONSTRAINT] * len(named), [
            *range(1, 1 + self._links),
            *named,
        ]

    def shadow_prices(self, period: int, shadow: ShadowPrices) -> Columns:
        cleared, monitored = self._cleared, self._monitored[period]
        flow = cleared.flows[period]
        slack = limit_towards(flow, cleared.book.day.limits[period]) - abs(flow)
        if monitored:
            loading = monitored.factors @ (cleared.sales - cleared.purchases)[period]
            flow, slack = np.append(flow, loading), np.append(slack, monitored.limit - loading)
        kind, name = (np.array(numbers, dtype=np.intp) for numbers in self._limits(period))
        return {
            "period": cleared.numbered(np.full(len(flow), period)),
            "kind": Labels(kind, _KINDS),
            "id": Labels(name, self._names),
            "flow": flow,
            "slack": slack,
            "shadow_price": np.concatenate(shadow),
        }

    def price_parts(self, period: int, parts: PriceParts) -> Columns:
        kinds, names = self._limits(period)
        amounts = np.vstack(parts).T
        is_energy = np.arange(amounts.shape[1]) == 0
        zone, part = cells = np.nonzero(is_energy | (np.abs(amounts) > _NOTHING))
        return {
            "period": self._cleared.numbered(np.full(len(zone), period)),
            "zone": Labels(zone, self._cleared.grid.zones),
            "kind": Labels(np.array([_ENERGY, *kinds, _LOSSES])[part], _KINDS),
            "id": Labels(np.array([0, *names, 0])[part], self._names),
            "amount": amounts[cells],
        }
