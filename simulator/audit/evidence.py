"""What every check sees: a run of periods, each with its book, its limits and its claims."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from networks import Grid, Limits
from networks.arrays import Bools, Floats, sum_by
from simulator.audit import losses
from simulator.audit.blocks import BlockClaim, ClaimedBlocks
from simulator.audit.findings import Finding
from simulator.audit.link_bids import BidCurve, bid_curves
from simulator.audit.orders import Orders
from simulator.audit.paths import Paths
from simulator.audit.tolerances import LARGEST, MW, PRICE, RELATIVE, ROUNDING
from simulator.audit.units import ClaimedUnits
from simulator.markets.book import DayBook, OrderBook
from simulator.markets.designs import DESIGNS
from simulator.markets.rules import Rules


@dataclass(frozen=True)
class Claim:
    """One period's result as someone states it, with NaN where they do not.

    `ids` names the orders in findings; without it they go by their place in the book.
    """

    accepted: Floats
    flows: Floats
    prices: Floats
    ids: Sequence[str] | None = None
    losses: Floats | None = None


class Evidence:
    """Arrays are [period, link] or [period, zone]. `welfare` and `bound` are claimed totals.

    A claim that is not finite becomes NaN. No comparison with NaN holds, so it is
    reported once, and the checks that would need it keep quiet. `day` gives what spans
    the periods, if they are one day's.
    """

    def __init__(
        self,
        grid: Grid,
        rules: Rules,
        books: Sequence[OrderBook],
        limits: Sequence[Limits],
        claims: Sequence[Claim],
        welfare: float | None = None,
        *,
        bound: float | None = None,
        day: DayBook | None = None,
        blocks: BlockClaim | None = None,
    ) -> None:
        self.grid, self.rules, self.limits, self.welfare = grid, rules, limits, welfare
        self.bound, self._books, self._claims, self._day = bound, books, claims, day
        self.floor, self.cap = (np.array(each, float) for each in rules.price_limits(grid.zones))
        self.flows = _finite(np.array([claim.flows for claim in claims], dtype=float))
        unstated = np.full(len(grid.links), np.nan)
        stated = [unstated if claim.losses is None else claim.losses for claim in claims]
        self.losses = np.array(stated, dtype=float)
        self.prices = _finite(np.array([claim.prices for claim in claims], dtype=float))
        accepted = _finite(np.concatenate([claim.accepted for claim in claims]))
        self.orders = Orders(books, accepted, self.prices)
        blocks = blocks and blocks._replace(accepted=_finite(blocks.accepted))
        self.blocks = ClaimedBlocks(day.blocks if day else None, blocks, self.prices)
        self.capacity: Floats = np.array([each.capacity for each in limits])
        self.capacity_back: Floats = np.array([each.capacity_back for each in limits])
        # The flows that ramps and capacities together allow.
        self.lowest: Floats = np.array([each.flow_range[0] for each in limits])
        self.highest: Floats = np.array([each.flow_range[1] for each in limits])

    @classmethod
    def of_day(
        cls,
        day: DayBook,
        grid: Grid,
        rules: Rules,
        claims: Sequence[Claim],
        welfare: float | None = None,
        *,
        bound: float | None = None,
        blocks: BlockClaim | None = None,
    ) -> "Evidence":
        """A day's book, in which each period's ramps run from the flows claimed before it.

        Where the day clears at once, they also run back from the flows claimed after it.
        """
        flows = [_finite(claim.flows) for claim in claims]
        neighbours = [[day.initial_flow, *flows[:-1]]]
        if DESIGNS[rules.design].clears_whole_day:
            neighbours.append([*flows[1:], np.full(len(grid.links), np.nan)])
        beside = np.array(neighbours, dtype=float).swapaxes(0, 1)
        limits = [_ramped(*pair, day.ramp) for pair in zip(day.limits, beside, strict=True)]
        return cls(
            grid, rules, day.books, limits, claims, welfare, bound=bound, day=day, blocks=blocks
        )

    @cached_property
    def units(self) -> ClaimedUnits | None:
        units = self._day.ramped_units if self._day else None
        if units is None or not len(units.zone):
            return None
        return ClaimedUnits(units, self.orders, self.blocks)

    @cached_property
    def link_paths(self) -> Paths:
        assert self._day is not None, "only the periods of one day form paths"
        return Paths(self.flows, self._day.initial_flow, self._day.ramp, self._day.ramp)

    @cached_property
    def at_floor(self) -> Bools:
        return self.prices <= self.floor + PRICE

    @cached_property
    def at_cap(self) -> Bools:
        return self.prices >= self.cap - PRICE

    def by_zone(self, of_orders: Floats) -> Floats:
        return sum_by(self.orders.cell, of_orders, self.prices.size).reshape(self.prices.shape)

    @cached_property
    def injection(self) -> Floats:
        """Sales less purchases."""
        orders, blocks = self.orders, self.blocks
        in_blocks = blocks.by_zone(blocks.side[:, None] * blocks.accepted)
        return self.by_zone(orders.side * orders.accepted) + in_blocks

    @cached_property
    def injection_error(self) -> Floats:
        """How far rounding may have moved each injection."""
        orders, blocks = self.orders, self.blocks
        return (
            MW
            + self.by_zone(ROUNDING * orders.may_be_rounded + RELATIVE * orders.quantity)
            + blocks.by_zone(ROUNDING * blocks.may_be_rounded + RELATIVE * blocks.quantity)
        )

    @cached_property
    def spread(self) -> Floats:
        """The price at each link's `to` less that at its `from`."""
        return self.prices[:, self.grid.destination] - self.prices[:, self.grid.origin]

    @cached_property
    def bid_for(self) -> Floats:
        """The MW that each flow takes from its sending zone; negative backward."""
        return losses.bid_for(self.grid, self.flows)

    @cached_property
    def bid_curves(self) -> dict[tuple[int, int], BidCurve]:
        """The bids on each merchant link, by period and link."""
        links = np.flatnonzero(self.grid.merchant).tolist()
        return {
            (period, link): curve
            for period, book in enumerate(self._books if links else ())
            for link, curve in bid_curves(book.link_bids, links).items()
        }

    def order_id(self, order: int) -> str:
        period = self.orders.period[order]
        place, ids = int(order - self.orders.first[period]), self._claims[period].ids
        return f"#{place}" if ids is None else ids[place]

    def about_order(self, order: int, check: str, message: str) -> Finding:
        period = int(self.orders.period[order])
        return Finding(period, check, f"order {self.order_id(order)}", message)

    def about_unit(self, period: int, unit: int, check: str, message: str) -> Finding:
        steps = np.flatnonzero(self.orders.unit == unit)
        name = self.order_id(steps[0]) if len(steps) else f"#{unit}"
        return Finding(period, check, f"unit {name}", message)

    def about_link(self, period: int, link: int, check: str, message: str) -> Finding:
        return Finding(period, check, f"link {self.grid.links[link].id}", message)

    def about_zone(self, period: int, zone: int, check: str, message: str) -> Finding:
        return Finding(period, check, f"zone {self.grid.zones[zone]}", message)


def marked(cells: Bools) -> Iterator[tuple[int, int]]:
    """The period and the link or zone of each marked cell."""
    periods, columns = np.nonzero(cells)
    return zip(periods.tolist(), columns.tolist(), strict=True)


def _finite(values: Floats) -> Floats:
    return np.where(np.abs(values) <= LARGEST, values, np.nan)


def _ramped(limits: Limits, beside: Floats, ramp: Floats) -> Limits:
    """Capacity wins over a ramp, and an unknown flow sets none. `beside` is [neighbour, link]."""
    least, most = -limits.capacity_back, limits.capacity
    lowest = np.clip(np.fmax(beside - ramp, -np.inf).max(axis=0), least, most)
    highest = np.clip(np.fmin(beside + ramp, np.inf).min(axis=0), least, most)
    return replace(limits, ramp_window=(lowest, highest))
