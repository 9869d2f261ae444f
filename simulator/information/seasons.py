"""The season's water values: what stored energy is worth after the hours that a plan spans.

The time ahead is cut into stages: single days at first, and then weeks and months. Each stage's
periods are ranked by how tight the system is, and averaged in five blocks, with shortages apart.
The linear form of the operation model is solved on those blocks. It gives a target level and a
water value for the end of each stage, and is solved again every few days.

Under an emission cap, it is also solved again when the allowance price changes. Where the plan for
the cap has published the stores' levels and water values, those take the place of the season's.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise, repeat
from typing import TYPE_CHECKING

import numpy as np

from networks import LimitSchedule
from networks.arrays import Bools, Floats, Ints, sum_by
from simulator.information.knowledge import Knowledge
from simulator.markets.market import Gate
from simulator.operation.at_cost import horizon_at_cost, reserves_at_cost
from simulator.operation.horizon import EnergyLeft, Horizon
from simulator.system.power_system import PowerSystem, import_capacity
from simulator.system.storage import Stores, StoreSeries

if TYPE_CHECKING:
    from simulator.operation.outlook import LinearOptimiser, PriceImpact

# The days of the first stages, and of all later ones.
_FIRST_STAGES = (1,) * 16 + (7,) * 4 + (14,) * 4
_LATER_STAGES = 28
# The shares of a stage's periods at which its blocks end, from the tightest on.
_BLOCK_ENDS = np.array([0.045, 0.2, 0.45, 0.75])
_LONGEST_DAYS = 548
# Per MWh over the whole season: what makes stores sell as early, or as late, as costs nothing.
_TILT = 1e-3
# If no more days than these matter, market power hardly changes what is left after a plan.
_SHORT_CYCLES = 5
# A season is kept for this share of the days that are left, and at most for so many.
_SHARE_KEPT = 1 / 3
_MOST_DAYS_KEPT = 14
# Energy left is worth more below the target, and less above it. The steps end so many half days
# at full power from the target, and differ from the water value by these shares.
_DEVIATIONS = np.array([-4.0, -1, 0, 1, 4, np.inf])
_PREMIUMS = np.array([0.2, 0.06, 0.01, -0.01, -0.06, -0.2])


@dataclass(frozen=True)
class Season:
    """One solution, for some `periods`. It is used by the gates that begin before `kept_until`.

    `ends` [stage] is the period before which each stage ends. `level` (MWh) and `water_value` are
    [stage, store] at that time. `block` numbers each period's block, and `impact` is the owners'
    market power by block.
    """

    stores: Stores
    periods: range
    kept_until: int
    initial: Floats
    ends: Ints
    level: Floats
    water_value: Floats
    block: Ints
    impact: "PriceImpact | None"

    def energy_left(self, end: int) -> EnergyLeft | None:
        """Value the energy that is held before period `end`. After the last, it is worth nothing.

        A flat value would leave a store indifferent to its level, so that it could drift until
        water is spilled or lacking. The falling steps draw it back to the target.
        """
        if end >= self.periods.stop:
            return None
        stage = int(np.searchsorted(self.ends, end))
        begins = np.append(self.periods.start, self.ends)[stage]
        before = np.vstack([self.initial, self.level])[stage]
        target = before + (self.level[stage] - before) * (end - begins) / (
            self.ends[stage] - begins
        )
        stores = self.stores
        step = np.minimum(stores.energy / 4, 12 * stores.larger_power)
        value = self.water_value[stage][:, None]
        return EnergyLeft(
            ends=target[:, None] + _DEVIATIONS * (step[:, None] + 1e-9),
            worth=value + _PREMIUMS * np.maximum(np.abs(value), 0.1),
        )

    def impact_in(self, periods: range) -> "PriceImpact | None":
        """The owners' market power in some of the season's periods."""
        if self.impact is None:
            return None
        block = self.block[periods.start - self.periods.start :][: len(periods)]
        return self.impact._replace(slope=self.impact.slope[block])


class Seasons:
    """Keeps a current season for each energy market.

    `conduct` [store] is how far each store's owner heeds its effect on the price, from 0 to 1.
    """

    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge = knowledge
        self._seasons: dict[tuple[str, int], Season] = {}
        self._edition = 0
        # One without market power, and one with.
        self._optimisers: tuple[LinearOptimiser, ...] = ()
        self.conduct = np.zeros(len(knowledge.system.stores.ids))

    def at(self, gate: Gate, end: int) -> Season | None:
        """Return a season for a gate whose plan ends before period `end`; None if none matters."""
        last = self._knowledge.end_of(gate)
        if end >= last and not self.conduct.any():
            return None
        news = self._knowledge.cap_news
        if self._edition != news.edition:
            self._edition = news.edition
            self._seasons = {}
        key = (gate.market.name, last)
        season = self._seasons.get(key)
        is_current = season is not None and gate.periods.start < season.kept_until
        if season is None or not is_current or season.periods.stop < min(end + 1, last):
            self._seasons = {old: each for old, each in self._seasons.items() if old[1] == last}
            season = self._seasons[key] = self._solve(gate, end)
        capped = news.outlook_in(range(end - 1, end + 1))
        if capped is None or end >= last:
            return season
        return replace(
            season, ends=np.array([end]), level=capped.level[:1], water_value=capped.water_value[1:]
        )

    def _solve(self, gate: Gate, end: int) -> Season:
        # Most scenarios have no stores, and need not load SciPy for them.
        from simulator.operation.outlook import LinearOptimiser
        from simulator.operation.price_response import price_impact

        knowledge = self._knowledge
        first = gate.periods.start
        last = knowledge.end_of(gate)
        day_ends = knowledge.day_ends
        day_ends = np.append(day_ends[(day_ends > first) & (day_ends < last)], last)
        planned = int(np.searchsorted(day_ends[:-1], end))
        kept = max(int(min(len(day_ends) * _SHARE_KEPT, _MOST_DAYS_KEPT)), 1)
        day_ends = day_ends[: kept + planned + self._days_that_matter]
        ends = day_ends[list(_last_days(len(day_ends)))]
        horizon, block = self.in_blocks(gate, [first, *ends.tolist()])
        self._optimisers = self._optimisers or (
            LinearOptimiser(horizon.grid),
            LinearOptimiser(horizon.grid),
        )
        outlook = self._optimisers[0].solve(horizon)
        impact = None
        if self.conduct.any():
            impact = price_impact(horizon, outlook, self.conduct)
        heeded = impact if self._days_that_matter > _SHORT_CYCLES else None
        optimiser = self._optimisers[heeded is not None]
        if heeded is not None:
            outlook = optimiser.solve(horizon, heeded)
        if self._edition:
            # An allowance price makes fuels tie, so that stores are often indifferent to time. The
            # mean of the earliest and the latest sales leaves room for the errors of averaging.
            early = optimiser.solve(_tilted(horizon, _TILT), heeded)
            late = optimiser.solve(_tilted(horizon, -_TILT), heeded)
            outlook = outlook._replace(level=(early.level + late.level) / 2)
        last_block = np.maximum.accumulate(block)[ends - first - 1]
        next_block = np.minimum(last_block + 1, horizon.periods - 1)
        return Season(
            stores=knowledge.system.stores,
            periods=range(first, ends[-1]),
            kept_until=day_ends[kept - 1],
            initial=horizon.initial.plant.level,
            ends=ends,
            level=outlook.level[last_block],
            water_value=outlook.water_value[next_block],
            block=block,
            impact=impact,
        )

    @cached_property
    def _days_that_matter(self) -> int:
        """The days ahead that can bear on a water value: two full cycles of the slowest store."""
        stores = self._knowledge.system.stores
        series = self._knowledge.system.store_series
        if stores.has_inflow.any() or not stores.charge_power.all():
            return _LONGEST_DAYS
        hours = stores.energy / (stores.efficiency * stores.charge_power)
        hours += stores.energy / np.maximum(stores.power, 1e-9) * ~stores.is_load
        days = 2 * hours.max() / 24
        for need in series.need.T[stores.is_load]:
            window = np.diff(np.flatnonzero(need), prepend=-1).max(initial=0)
            days = max(days, window * self._knowledge.timeline.period_hours / 24)
        return int(min(days + 2, _LONGEST_DAYS))

    def in_blocks(
        self, gate: Gate, edges: list[int], block_ends: Floats = _BLOCK_ENDS
    ) -> tuple[Horizon, Ints]:
        """State the stages between these periods in blocks, and number each period's block.

        `block_ends` are the shares of a stage's periods at which its blocks end.
        """
        from simulator.operation.outlook import without_commitment, without_ramps

        knowledge = self._knowledge
        system = knowledge.system
        blocks: list[Ints] = []
        available = []
        link_share = []
        count = 0
        for start, stop in pairwise(edges):
            known = knowledge.availability.expected(gate, range(start, stop))
            own = _blocks(*self._tightness(gate, known.available, slice(start, stop)), block_ends)
            whole = np.ones((stop - start, len(system.grid.links)))
            available.append(_means(known.available, own))
            link_share.append(_means(whole if known.link_share is None else known.link_share, own))
            blocks.append(own + count)
            count += own.max() + 1
        block = np.concatenate(blocks)
        hours = knowledge.timeline.period_hours
        reduced = _averaged(without_ramps(without_commitment(system), hours), edges, block)
        periods = range(count)
        horizon = horizon_at_cost(
            reduced,
            hours,
            knowledge.energy_market(gate),
            periods,
            np.vstack(available),
            np.vstack(link_share),
            knowledge.positions.before(edges[0]),
        )
        owed = knowledge.positions.corridor(range(edges[-1] - 1, edges[-1]), False).least
        return replace(
            horizon,
            reserves=reserves_at_cost(horizon, knowledge.reserves_for_stores(gate), periods),
            least_level=horizon.least_level + owed,
            weight=np.bincount(block).astype(float),
        ), block

    def _tightness(self, gate: Gate, available: Floats, span: slice) -> tuple[Floats, Bools]:
        """The MW that units have to spare in each period, and where load needs the stores."""
        system = self._knowledge.system
        assets = system.assets
        supply = available[:, assets.units] * ~system.units.standby
        by_zone = sum_by(system.units.zone, supply, len(system.grid.zones))
        by_zone -= available[:, assets.demand]
        firm = by_zone.sum(axis=1)
        for market in self._knowledge.reserves_for_stores(gate):
            if market.requirement.direction == "up":
                firm -= system.required(market.requirement, span).sum(axis=1)
        is_short = (firm < 0) | (by_zone + import_capacity(system, span) < 0).any(axis=1)
        return firm - available[:, assets.consumers].sum(axis=1), is_short


def _tilted(horizon: Horizon, rise: float) -> Horizon:
    """Return the horizon in which the cost of the stores' sales grows by `rise` per MWh in all."""
    curves = horizon.curves
    shift = np.zeros(curves.price.shape)
    costs = np.linspace(0, rise, horizon.periods) + max(-rise, 0.0)
    shift[:, horizon.system.assets.stores] = costs[:, None, None]
    tilted = replace(curves, price=curves.price + shift, price_end=curves.price_end + shift)
    return replace(horizon, curves=tilted)


