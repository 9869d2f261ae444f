"""Central unit commitment, as in the day-ahead markets of the United States.

The operator commits and dispatches all of a gate's periods and a look-ahead at once, at the least
cost of three-part offers: an energy curve, a no-load cost and start-up costs. It also operates the
stores, and values the energy that they have left at the season's water value. Only the gate's own
periods are binding. Nobody has bid for the look-ahead yet, so there each unit is taken to ask its
cost plus its mean mark-up in the gate.

No linear prices need support such a schedule. A unit may lose money, which a make-whole payment
covers, or miss a profit that it could have made by scheduling itself: its lost opportunity cost.
"""

from dataclasses import replace

import numpy as np

from networks import Grid, Limits
from networks.arrays import Floats, ratio
from simulator.markets.market import Market, Requirement
from simulator.markets.outcome import OfferedCosts, Schedule
from simulator.operation.at_cost import reserves_at_cost
from simulator.operation.curves import Curves
from simulator.operation.horizon import Horizon, ReserveProduct
from simulator.operation.optimiser import Dispatch, Optimiser, Prices, Task
from simulator.scheduling.co_optimisation import CoOptimisingScheduler
from simulator.scheduling.scheduler import Submission
from simulator.system.operating_limits import OperatingLimits
from simulator.system.positions import InitialConditions
from simulator.system.power_system import RUNNING, PowerSystem

# The optimality gap of the units' own best schedules, from which lost opportunity costs follow.
_OWN_GAP = 1e-4


class CentralScheduler(CoOptimisingScheduler):
    """The central design's scheduler."""

    def __init__(
        self, market: Market, system: PowerSystem, operating_limits: OperatingLimits
    ) -> None:
        super().__init__(market, system, operating_limits)
        self._self_scheduler = Optimiser(market.rules.solver)

    def clear(self, submission: Submission) -> Schedule:
        """Commit the gate and its look-ahead, price the gate, and cost each unit's schedule."""
        rules = self._market.rules
        own = self._with_fixed_offers(self._gate_horizon(submission), submission)
        is_convex_hull = rules.pricing == "convex_hull"
        task = Task(rules.mip_gap, prices=not is_convex_hull, relaxed_prices=is_convex_hull)
        dispatch = self._optimiser.solve(self._with_look_ahead(own, submission), task)
        prices = dispatch.prices or dispatch.relaxed_prices
        assert prices is not None
        schedule = self._schedule(submission, own, dispatch, prices)
        cost = self._offered_cost(own, dispatch)
        profit = self._revenue(own, dispatch, prices).sum(axis=0) - cost.sum(axis=0)
        alone = self._self_scheduler.solve(_price_taking(own, prices), Task(_OWN_GAP))
        best = (self._revenue(own, alone, prices) - self._offered_cost(own, alone)).sum(axis=0)
        costs = OfferedCosts(own.no_load_cost, own.start_cost, cost, np.maximum(best - profit, 0.0))
        assert schedule.joint is not None
        stretches = [
            replace(each, write_model=self._optimiser.write) for each in schedule.stretches
        ]
        return Schedule(stretches, schedule.position, replace(schedule.joint, costs=costs))

    def _with_fixed_offers(self, horizon: Horizon, submission: Submission) -> Horizon:
        no_load = np.zeros(horizon.no_load_cost.shape)
        start = np.zeros(horizon.start_cost.shape)
        for offer in submission.three_part:
            no_load[:, offer.unit] = offer.no_load_cost
            start[offer.unit] = offer.start_cost
        return replace(horizon, no_load_cost=no_load, start_cost=start)

    def _with_look_ahead(self, own: Horizon, submission: Submission) -> Horizon:
        """Append the look-ahead to the gate's own periods."""
        whole = submission.horizon(self._market.rules.look_ahead)
        energy_left = submission.energy_left(whole)
        count = own.periods
        if whole.periods == count:
            return replace(own, energy_left=energy_left)
        units = self._system.assets.units
        later = whole.excerpt(slice(count, None), whole.initial)
        markup = np.zeros(later.curves.total.shape[1])
        markup[units] = _mean_markup(own.curves[:, units], whole.curves[:count, units])
        no_load_markup = (own.no_load_cost - whole.no_load_cost[:count]).mean(axis=0)
        periods = range(submission.periods.stop, submission.periods.stop + later.periods)
        reserves = reserves_at_cost(later, [each.market for each in own.reserves], periods)
        transfers = own.transfers
        if transfers is not None:
            again = np.arange(whole.periods) % count
            transfers = replace(
                transfers, price=transfers.price[again], quantity=transfers.quantity[again]
            )
        return replace(
            whole,
            limits=[*own.limits, *later.limits],
            curves=own.curves.followed_by(self._marked_up(later.curves, markup)),
            transfers=transfers,
            no_load_cost=np.vstack(
                [own.no_load_cost, np.maximum(later.no_load_cost + no_load_markup, 0.0)]
            ),
            start_cost=own.start_cost,
            energy_left=energy_left,
            must_run=np.vstack([own.must_run, later.must_run]),
            reserves=tuple(map(_continued, own.reserves, reserves)),
        )

    def _marked_up(self, curves: Curves, markup: Floats) -> Curves:
        rules = self._market.rules
        ends = np.array([curves.price, curves.price_end]) + markup[:, None]
        price, price_end = np.clip(ends, rules.price_floor, rules.price_cap)
        return Curves(price, price_end, curves.quantity)

    def _offered_cost(self, horizon: Horizon, dispatch: Dispatch) -> Floats:
        """What the units' offers ask for a schedule in the gate's periods, [period, unit]."""
        units = self._system.assets.units
        rows = slice(horizon.periods)
        output = dispatch.position[rows, units]
        per_hour = horizon.curves[:, units].area(output) + horizon.no_load_cost * (output > RUNNING)
        for product, awards in zip(horizon.reserves, dispatch.awards, strict=True):
            per_hour += product.offers.area(awards[rows])[:, units]
        before = horizon.initial.plant
        starts = self._operating_limits.cost_of_starts(before, output, horizon.start_cost)
        return per_hour * horizon.hours + starts

    def _revenue(self, horizon: Horizon, dispatch: Dispatch, prices: Prices) -> Floats:
        """What a schedule's energy and reserve earn at these prices, [period, unit]."""
        rows = slice(horizon.periods)
        zone = self._system.units.zone
        per_hour = dispatch.position[rows, self._system.assets.units] * prices.energy[rows, zone]
        for awards, price in zip(dispatch.awards, prices.reserve, strict=True):
            per_hour += awards[rows, : len(zone)] * price[rows, zone * (price.shape[1] > 1)]
        return per_hour * horizon.hours


