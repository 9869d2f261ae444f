"""The yardstick of a run: the least cost of the same days, with perfect foresight and true costs.

    cost = production and start-up cost + value of lost load × unserved energy
           + what responsive and flexible consumers would have paid for the energy that they lack

The optimum meets the demand, weather and outages that the run delivered against, on the grid as its
last energy market sees it. Support, contracts, allowances and reserve prices are transfers, and do
not count. It keeps to the emission cap. It holds the required reserve, unless the run has a
balancing market: reserve is then there for surprises, of which perfect foresight has none. Stores
owe their final level, as far as the run left it to them.

A short run is one program. A long one is solved in overlapping windows, each of which leaves the
stores as full as the run did, and takes the same share of the allowances that are left. That
schedule is feasible, so the true optimum can only be lower.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, ratio
from simulator.markets.market import Market, in_closing_order
from simulator.operation.at_cost import horizon_at_cost, reserves_at_cost
from simulator.operation.horizon import Horizon
from simulator.operation.optimiser import Optimiser, Task
from simulator.system.operating_limits import OperatingLimits, PlantState
from simulator.system.positions import Day, InitialConditions
from simulator.system.power_system import RUNNING, PowerSystem
from simulator.system.storage import StorePath
from simulator.timeline import Timeline

# The sizes up to which a run is one program: on/off decisions, and assets and links × periods.
_MOST_DECISIONS = 4000
_MOST_CELLS = 400_000
# The optimality gaps of a single program, and of a window or a program with an emission cap.
_GAP = 1e-3
_WINDOW_GAP = 5e-3
# The hours of a window that are kept, and those that overlap the next.
_WINDOW_WITH_COMMITMENT = (24, 24)
_WINDOW_WITHOUT = (168, 48)


class Optimum(NamedTuple):
    """The least `cost` found, and the run's `excess` over it, in money.

    The excess also counts reserve that the run lacks and the optimum does not, at the prices of
    its demand curve. `gap` is how much less each program might have cost, in sum.
    """

    cost: float
    excess: float
    gap: float
    in_windows: bool


class Yardstick:
    """An observer of delivered days, which finds their optimum once the run has ended."""

    def __init__(
        self,
        system: PowerSystem,
        markets: Sequence[Market],
        timeline: Timeline,
        value_of_lost_load: float,
    ) -> None:
        nothing = np.zeros(len(system.units.ids))
        units = replace(
            system.units, support=nothing, reserve_price=nothing, strike_price=nothing + np.nan
        )
        stores = replace(system.stores, reserve_price=0 * system.stores.reserve_price)
        self._system = replace(system, units=units, stores=stores)
        self._timeline = timeline
        self._operating_limits = OperatingLimits(system, timeline.period_hours)
        last = [each for each in in_closing_order(markets) if each.product.trades_energy][-1]
        self._market = replace(last, rules=replace(last.rules, price_cap=value_of_lost_load))
        reserves = [each for each in markets if not each.product.trades_energy]
        self._reserves = [] if last.product.is_real_time else reserves
        self._available = np.zeros((timeline.count, system.assets.count))
        self._link_share = np.ones((timeline.count, len(system.grid.links)))
        self._levels = np.zeros((timeline.count, len(system.stores.ids)))
        self._emissions = np.zeros(timeline.count)
        self._of_run = np.zeros(3)

    def __call__(self, day: Day, before: InitialConditions) -> None:
        if day.periods.start == 0:
            self._initial = before
        self._available[day.span] = day.available
        self._link_share[day.span] = day.trades[self._market.name].link_share
        self._levels[day.span] = self._path(before.plant, day.position).level
        self._emissions[day.span] = self._tonnes(day.position)
        requirement = self._system.assets.requirement
        bought = [-day.trades[each.name].quantity[:, requirement] for each in self._reserves]
        self._of_run += self._costs(day.span, day.position, bought, before.plant)

    def optimum(self, run_is_feasible: bool) -> Optimum:
        """Solve the run's days. A run that broke no limit is itself a candidate."""
        optimiser = Optimiser(self._market.rules.solver)
        initial = self._initial
        least = np.zeros(3)
        gap = 0.0
        emitted = 0.0
        windows = list(self._windows())
        is_plain = len(windows) == 1 and self._system.emission_cap is None
        task = Task(_GAP if is_plain else _WINDOW_GAP)
        for kept, periods in windows:
            horizon = self._horizon(periods, initial, emitted)
            dispatch = optimiser.solve(horizon, task)
            position = dispatch.position[:kept]
            bought = [each[:kept] for each in dispatch.bought]
            span = slice(periods.start, periods.start + kept)
            least += self._costs(span, position, bought, initial.plant)
            gap += dispatch.gap
            emitted += self._tonnes(position).sum()
            plant = self._operating_limits.after(initial.plant, position)
            initial = InitialConditions(plant, dispatch.flows[kept - 1])
        # A final level that the optimum gives up to avoid shedding costs it as much.
        owed = np.minimum(self._levels[-1], self._system.stores.final_level)
        least[0] += (
            self._market.rules.price_cap
            * np.maximum(owed - initial.plant.level - RUNNING, 0.0).sum()
        )
        cost, short, shed = self._of_run - least
        # Reserve that the run held by shedding load earns it no credit.
        excess = cost + (max(short, 0.0) if shed > RUNNING else short)
        if run_is_feasible and excess < 0:
            return Optimum(self._of_run[0], 0.0, gap, len(windows) > 1)
        return Optimum(least[0], excess, gap, len(windows) > 1)

    def _windows(self) -> Iterator[tuple[int, range]]:
        """Yield each program's periods, after the number of them that are kept."""
        system = self._system
        count = self._timeline.count
        decisions = count * system.units.is_committable.sum()
        cells = count * (system.assets.count + len(system.grid.links))
        hours = _WINDOW_WITH_COMMITMENT if decisions else _WINDOW_WITHOUT
        kept, overlap = (round(each / self._timeline.period_hours) for each in hours)
        first = 0
        if decisions > _MOST_DECISIONS or cells > _MOST_CELLS:
            while first + kept + overlap < count:
                yield kept, range(first, first + kept + overlap)
                first += kept
        yield count - first, range(first, count)

    def _horizon(self, periods: range, initial: InitialConditions, emitted: float) -> Horizon:
        span = slice(periods.start, periods.stop)
        known = (self._available[span], self._link_share[span])
        hours = self._timeline.period_hours
        horizon = horizon_at_cost(self._system, hours, self._market, periods, *known, initial)
        is_last = periods.stop == self._timeline.count
        owed = self._system.stores.final_level if is_last else np.inf
        return replace(
            horizon,
            reserves=reserves_at_cost(horizon, self._reserves, periods),
            least_level=np.minimum(self._levels[span], owed),
            foresees_derating=False,
            emission_cap=self._allowances(periods, emitted),
        )

    def _allowances(self, periods: range, emitted: float) -> float | None:
        """The tonnes that some periods may emit, after those `emitted` before them."""
        cap = self._system.emission_cap
        if cap is None:
            return None
        # The small term shares them out by time if the run emitted no more.
        rest = self._emissions[periods.start :] + 1e-9
        return max(cap - emitted, 0.0) * float(rest[: len(periods)].sum() / rest.sum())

    def _tonnes(self, position: Floats) -> Floats:
        """A schedule's emissions in each period."""
        per_hour = self._system.units.emissions(position[:, self._system.assets.units])
        return np.asarray(per_hour.sum(axis=1) * self._timeline.period_hours)

    def _path(self, before: PlantState, position: Floats) -> StorePath:
        sales = position[:, self._system.assets.stores]
        return self._operating_limits.storage.path(before.level, sales, before.period)

    def _costs(
        self, span: slice, position: Floats, bought: Sequence[Floats], before: PlantState
    ) -> Floats:
        """A schedule's cost, the worth of the reserve that it leaves short, and its MWh shed."""
        system = self._system
        assets = system.assets
        output = position[:, assets.units]
        available = self._available[span]
        unmet = available + position
        consumers = system.consumers
        share = ratio(unmet[:, assets.consumers], available[:, assets.consumers])
        worth = consumers.price_end + (consumers.price - consumers.price_end) * share / 2
        per_hour = system.operating_cost(span, output).sum()
        shed = unmet[:, assets.demand].sum()
        per_hour += self._market.rules.price_cap * shed
        per_hour += (worth * unmet[:, assets.consumers]).sum()
        per_hour += (
            np.maximum(position[:, assets.stores], 0.0) * system.stores.variable_cost
        ).sum()
        starts = self._operating_limits.cost_of_starts(before, output, system.units.start_costs)
        short = sum(
            _shortfall_worth(market, system.required(market.requirement, span), own)
            for market, own in zip(self._reserves, bought, strict=True)
        )
        hours = self._timeline.period_hours
        worth = np.minimum(system.stores.worth, self._market.rules.price_cap)
        forgone = (self._path(before, position).unmet * worth).sum()
        return np.array([per_hour * hours + starts.sum() + forgone, short * hours, shed * hours])


def _shortfall_worth(market: Market, required: Floats, bought: Floats) -> float:
    """The area under a reserve demand curve beyond what is `bought`, per hour."""
    share, price = np.array(market.demand_curve).T
    ends = required[..., None] * share.cumsum()
    missing = ends - bought[:, : required.shape[1], None]
    return float((np.clip(missing, 0.0, required[..., None] * share) * price).sum())