def _last_days(days: int) -> Iterator[int]:
    """Yield the last day of each stage, counted from 0."""
    done = 0
    for length in chain(_FIRST_STAGES, repeat(_LATER_STAGES)):
        done = min(done + length, days)
        yield done - 1
        if done == days:
            return


def _blocks(spare: Floats, is_short: Bools, ends: Floats) -> Ints:
    """Group a stage's periods by their `spare` MW, and number the groups by their mean time.

    Short periods are kept apart from the rest, since a mean would hide their shortage.
    """
    rank = np.argsort(np.argsort(spare, kind="stable"))
    by_rank = np.searchsorted(ends * len(spare), rank + 0.5)
    group = np.unique(2 * by_rank + is_short, return_inverse=True)[1]
    mean_time = _means(np.arange(len(spare))[:, None], group)[:, 0]
    return np.argsort(np.argsort(mean_time, kind="stable"))[group]


def _means(values: Floats | Ints, block: Ints) -> Floats:
    """Average the rows of each block."""
    sizes = np.bincount(block)
    in_order = values[np.argsort(block, kind="stable")]
    return np.asarray(np.add.reduceat(in_order, sizes.cumsum() - sizes) / sizes[:, None])


def _averaged(system: PowerSystem, edges: list[int], block: Ints) -> PowerSystem:
    """The system whose periods are the blocks of the stages between these `edges`.

    A block has the flow-based constraints of its first period. All that flexible loads need in a
    stage falls due at its end.
    """
    first = edges[0]

    def means(series: Floats) -> Floats:
        return _means(series[first : edges[-1]], block)

    loads = system.flexible_demand
    if loads is not None:
        starts = np.array(edges) - first
        stage = np.zeros(block.max() + 1, dtype=np.intp)
        stage[block] = np.repeat(np.arange(len(edges) - 1), np.diff(starts))
        is_last = (np.diff(stage, append=-1) != 0)[:, None]
        need = np.add.reduceat(loads.need[first : edges[-1]], starts[:-1])[stage]
        room = loads.room[np.array(edges[1:]) - 1][stage]
        loads = StoreSeries(
            inflow=0 * need,
            charge_power=means(loads.charge_power),
            need=need * is_last,
            room=room + need * ~is_last,
        )
    limits = system.limits
    dated = limits.constraints_by_period
    opening = (first + np.unique(block, return_index=True)[1]).tolist()
    return replace(
        system,
        limits=LimitSchedule(
            means(limits.capacity),
            means(limits.capacity_back),
            limits.standing_constraints,
            {n: dated[period] for n, period in enumerate(opening) if period in dated},
        ),
        demand=means(system.demand),
        profiles=means(system.profiles),
        fuel_prices=means(system.fuel_prices),
        carbon_price=means(system.carbon_price[:, None])[:, 0],
        inflows=None if system.inflows is None else means(system.inflows),
        flexible_demand=loads,
    )
