"""A firm that chooses its output as if its rivals' stayed as it is."""

import numpy as np

from agents.strategies.alike import AlikeInAllMarkets, View, cheaper_capacity, contracted
from agents.strategies.base import Offers
from agents.strategies.views import EnergyView, Feedback, TransferView
from networks.arrays import Floats, sum_by
from simulator.information.notice import Notice

_LINK_STEPS = 20
# After so many gates behind full links, a firm looks again at what competing would bring.
_PATIENCE = 50


class Cournot(AlikeInAllMarkets):
    """Offer along price = cost + slope × (output − contracts), the Cournot firm's own optimum.

    The slope is that of demand, so the auction itself finds the equilibrium. Where demand has no
    slope, the firm acts as if it had this `elasticity`. A firm in one zone gives up the wider
    market when serving what full links leave of its zone's demand would pay more.
    """

    def __init__(self, elasticity: float = 0.5) -> None:
        if elasticity <= 0:
            raise ValueError("elasticity must be above 0")
        self.elasticity = elasticity
        self._local_for: dict[tuple[str, int], int] = {}
        self._view: EnergyView | None = None

    def offer(self, view: View, cost: Floats) -> list[Offers]:
        self._view = view if isinstance(view, EnergyView) else None
        if isinstance(view, TransferView):
            return self._transfers(view)
        slope = (
            self._energy_slope(view)
            if isinstance(view, EnergyView)
            else self._reserve_slope(view.market, cost)
        )
        start, available = cost.copy(), view.available * (cost <= view.market.price_cap)
        island = np.array(view.market.islands)[view.units.zone]
        for here in (island == number for number in set(island.tolist())):
            before = cheaper_capacity(cost[:, here], available[:, here])
            start[:, here] += slope[:, here] * (before - contracted(view)[here].sum())
        return _within_limits(start, slope, available, view.market)

    def _energy_slope(self, view: EnergyView) -> Floats:
        market, zone = view.market, view.units.zone
        local = self._response(market)
        shared = sum_by(np.array(market.islands), local, len(market.zones))[:, market.islands]
        is_local = [[self._local_for.get((market.name, row), 0) > 0] for row in range(len(local))]
        response = np.where(is_local | (market.import_capacity == 0), local, shared)
        return 1 / np.where(response > 0, response, np.maximum(shared, 1e-6))[:, zone]

    def _response(self, market: Notice) -> Floats:
        """The MW by which each zone's demand falls as its price rises by 1."""
        expected = market.past_prices(len(market.periods))
        if len(expected) < len(market.periods):
            expected = market.forecast().merit_order
        response = market.demand_response(expected)
        if response.any():
            return response
        return self.elasticity * market.demand / np.maximum(market.forecast().merit_order, 1.0)

    def _reserve_slope(self, market: Notice, cost: Floats) -> Floats:
        required = np.maximum(market.requirement.sum(axis=1, keepdims=True), 1e-6)
        return np.maximum(cost, 1.0) / (self.elasticity * required)

    def _transfers(self, view: TransferView) -> list[Offers]:
        """A flow raises the price where it leaves and lowers it where it arrives."""
        slope = 1 / np.maximum(self._response(view.market), 1e-6)
        spread = (slope[:, view.from_zone] + slope[:, view.to_zone]) * view.available
        middles = (np.arange(_LINK_STEPS) + 0.5) / _LINK_STEPS
        return [Offers(spread * share, view.available / _LINK_STEPS) for share in middles]

    def observe(self, feedback: Feedback) -> None:
        view, market = self._view, feedback.market
        if view is None or market.product != "energy" or len(set(view.units.zone.tolist())) > 1:
            return
        if len(market.zones) > 1:
            for row, pays in enumerate(self._retreat_pays(view, feedback)):
                left = self._local_for.get((market.name, row), 0)
                self._local_for[market.name, row] = left - 1 if left else _PATIENCE * pays

    def _retreat_pays(self, view: EnergyView, feedback: Feedback) -> list[bool]:
        """By period: whether some output would have earned more with the links full inward."""
        zone, market, cost = view.units.zone[0], feedback.market, view.marginal_cost
        price, sold = feedback.prices[:, zone], view.position + feedback.traded
        slope = 1 / np.maximum(self._response(market)[:, zone], 1e-9)
        room = market.import_capacity[:, zone] - feedback.imports[:, zone]
        contract = view.units.contract.sum()
        price_at_none = price + slope * (sold.sum(axis=1) - room)
        best = (price_at_none[:, None] - cost) / (2 * slope[:, None]) + contract / 2
        output = np.clip(best - cheaper_capacity(cost, view.available), 0.0, view.available)
        new_price = price_at_none - slope * output.sum(axis=1)
        then = new_price * (output.sum(axis=1) - contract) - (cost * output).sum(axis=1)
        now = price * (sold.sum(axis=1) - contract) - (cost * sold).sum(axis=1)
        return ((then > now + 1e-9 * np.abs(now)) | (room < 1e-6)).tolist()


def _within_limits(start: Floats, slope: Floats, available: Floats, market: Notice) -> list[Offers]:
    """The line as three steps: what lies below the floor, between the limits, and above the cap."""
    floor, cap = market.price_floor, market.price_cap
    low, high = (np.clip((limit - start) / slope, 0.0, available) for limit in (floor, cap))
    first, last = (np.clip(start + slope * each, floor, cap) for each in (low, high))
    return [Offers(floor, low), Offers(first, high - low, last), Offers(cap, available - high)]
