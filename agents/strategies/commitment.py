"""Unit commitment by the owner (self-commitment): offers that follow the public plan."""

import numpy as np

from agents.strategies.base import Offers, Strategy, offer_steps, offers_above_cost
from agents.strategies.views import EnergyView
from networks.arrays import Floats
from simulator.information.plan import TICK, UnitPlan
from simulator.system.power_system import RUNNING, TICKOVER

# How far below 0, or above the dearest running unit, an offer lies that is meant to be sure.
_MARGIN = 0.01


class Commitment(Strategy):
    """Commit units as the public plan does, and ask enough to cover the costs of doing so.

    The plan is the least-cost unit commitment at true costs, so it allows for minimum times and
    for the whole run of a start. With `price` as its marginal price, a unit offers per MWh:

        its minimum stable output, if planned on:  just below min(0, cost, price)
        the rest of its planned output:            min(cost, price) + adder + markup
        its other capacity, if planned on:         just above max(cost, price) + adder + markup
        all its capacity, if planned off:          above the dearest unit that is planned on, by
                                                   the start-up and no-load cost of a shortest run

    The adder is what the plan's relaxed price exceeds `price` by. It is the same for all units in
    a zone, and recovers start-up and no-load costs in the hours that cause them. Under pay-as-bid
    pricing, offers below the expected price are raised to just below it.

    In the central design, and where no unit needs committing, it offers cost + markup.

    The mark-up follows the forecast's tightness, which is taken between 0 and 1:

        above `tight`:  markup = scarcity × ((tightness − tight) / (1 − tight))²
        below `tight`:  markup = −glut × ((tight − tightness) / tight)²

    Args:
        look_ahead: The hours that it plans beyond the gate, from 0 to 8760.
        scarcity: The mark-up per MWh at a tightness of 1; 0 or more.
        glut: The discount per MWh at a tightness of 0; 0 or more. Only units that cost something to
            run give it.
        tight: The tightness at which the mark-up is 0, between 0 and 1.
    """

    def __init__(
        self, look_ahead: int = 24, scarcity: float = 0.0, glut: float = 0.0, tight: float = 0.55
    ) -> None:
        if not (0 <= look_ahead <= 8760 and min(scarcity, glut) >= 0 and 0 < tight < 1):
            raise ValueError(
                "look_ahead must be 0 to 8760, scarcity and glut 0 or more, tight between 0 and 1"
            )
        self.look_ahead = look_ahead
        self.scarcity = scarcity
        self.glut = glut
        self.tight = tight

    def offer_energy(self, view: EnergyView) -> list[Offers] | Offers:
        """Offer each unit's minimum, the rest of its planned output, and its other capacity."""
        markup = self._markup(view)
        if not view.market.is_self_committed:
            return offer_steps(view, lambda cost: cost + _for_cost(markup, cost))
        plan = view.plan(self.look_ahead)
        adder = np.maximum(plan.relaxed_price - plan.price, 0.0)
        steps = _planned_steps(view, plan, adder, markup)
        if view.market.pricing == "pay_as_bid":
            expected = plan.price + adder + markup
            steps = [
                (np.maximum(price, expected - TICK * (expected - price)), cost, size)
                for price, cost, size in steps
            ]
        return [offers_above_cost(*step, view.market) for step in steps]

    def _markup(self, view: EnergyView) -> Floats:
        """The mark-up for scarcity, or the discount for a glut, as [period, unit]."""
        if not (self.scarcity or self.glut):
            return np.zeros(view.available.shape)
        tightness = view.market.forecast(0).tightness[:, view.units.zone]
        stress = np.interp(tightness, [0, self.tight, 1], [-1, 0, 1])
        return stress**2 * np.where(stress > 0, self.scarcity, -self.glut)


def _for_cost(markup: Floats, cost: Floats) -> Floats:
    """A unit that costs nothing to run gives no discount."""
    return np.where(cost > 0, markup, np.maximum(markup, 0.0))


def _planned_steps(
    view: EnergyView, plan: UnitPlan, adder: Floats, markup: Floats
) -> list[tuple[Floats, Floats, Floats]]:
    """Cut the cost curves at the minimum and at the planned output, into (price, cost, MW)."""
    units = view.units
    steps = view.cost_steps
    first_cost = steps[0][0]
    has_fixed_costs = (units.start_cost + units.min_up + units.min_down + view.no_load_cost) > 0
    minimum = np.maximum(units.min_output, TICKOVER * has_fixed_costs)
    minimum = np.minimum(minimum, view.available) * plan.is_on
    lowest = np.minimum(first_cost, plan.price) + np.minimum(markup, 0.0)
    offers = [(np.minimum(lowest, 0.0) - _MARGIN, first_cost, minimum)]
    shortest_run = np.maximum(units.min_up, view.market.period_hours)
    output = np.where(units.min_output > 0, units.min_output, np.maximum(view.available, RUNNING))
    to_start = (units.start_cost / shortest_run + view.no_load_cost) / output
    start = np.zeros(minimum.shape)
    for cost, size in steps:
        end = start + size
        first = np.clip(minimum, start, end)
        last = np.clip(plan.output, first, end)
        added = adder + _for_cost(markup, cost)
        planned = np.where(cost > plan.price + TICK / 10, plan.price - TICK, cost)
        if_off = np.maximum(cost, plan.dearest) + to_start + _MARGIN
        other = np.where(plan.is_on, np.maximum(cost, plan.price) + TICK, if_off)
        offers += [(planned + added, cost, last - first), (other + added, cost, end - last)]
        start = end
    return offers
