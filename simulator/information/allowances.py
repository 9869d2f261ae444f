"""The market for emission allowances, whose price keeps a run within its emission cap.

A public plan finds the price at which the rest of the run needs just the allowances that are left.
It uses nobody's bids. A long rest is averaged in blocks, as for the season's water values. The plan
is renewed ever more often as the end nears, and learns from its past errors in two ways:

- If more was emitted than planned, it expects that to go on, and plans with fewer allowances.
- If the auctions themselves chose a dirtier dispatch, as they do when clean units mark up, the
  price is raised above the plan's.

Where it can foresee their trades, the stores follow this plan. Otherwise they may sell the same
energy at other times, which only moves emissions in time and so never raises the price.

A period's price is fixed just before its first energy auction, and holds in all its markets.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from networks.arrays import Floats, Ints, ratio, sum_by
from simulator.information.knowledge import Knowledge
from simulator.information.seasons import Seasons
from simulator.markets.market import Gate, Market, in_closing_order, main_market, unlimited_links
from simulator.operation.horizon import Horizon
from simulator.system.positions import Day
from simulator.system.power_system import PowerSystem

if TYPE_CHECKING:
    from simulator.operation.allowances import AllowancePlan, AllowanceProgram

# A plan is kept for this share of the periods that are left. The first is kept for at most the
# first of these hours, and later ones ever longer, up to the second.
_SHARE_KEPT = 1 / 3
_HOURS_KEPT = (336, 1344)
# It is renewed sooner if auctions stray from it by this share of the allowances that were left, and
# by more than so many tonnes.
_STRAYING = 0.03
_TONNES = 1e-3
# The rest is planned period by period up to so many hours and so many assets × periods, in which a
# committable unit counts several times. Otherwise it has so many stages after the one that is kept.
_EXACT_HOURS = 336
_EXACT_CELLS = 20_000
_CELLS_PER_COMMITMENT = 8
_STAGES = 3
# A stage has as many blocks as give so many assets × blocks, within these limits.
_STAGE_CELLS = 2000
_BLOCKS = (6, 60)
# The rounds in which sloped curves are cut finer, in a plan by periods and in one by blocks.
_ROUNDS = (7, 1)
# Errors are weighed as if so many more hours had gone as planned.
_TRUSTED_HOURS = 168
# Auctions may emit this share more than planned. Each further 1% raises the price by `_GAIN` %.
_TOLERATED = 0.02
_GAIN = 3.0


@dataclass
class _Record:
    """The tonnes `planned` and first `scheduled` since the run had emitted `before` tonnes.

    `worst` is the most by which one auction has exceeded a plan by periods. A small shortfall
    counts too, since the next error may go the other way. `held_back` is the MWh that the stores
    have sold less than planned, and `markup` the share by which the price is raised.
    """

    before: float = 0.0
    planned: float = 0.0
    scheduled: float = 0.0
    worst: float = 0.0
    held_back: float = 0.0
    markup: float = 0.0


class AllowanceMarket:
    """Sets the allowance price, and adds it to the carbon price of the `knowledge`'s system.

    That series is changed in place, so that every cost and plan includes the price. `stated` is the
    system without it, and has the cap.
    """

    def __init__(self, knowledge: Knowledge, stated: PowerSystem) -> None:
        assert stated.emission_cap is not None
        self._cap = stated.emission_cap
        self._carbon_price = knowledge.system.carbon_price
        # An emitter's offer under a contract hangs on the very price that is sought.
        emits = stated.units.emission_factor > 0
        strike = np.where(emits, np.nan, stated.units.strike_price)
        self._strike = np.where(
            emits & stated.units.strike_on_output, stated.units.strike_price, np.nan
        )
        self._system = replace(stated, units=replace(stated.units, strike_price=strike))
        self._knowledge = replace(knowledge, system=self._system)
        self._hours = knowledge.timeline.period_hours
        self._count = knowledge.timeline.count
        # What is finally emitted depends on the grid as the last market sees it.
        markets = [
            each for each in in_closing_order(knowledge.markets) if each.product.trades_energy
        ]
        self._market = replace(
            main_market(markets), view=markets[-1].view, bidding_zone=markets[-1].bidding_zone
        )
        self._leads_stores = (
            bool(stated.stores.ids)
            and knowledge.is_foreseeable
            and not stated.units.is_committable.any()
            and all(_sees_same_grid(each, self._market, stated) for each in markets)
        )
        self._kind = _kinds(self._system, self._strike)
        self._record = _Record()
        # The tonnes by which auctions may yet exceed the plan, and fall short of it.
        self._leeway = np.zeros(2)
        self._is_exact = False
        # The periods that the plan is kept for, and those that the latest gate has priced.
        self._kept = range(0)
        self._priced = range(0)
        # The tonnes planned for those, until their auction has closed.
        self._expected: float | None = None
        # The MWh that the stores are planned to sell in them.
        self._expected_sales = 0.0
        self._price = 0.0

    def open(self, gate: Gate, day: Day, delivered: float) -> None:
        """Price the periods that a gate is first to schedule, after `delivered` tonnes so far."""
        periods = range(self._priced.stop, gate.periods.stop)
        is_first = gate.market.product.sets_schedule and len(periods) > 0
        is_stale = periods.stop > self._kept.stop or self._leeway.min() < 0
        if not self._kept or (is_first and is_stale):
            self._renew(replace(gate, market=self._market, periods=periods), delivered)
        if not is_first:
            return
        self._priced = periods
        rows = slice(periods.start - day.periods.start, gate.rows.stop)
        block = self._block[periods.start - self._kept.start :][: len(periods)]
        day.allowance_price[rows] = self._plan.price
        if np.isfinite(self._share).any():
            if day.planned_share is None:
                day.planned_share = np.full(day.marginal_cost.shape, np.nan)
            day.planned_share[rows] = self._share[block]
        self._expected = float(self._plan.emissions[block].sum()) * self._hours
        self._expected_sales = float(self._plan.outlook.sales[block].sum()) * self._hours

    def close(self, gate: Gate) -> None:
        """Note what the auction of the periods that were priced last has scheduled."""
        if self._expected is None or not gate.market.product.sets_schedule:
            return
        record = self._record
        scheduled = self._standing(self._priced)
        record.planned += self._expected
        record.scheduled += scheduled
        excess = scheduled - self._expected
        sales = self._knowledge.positions.standing(self._priced, self._system.assets.stores)
        held_back = self._expected_sales - float(sales.sum()) * self._hours
        record.held_back += held_back
        if self._is_exact:
            error = self._unexplained(excess, held_back)
            record.worst = max(record.worst, error, min(-error, _TOLERATED * self._expected))
        self._leeway += [-excess, excess]
        self._expected = None

    def _unexplained(self, excess: float, held_back: float) -> float:
        """The part of an `excess` in tonnes that cannot be due to MWh that the stores `held_back`.

        Both are negative for a shortfall. The dirtiest unit may have stood in for the stores.
        """
        most = held_back * float(self._system.units.emission_rate.max(initial=0.0))
        return excess - float(np.clip(excess, min(most, 0.0), max(most, 0.0)))

    def _standing(self, periods: range) -> float:
        """The tonnes that the positions in some periods would emit, on days not yet delivered."""
        units = self._system.assets.units
        days = self._knowledge.positions.overlapping(periods)
        rates = (self._system.units.emissions(day.position[rows, units]) for _, day, rows in days)
        return sum(float(each.sum()) for each in rates) * self._hours

    def _renew(self, gate: Gate, delivered: float) -> None:
        """Plan from the gate's first period to the end of the run, and publish the price."""
        # Most scenarios have no cap, and need not load SciPy for it.
        from simulator.operation.allowances import AllowanceProgram

        first = gate.periods.start
        emitted = delivered + self._standing(range(first))
        was_exact = self._is_exact
        horizon = self._horizon(gate)
        if self._is_exact and not was_exact:
            # The errors of averaging say nothing about a plan by periods.
            self._record = _Record(before=emitted)
        news = self._knowledge.cap_news
        conduct = np.zeros(len(self._system.stores.ids))
        if not self._market.design.commits_units:
            conduct[list(news.conduct)] = list(news.conduct.values())
        program = AllowanceProgram(horizon, self._strike, conduct, _ROUNDS[not self._is_exact])
        plan = self._corrected_plan(program, emitted)
        price = max(plan.price, min(plan.price * (1 + self._record.markup), program.safe_price))
        leads = self._leads_stores and self._is_exact and plan.binds and price == plan.price
        if leads or price != self._price or news.outlook is not None:
            news.publish(first, plan.outlook if leads else None)
        self._price = price
        self._plan = plan._replace(price=price)
        self._leeway[:] = _STRAYING * max(self._cap - emitted, 0.0) + _TONNES
        self._share = self._planned_share(horizon.available)
        self._carbon_price[first:] = self._system.carbon_price[first:] + self._plan.price
        for _, day, rows in self._knowledge.positions.overlapping(range(first, self._count)):
            day.update_costs(rows)

    def _horizon(self, gate: Gate) -> Horizon:
        """State the rest of the run, number each period's block, and choose the periods to keep."""
        knowledge = self._knowledge
        system = self._system
        first = gate.periods.start
        rest = range(first, self._count)
        hours = min(_HOURS_KEPT[0] + first * self._hours, _HOURS_KEPT[1])
        gates = min(len(rest) * _SHARE_KEPT, hours / self._hours) // len(gate.periods)
        self._kept = rest[: max(int(gates), 1) * len(gate.periods)]
        width = system.assets.count + _CELLS_PER_COMMITMENT * system.units.is_committable.sum()
        is_small = len(rest) <= min(_EXACT_HOURS / self._hours, _EXACT_CELLS / width)
        self._is_exact = is_small or self._kept == rest
        if self._is_exact:
            self._block = np.arange(len(rest))
            horizon = knowledge.horizon(gate, rest, system)
            return knowledge.with_open_reserves(gate, horizon, knowledge.reserves_for_stores(gate))
        ends = np.unique(np.linspace(self._kept.stop, rest.stop, _STAGES + 1).astype(int))
        blocks = np.clip(_STAGE_CELLS // system.assets.count, *_BLOCKS)
        shares = np.arange(1, blocks) / blocks
        horizon, self._block = Seasons(knowledge).in_blocks(gate, [first, *ends.tolist()], shares)
        return horizon

    def _corrected_plan(self, program: "AllowanceProgram", emitted: float) -> "AllowancePlan":
        """Plan with the allowances that are left, and allow for the errors of earlier plans.

            error = (tonnes emitted − planned) / (planned + those of the trusted hours)
            cap of the plan = (allowances left − the worst error of an auction) / (1 + error)

        The auctions' own error raises the price by a share that stays as long as the record, since
        its cause would otherwise be back. Neither correction ever sheds load.
        """
        record = self._record
        left = max(self._cap - emitted, 0.0)
        per_period = self._cap / self._count + 1e-9
        trusted = per_period * _TRUSTED_HOURS / self._hours
        excess = emitted - record.before - record.planned
        if self._is_exact:
            excess = max(self._unexplained(excess, record.held_back), 0.0)
        else:
            # Energy that was held back may later displace only the cleanest emitter.
            rate = self._system.units.emission_rate
            cleanest = rate[rate > 0].min(initial=rate.max()) / max(rate.max(), 1e-9)
            excess = self._unexplained(excess, record.held_back * float(cleanest))
        error = excess / (record.planned + trusted)
        cap = max(left - record.worst, 0.0) / (1 + error)
        plan = program.plan(cap)
        if plan.price > program.safe_price and cap < left:
            plan = program.plan(min(program.emissions_at(program.safe_price), left))
        trusted = min(trusted, self._cap * _SHARE_KEPT + 1e-9)
        excess = self._unexplained(record.scheduled - record.planned, record.held_back)
        own_error = excess / (record.planned + trusted)
        record.markup = max(record.markup, _GAIN * (own_error - _TOLERATED))
        return plan

    def _planned_share(self, available: Floats) -> Floats:
        """The planned share of what each unit has available, [block, unit]; NaN if it is not tied.

        Units that differ only in size get the same share.
        """
        kind = self._kind
        count = kind.max() + 1
        share = ratio(sum_by(kind, self._plan.output, count), sum_by(kind, available, count))
        is_tied = self._plan.is_tied[self._block[: len(self._kept)]].any(axis=0)
        return np.where(is_tied, share[:, kind], np.nan)


def _sees_same_grid(market: Market, other: Market, system: PowerSystem) -> bool:
    """Whether two markets heed the same limits of the grid."""
    grid = system.grid
    has_same_links = np.array_equal(unlimited_links(market, grid), unlimited_links(other, grid))
    return not grid.links or (market.view == other.view and has_same_links)


def _kinds(system: PowerSystem, strike: Floats) -> Ints:
    """Number the units, with one number for those of the same zone and costs and no limits.

    `strike` [unit] has the strike prices that the system leaves out, and is otherwise NaN.
    """
    units = system.units
    has_limits = units.is_committable | np.isfinite(np.minimum(units.ramp_up, units.ramp_down))
    has_limits |= (units.step_cost + units.step_fuel).any(axis=1) | (units.reserve_capacity > 0)
    traits = [units.zone, units.fuel, units.variable_cost - units.support, units.efficiency]
    traits += [
        units.emission_factor,
        units.must_run,
        1.0 * units.standby,
        np.nan_to_num(strike, nan=-np.inf),
    ]
    traits.append((has_limits | units.strike_on_output) * np.arange(1, len(units.ids) + 1))
    return np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1].ravel()
