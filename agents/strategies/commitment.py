"""Unit commitment by the owner (self-commitment): offers that allow for start-up costs."""

import numpy as np

from agents.strategies.base import Offers, Strategy, offers_above_cost
from agents.strategies.views import EnergyView
from networks.arrays import Bools, Floats
from simulator.system.operating_limits import RUNNING

_TINY = 1e-9


class Commitment(Strategy):
    """Bid below cost to stay on through a dip in prices, and above it to recover a start.

    Each unit is followed through the price forecast, to find the `worth` of running at the end of
    each period, which is between 0 and its start-up cost. It then offers, per MWh,

        if it expects to be off:  cost + markup + (start_cost − worth) / (available × hours)
        if it expects to be on:   cost + min(markup, 0) − worth / (min_output × hours)
                                  for its minimum stable output, and cost + markup for the rest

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
        """Offer the minimum stable output and the rest; in one step if no start costs anything."""
        units = view.units
        market = view.market
        cost = view.marginal_cost
        available = view.available
        forecast = market.forecast(self.look_ahead)
        tightness = forecast.tightness[: len(cost), units.zone]
        stress = np.interp(tightness, [0, self.tight, 1], [-1, 0, 1])
        markup = stress**2 * np.where(stress > 0, self.scarcity, -self.glut)
        price = cost + np.where(cost > 0, markup, np.maximum(markup, 0.0))
        if not units.start_cost.any():
            return offers_above_cost(price, cost, available, market)
        min_stable = np.minimum(units.min_output, available)
        hours = market.period_hours
        was_on, worth_of_running = _expected_commitment(view, forecast.prices[:, units.zone])
        to_recover = (units.start_cost - worth_of_running) / np.maximum(available * hours, _TINY)
        price = price + to_recover * ~was_on
        staying = np.minimum(cost, price) - worth_of_running / np.maximum(min_stable * hours, _TINY)
        return [
            offers_above_cost(np.where(was_on, staying, price), cost, min_stable, market),
            offers_above_cost(price, cost, available - min_stable, market),
        ]


def _expected_commitment(view: EnergyView, prices: Floats) -> tuple[Bools, Floats]:
    """Whether each unit expects to enter each period running, and the worth of leaving it so.

    Both are [period, unit]. This is dynamic programming over the states on and off, against the
    forecast `prices`:

        gain[t] = hours × max((price[t] − cost[t]) × output), at minimum stable or full output
        worth[t−1] = min(max(worth[t] + gain[t], 0), start_cost)

    The worth is at most a start, which is what running saves. Beyond the gate, costs and limits
    stay as in its last period.
    """
    units = view.units
    periods = len(view.available)
    rows = np.minimum(np.arange(len(prices)), periods - 1)
    margin = prices - view.marginal_cost[rows]
    available = view.available[rows]
    gain = np.maximum(margin * available, margin * np.minimum(units.min_output, available))
    gain *= view.market.period_hours
    worth = np.zeros(gain.shape)
    for row in range(len(gain) - 1, 0, -1):
        np.minimum(np.maximum(worth[row] + gain[row], 0.0), units.start_cost, out=worth[row - 1])
    total = (gain + worth)[:periods]
    would_stay = total >= 0
    would_start = total >= units.start_cost
    was_on = np.empty(total.shape, dtype=bool)
    was_on[0] = np.where(np.isnan(view.output_before), would_stay[0], view.output_before > RUNNING)
    for row in range(1, periods):
        was_on[row] = would_start[row - 1] | (was_on[row - 1] & would_stay[row - 1])
    return was_on, worth[:periods]
