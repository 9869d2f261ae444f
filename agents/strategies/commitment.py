"""A strategy that looks ahead, for plant that is dear to start."""

import numpy as np

from agents.strategies.base import Offers, Strategy, offers_above_cost
from agents.strategies.views import EnergyView
from networks.arrays import Bools, Floats
from simulator.system.operating_limits import RUNNING

_TINY = 1e-9


class Commitment(Strategy):
    """Bid below cost to stay on through a dip, and above it to recover a start.

    As the forecast's tightness rises from `tight` to 1, a mark-up grows to `scarcity`. As it falls
    to 0, units that cost something to run take up to `glut` off their cost. Both grow as squares.
    """

    def __init__(
        self, look_ahead: int = 24, scarcity: float = 0.0, glut: float = 0.0, tight: float = 0.55
    ) -> None:
        if not (0 <= look_ahead <= 8760 and min(scarcity, glut) >= 0 and 0 < tight < 1):
            raise ValueError(
                "look_ahead must be 0 to 8760, scarcity and glut 0 or more, tight between 0 and 1"
            )
        self.look_ahead, self.scarcity, self.glut, self.tight = look_ahead, scarcity, glut, tight

    def offer_energy(self, view: EnergyView) -> list[Offers] | Offers:
        units, market, cost = view.units, view.market, view.marginal_cost
        forecast, available = market.forecast(self.look_ahead), view.available
        tightness = forecast.tightness[: len(cost), units.zone]
        way = np.interp(tightness, [0, self.tight, 1], [-1, 0, 1])
        markup = way**2 * np.where(way > 0, self.scarcity, -self.glut)
        price = cost + np.where(cost > 0, markup, np.maximum(markup, 0.0))
        if not units.start_cost.any():
            return offers_above_cost(price, cost, available, market)
        least, hours = np.minimum(units.min_output, available), market.period_hours
        was_on, worth_of_running = _expected_course(view, forecast.prices[:, units.zone])
        to_recover = (units.start_cost - worth_of_running) / np.maximum(available * hours, _TINY)
        price = price + to_recover * ~was_on
        staying = np.minimum(cost, price) - worth_of_running / np.maximum(least * hours, _TINY)
        return [
            offers_above_cost(np.where(was_on, staying, price), cost, least, market),
            offers_above_cost(price, cost, available - least, market),
        ]


def _expected_course(view: EnergyView, prices: Floats) -> tuple[Bools, Floats]:
    """Whether each unit expects to enter each period running, and the worth of leaving it so.

    That worth is at most a start, which it saves. Beyond the gate, costs and limits stay as last.
    """
    units, periods = view.units, len(view.available)
    rows = np.minimum(np.arange(len(prices)), periods - 1)
    margin, available = prices - view.marginal_cost[rows], view.available[rows]
    gain = np.maximum(margin * available, margin * np.minimum(units.min_output, available))
    gain *= view.market.period_hours
    worth = np.zeros(gain.shape)
    for row in range(len(gain) - 1, 0, -1):
        np.minimum(np.maximum(worth[row] + gain[row], 0.0), units.start_cost, out=worth[row - 1])
    total = (gain + worth)[:periods]
    would_stay, would_start = total >= 0, total >= units.start_cost
    was_on = np.empty(total.shape, dtype=bool)
    was_on[0] = np.where(np.isnan(view.output_before), would_stay[0], view.output_before > RUNNING)
    for row in range(1, periods):
        was_on[row] = would_start[row - 1] | (was_on[row - 1] & would_stay[row - 1])
    return was_on, worth[:periods]