def _mean_markup(offered: Curves, at_cost: Curves) -> Floats:
    """By how much each unit's offers exceed its costs, per MWh that it offers."""
    total = offered.total
    above = (offered.area(total) - at_cost.area(total)).sum(axis=0)
    return ratio(above, total.sum(axis=0), tolerance=RUNNING).round(9)


def _continued(own: ReserveProduct, later: ReserveProduct) -> ReserveProduct:
    """Continue a reserve product, with each unit asking its mean price in the gate."""
    total = own.offers.total
    asked = ratio(own.offers.area(total).sum(axis=0), total.sum(axis=0), np.nan, RUNNING).round(9)
    price = np.where(np.isnan(asked)[:, None], later.offers.price, asked[:, None])
    offers = own.offers.followed_by(Curves(price, price, later.offers.quantity))
    return ReserveProduct(own.market, np.vstack([own.required, later.required]), offers)


def _price_taking(horizon: Horizon, prices: Prices) -> Horizon:
    """The horizon in which each unit can sell any energy and reserve at the given prices."""
    system = horizon.system
    assets = system.assets
    count = horizon.periods
    ample = system.most_output + 1
    price = horizon.curves.price.copy()
    price_end = horizon.curves.price_end.copy()
    quantity = horizon.curves.quantity.copy()
    quantity[:, assets.units.stop :] = 0.0
    quantity[:, assets.demand, 0] = ample
    price[:, assets.demand, 0] = prices.energy[:count]
    price_end[:, assets.demand, 0] = prices.energy[:count]
    reserves = []
    for product, paid in zip(horizon.reserves, prices.reserve, strict=True):
        paid = paid[:count, assets.zone[assets.plant] * (paid.shape[1] > 1), None]
        offers = product.offers
        net = Curves(offers.price - paid, offers.price_end - paid, offers.quantity)
        unpaid = Requirement(direction=product.market.requirement.direction, steps=((1.0, 0.0),))
        market = replace(product.market, requirement=unpaid)
        reserves.append(ReserveProduct(market, np.full((count, 1), ample), net))
    return replace(
        horizon,
        initial=InitialConditions(horizon.initial.plant, np.zeros(0)),
        grid=Grid(horizon.grid.zones),
        limits=[Limits(np.zeros(0), np.zeros(0))] * count,
        is_out=horizon.is_out[:, :0],
        curves=Curves(price, price_end, quantity),
        transfers=None,
        reserves=tuple(reserves),
        price_cap=2 * abs(horizon.price_cap) + 1,
    )
