"""The public plan of the stores: what each should trade, and what its energy is worth.

It is the linear form of the operation model, from a gate to the end of the day on which the
look-ahead ends. The energy that is left then has the season's water value. All owners share the
plan, so each allows for the others. It knows how far each owner uses its market power, but nobody's
bids. Its prices are corrected by those that the market has published. Where owners commit
their units by the units' plan, it takes that commitment as given.

A plan is kept through the day, for as long as things go by it. Where nothing can surprise and the
last plan has held, the next is made for two days, which takes less time than two daily ones.

At an allowance price, many plans cost the same but emit different amounts. So the stores take over
the plan for the emission cap, where that is published and they hold what it expects of them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from networks.arrays import Floats, Ints
from simulator.information.correction import Correction, Corrector
from simulator.information.knowledge import Knowledge
from simulator.information.open_gate import OpenGate
from simulator.information.plan import TICK, Planner
from simulator.information.seasons import Seasons
from simulator.markets.market import Gate
from simulator.operation.horizon import Horizon
from simulator.system.power_system import PowerSystem

if TYPE_CHECKING:
    from simulator.operation.outlook import LinearOptimiser, Outlook

# A plan is made anew if a store is this many hours at full power off its planned level, or if the
# forecast of a period has moved by this share of all stores' power. Within its first hour, it takes
# ten times as much.
_SURPRISE = 0.05
# The correction is fitted once a day, and at every gate while the prior has more weight than this.
_UNSETTLED = 0.2


@dataclass(frozen=True)
class StoragePlan:
    """What the public plan expects of an owner's stores in a gate's periods, as [period, store].

    - `sales` is the MW sold, and negative while charging.
    - `price` is the zone's expected price per MWh.
    - `sell_above` and `buy_below` are the prices at which one more MW sold or bought breaks even.
      They are the water value plus the running cost, and the water value times the efficiency. An
      owner with market power adds to both the fall in price per MW times its net sales.

    These are [store]: `error` is the mean error of the expected prices in the past week, and
    `doubt` falls from 1 towards 0 as prices are published.
    """

    sales: Floats
    price: Floats
    sell_above: Floats
    buy_below: Floats
    error: Floats
    doubt: Floats


@dataclass
class _Made:
    """A solved plan for the periods from `first` up to `until`, with its latest correction.

    `adder` [period, zone] is what self-committed units ask for their starts, per MWh. `available`
    has the capacities that it expects, or is None if nothing can surprise. `edition` is that of the
    emission cap's news on which it rests.
    """

    edition: int
    first: int
    until: int
    horizon: Horizon
    available: Floats | None
    outlook: "Outlook"
    adder: Floats
    correction: Correction
    checked_at: Gate

    def allowance(self, row: int) -> Floats:
        """The MW, or MWh, by which each store's situation may differ from the plan's in a row."""
        power = self.horizon.system.stores.larger_power
        return _SURPRISE * (1 if row * self.horizon.hours >= 1 else 10) * power

    @cached_property
    def at_cost(self) -> Floats:
        """The prices, and where a sale and a purchase break even, as [3, period, store].

        Where a unit's cost is the price, a store that ties with it is put a tick ahead.
        """
        stores = self.horizon.system.stores
        outlook = self.outlook
        assets = self.horizon.system.assets
        asked = self.horizon.curves.price[..., 0]
        selling = outlook.water_value + asked[:, assets.stores] + outlook.markup
        buying = outlook.water_value * stores.efficiency + asked[:, assets.tso :] + outlook.markup
        price = outlook.prices[:, stores.zone]
        curves = self.horizon.curves[:, assets.units]
        is_tied = np.zeros(price.shape, dtype=bool)
        for row, costs in enumerate(np.where(curves.quantity > 0, curves.price, np.inf)):
            is_tied[row] = np.abs(price[row, :, None] - costs.ravel()).min(axis=1) < TICK
        return (
            np.array([price, selling - TICK * is_tied, buying - TICK * is_tied])
            + self.adder[:, stores.zone]
        )


class StoragePlanner:
    """Makes the stores' plans. Each owner declares its conduct before the run.

    `follows_plan` [store] marks the stores that bid by the plan in the energy markets.
    """

    def __init__(
        self, knowledge: Knowledge, of_units: Planner, past_prices: Callable[[str, int], Floats]
    ) -> None:
        self._knowledge = knowledge
        self._of_units = of_units
        self._seasons = Seasons(knowledge)
        zones = len(knowledge.system.grid.zones)
        self._corrector = Corrector(knowledge.timeline, zones, past_prices)
        self.follows_plan = np.zeros(len(knowledge.system.stores.ids), dtype=bool)
        # By market and look-ahead.
        self._optimisers: dict[tuple[str, int], LinearOptimiser] = {}
        self._plans: dict[tuple[str, int], _Made] = {}

    def declare(self, own: Ints, price_impact: float, follows_plan: bool) -> None:
        """Make known how far the owner of some stores heeds its effect on prices, from 0 to 1."""
        self._seasons.conduct[own] = price_impact
        self._knowledge.cap_news.conduct.update(dict.fromkeys(own.tolist(), price_impact))
        self.follows_plan[own] = follows_plan

    def of_stores(self, open_gate: OpenGate, own: Ints, hours: int) -> StoragePlan:
        """Some stores' part of the plan that looks at least `hours` beyond the gate."""
        made, rows = self._plan(open_gate, hours)
        zone = self._knowledge.system.stores.zone[own]
        offset, slope, error, doubt = np.array(made.correction)[:, zone]
        at_cost = made.at_cost[:, rows].take(own, axis=2)
        # A purchase is worth what its energy sells for, so it gets no offset of its own.
        efficiency = self._knowledge.system.stores.efficiency[own]
        price, sell_above, buy_below = slope * at_cost + [[offset], [offset], [offset * efficiency]]
        return StoragePlan(
            sales=made.outlook.sales[rows].take(own, axis=1),
            price=price,
            sell_above=sell_above,
            buy_below=buy_below,
            error=error,
            doubt=doubt,
        )

    def for_reserve(self, open_gate: OpenGate, hours: int) -> tuple[Floats, Floats]:
        """All stores' planned sales at a reserve gate, and what it costs them; [period, store].

        That is the planned reserve price. A market that is cleared with energy adds the margin that
        a store forgoes in the same period, which is therefore left out.
        """
        made, rows = self._plan(open_gate, hours)
        market = open_gate.gate.market
        number = [each.market.name for each in made.horizon.reserves].index(market.name)
        column = self._knowledge.system.stores.zone * market.has_zones
        cost = made.outlook.reserve_prices[number][rows, column] - TICK
        if market.cleared_with is not None:
            price, selling, buying = made.at_cost[:, rows]
            cost -= np.maximum(
                price - selling if market.requirement.direction == "up" else buying - price, 0.0
            )
        return made.outlook.sales[rows], np.maximum(cost, 0.0)

    @cached_property
    def _system(self) -> PowerSystem:
        # Most scenarios have no stores, and need not load SciPy for them.
        from simulator.operation.outlook import without_commitment

        return without_commitment(self._knowledge.system)

    def _plan(self, open_gate: OpenGate, hours: int) -> tuple[_Made, slice]:
        """The plan that holds for a gate, and the gate's rows in it."""
        gate = open_gate.gate
        key = (gate.market.name, hours)
        made = self._plans.get(key)
        is_new_gate = made is None or made.checked_at is not gate
        if made is None or (is_new_gate and not self._still_holds(made, open_gate)):
            has_held = (
                made is not None
                and self._knowledge.is_foreseeable
                and self._is_on_path(made, open_gate)
            )
            made = self._plans[key] = self._make(gate, 1 + has_held, hours)
        elif is_new_gate and (not gate.rows.start or made.correction.doubt.max() > _UNSETTLED):
            made.correction = self._corrector.fit(gate)
        rows = slice(gate.periods.start - made.first, gate.periods.stop - made.first)
        if is_new_gate:
            made.checked_at = gate
            self._corrector.note(gate, made.outlook.prices[rows] + made.adder[rows])
        return made, rows

    def _still_holds(self, made: _Made, open_gate: OpenGate) -> bool:
        """Whether the levels, the positions and the forecast are as a plan has them."""
        gate = open_gate.gate
        row = gate.periods.start - made.first
        is_same_view = self._knowledge.end_of(gate) == self._knowledge.end_of(made.checked_at)
        if (
            gate.periods.stop > made.until
            or not is_same_view
            or made.edition != self._knowledge.cap_news.edition
            or self._of_units.commitment(gate) is not None
        ):
            return False
        system = self._knowledge.system
        allowed = made.allowance(row)
        if not self._is_on_path(made, open_gate):
            return False
        rows = slice(row, row + len(gate.periods))
        if (known := made.horizon.standing_sales) is not None:
            position = open_gate.day.position[gate.rows, system.assets.stores]
            off = np.fmin(
                np.abs(position - known[rows]), np.abs(position - made.outlook.sales[rows])
            )
            if (off > allowed / 10).any():
                return False
        if made.available is None:
            return True
        moved = np.abs(self._capacities(gate, gate.periods) - made.available[rows]).sum(axis=1)
        return bool(moved.max() <= allowed.sum())

    def _is_on_path(self, made: _Made, open_gate: OpenGate) -> bool:
        """Whether the stores begin a gate near the levels that a plan gave them."""
        row = open_gate.gate.periods.start - made.first
        if row > made.horizon.periods:
            return False
        off = np.abs(open_gate.before.plant.level - made.outlook.level[row - 1])
        return bool((off <= made.allowance(row)).all())

    def _capacities(self, gate: Gate, periods: range) -> Floats:
        """The MW that a gate expects all assets to have, and then the links to lack."""
        known = self._knowledge.availability.expected(gate, periods)
        limits = self._knowledge.system.limits
        span = slice(periods.start, periods.stop)
        size = np.maximum(limits.capacity[span], limits.capacity_back[span])
        lacking = size * (0.0 if known.link_share is None else 1 - known.link_share)
        return np.hstack([known.available, lacking])

    def _under_cap(self, horizon: Horizon, periods: range) -> "Outlook | None":
        """The plan for an emission cap in a horizon's periods, if the stores are on its path.

        A store may hold more than planned if the energy is worthless, since it spills only if full.
        """
        news = self._knowledge.cap_news
        outlook = news.outlook_in(periods)
        if outlook is None or periods.start == news.first:
            return outlook
        before = news.outlook_in(range(periods.start - 1, periods.start))
        if before is None:
            return None
        extra = horizon.initial.plant.level - before.level[0]
        allowed = _SURPRISE * horizon.system.stores.larger_power
        is_near = (extra >= -allowed) & ((extra <= allowed) | (before.water_value[0] < TICK))
        return outlook if is_near.all() else None

    def _make(self, gate: Gate, days_kept: int, hours: int) -> _Made:
        from simulator.operation.outlook import LinearOptimiser, as_committed

        knowledge = self._knowledge
        later = knowledge.day_ends[knowledge.day_ends >= gate.day.stop]
        until = min(int(later[:days_kept][-1]), knowledge.end_of(gate))
        reach = until + max(hours, 0) / knowledge.timeline.period_hours
        # An hour is forgiven, so that a short day in spring does not add a whole one.
        days = np.searchsorted(knowledge.day_ends[:-1], reach - 1 / knowledge.timeline.period_hours)
        end = min(max(int(knowledge.day_ends[days]), until), knowledge.end_of(gate))
        periods = range(gate.periods.start, end)
        horizon = knowledge.horizon(gate, periods, self._system)
        horizon = knowledge.with_open_reserves(gate, horizon, knowledge.reserves_for_stores(gate))
        adder = np.zeros((len(periods), len(horizon.grid.zones)))
        if (commitment := self._of_units.commitment(gate)) is not None:
            is_on, for_starts = commitment
            horizon = as_committed(horizon, is_on, knowledge.system)
            adder[: len(gate.periods)] = for_starts[: len(gate.periods)]
        horizon = knowledge.with_risk_charge(gate, horizon)
        standing = knowledge.positions.standing(periods, knowledge.system.assets.stores)
        horizon = replace(horizon, standing_sales=None if np.isnan(standing).all() else standing)
        outlook = self._under_cap(horizon, periods)
        if outlook is None:
            season = self._seasons.at(gate, end)
            horizon = replace(horizon, energy_left=season.energy_left(end) if season else None)
            optimiser = self._optimisers.setdefault(
                (gate.market.name, hours), LinearOptimiser(horizon.grid)
            )
            impact = season.impact_in(periods) if season else None
            outlook = optimiser.solve(horizon, impact, -periods.start % len(periods))
        can_surprise = knowledge.system.risks.can_surprise
        return _Made(
            edition=knowledge.cap_news.edition,
            first=periods.start,
            until=until,
            horizon=horizon,
            available=self._capacities(gate, periods) if can_surprise else None,
            outlook=outlook,
            adder=adder,
            correction=self._corrector.fit(gate),
            checked_at=gate,
        )
