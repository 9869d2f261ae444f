"""The input of every check: a run of periods, each with its book, its limits and its result."""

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

    `accepted` is MW by order, `flows` and `losses` are MW by link, and `prices` are per MWh by
    zone. `ids` names the orders in findings; without it they go by their place in the book.
    """

    accepted: Floats
    flows: Floats
    prices: Floats
    ids: Sequence[str] | None = None
    losses: Floats | None = None


class Evidence:
    """The books, limits and claimed results of some periods, as arrays over all those periods.

    `flows`, `losses`, `capacity`, `capacity_back`, `lowest` and `highest` are MW by [period, link].
    `prices` is [period, zone], and `floor` and `cap` are [zone]. `welfare` and `bound` are claimed
    totals, or None. `day` gives what spans the periods, if they are one day's; otherwise they need
    not follow one another.

    A claimed quantity, flow or price that is not finite becomes NaN. No comparison with NaN holds,
    so it is reported once, and the checks that would need it keep quiet.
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
        self.grid = grid
        self.rules = rules
        self.limits = limits
        self.welfare = welfare
        self.bound = bound
        self._books = books
        self._claims = claims
        self._day = day
        floor, cap = rules.price_limits(grid.zones)
        self.floor = np.array(floor, float)
        self.cap = np.array(cap, float)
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
        """Gather a day's evidence, with each period's ramps running from the flows before it.

        Where the day clears at once, they also run back from the flows claimed after it.
        """
        flows = [_finite(claim.flows) for claim in claims]
        neighbours = [[day.initial_flow, *flows[:-1]]]
        if DESIGNS[rules.design].clears_whole_day:
            neighbours.append([*flows[1:], np.full(len(grid.links), np.nan)])
        by_period = np.array(neighbours, dtype=float).swapaxes(0, 1)
        limits = [
            _with_ramp_window(period_limits, neighbour_flows, day.ramp)
            for period_limits, neighbour_flows in zip(day.limits, by_period, strict=True)
        ]
        return cls(
            grid=grid,
            rules=rules,
            books=day.books,
            limits=limits,
            claims=claims,
            welfare=welfare,
            bound=bound,
            day=day,
            blocks=blocks,
        )

    @cached_property
    def units(self) -> ClaimedUnits | None:
        """The day's ramped units, or None if it has none."""
        units = self._day.ramped_units if self._day else None
        if units is None or not len(units.zone):
            return None
        return ClaimedUnits(units, self.orders, self.blocks)

    @cached_property
    def link_paths(self) -> Paths:
        """The links' flows over the day, with their ramp limits."""
        assert self._day is not None, "only the periods of one day form paths"
        return Paths(self.flows, self._day.initial_flow, self._day.ramp, self._day.ramp)

    @cached_property
    def at_floor(self) -> Bools:
        """Whether each price is at its zone's floor or below, as [period, zone]."""
        return self.prices <= self.floor + PRICE

    @cached_property
    def at_cap(self) -> Bools:
        """Whether each price is at its zone's cap or above, as [period, zone]."""
        return self.prices >= self.cap - PRICE

    def by_zone(self, of_orders: Floats) -> Floats:
        """Add up values from [order] to [period, zone]."""
        return sum_by(self.orders.cell, of_orders, self.prices.size).reshape(self.prices.shape)

    @cached_property
    def injection(self) -> Floats:
        """The net injection in MW, as [period, zone]: sales less purchases, blocks included."""
        orders = self.orders
        blocks = self.blocks
        in_blocks = blocks.by_zone(blocks.side[:, None] * blocks.accepted)
        return self.by_zone(orders.side * orders.accepted) + in_blocks

    @cached_property
    def injection_error(self) -> Floats:
        """The MW by which rounding may have moved each net injection, as [period, zone]."""
        orders = self.orders
        blocks = self.blocks
        return (
            MW
            + self.by_zone(ROUNDING * orders.may_be_rounded + RELATIVE * orders.quantity)
            + blocks.by_zone(ROUNDING * blocks.may_be_rounded + RELATIVE * blocks.quantity)
        )

    @cached_property
    def spread(self) -> Floats:
        """The price in each link's `to` zone less that in its `from` zone, as [period, link]."""
        return self.prices[:, self.grid.destination] - self.prices[:, self.grid.origin]

    @cached_property
    def sent_mw(self) -> Floats:
        """The MW that each flow takes from its sender, as [period, link]; negative backward."""
        return losses.sent_mw(self.grid, self.flows)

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
        """Return an order's id, or its place in its period's book, such as "#3", if it has none."""
        period = self.orders.period[order]
        place = int(order - self.orders.first[period])
        ids = self._claims[period].ids
        return f"#{place}" if ids is None else ids[place]

    def about_order(self, order: int, check: str, message: str) -> Finding:
        """Make a finding about an order, in that order's period."""
        period = int(self.orders.period[order])
        return Finding(
            period=period, check=check, subject=f"order {self.order_id(order)}", message=message
        )

    def about_unit(self, period: int, unit: int, check: str, message: str) -> Finding:
        """Make a finding about a ramped unit, which goes by the id of its first step."""
        steps = np.flatnonzero(self.orders.unit == unit)
        name = self.order_id(steps[0]) if len(steps) else f"#{unit}"
        return Finding(period=period, check=check, subject=f"unit {name}", message=message)

    def about_link(self, period: int, link: int, check: str, message: str) -> Finding:
        """Make a finding about a link."""
        subject = f"link {self.grid.links[link].id}"
        return Finding(period=period, check=check, subject=subject, message=message)

    def about_zone(self, period: int, zone: int, check: str, message: str) -> Finding:
        """Make a finding about a zone."""
        subject = f"zone {self.grid.zones[zone]}"
        return Finding(period=period, check=check, subject=subject, message=message)


def marked(cells: Bools) -> Iterator[tuple[int, int]]:
    """Give the row and column of each true cell, such as its period and its link or zone."""
    periods, columns = np.nonzero(cells)
    return zip(periods.tolist(), columns.tolist(), strict=True)


def _finite(values: Floats) -> Floats:
    return np.where(np.abs(values) <= LARGEST, values, np.nan)


def _with_ramp_window(limits: Limits, neighbour_flows: Floats, ramp: Floats) -> Limits:
    """Add the range of flows that the ramps allow, given flows as [neighbouring period, link].

    Capacity wins over a ramp, and an unknown flow sets none.
    """
    least = -limits.capacity_back
    most = limits.capacity
    lowest = np.clip(np.fmax(neighbour_flows - ramp, -np.inf).max(axis=0), least, most)
    highest = np.clip(np.fmin(neighbour_flows + ramp, np.inf).min(axis=0), least, most)
    return replace(limits, ramp_window=(lowest, highest))
