"""Cournot competition: a firm chooses its output as if its rivals' stayed as it is."""

import numpy as np

from agents.strategies.alike import AlikeInAllMarkets, View, cheaper_capacity, contracted
from agents.strategies.base import Offers
from agents.strategies.views import EnergyView, Feedback, TransferView
from networks.arrays import Floats, sum_by
from simulator.information.notice import Notice

# A link's offer cannot slope, so its line is cut into so many flat steps.
_LINK_STEPS = 20
# After so many gates behind full links, a firm looks again at what competing would bring.
_PATIENCE = 50


class Cournot(AlikeInAllMarkets):
    """Offer along the Cournot firm's first-order condition, so the auction finds the equilibrium.

        price = cost + slope × (output − contracts)

    Output and contracts are the firm's MW in one island of the grid. The slope is that of inverse
    demand: the rise in price, per MWh, for each MW less. It comes from the responsive consumers'
    curves. Where demand has no slope, and for reserve, the firm assumes

        energy:   slope = max(merit-order price, 1) / (elasticity × demand)
        reserve:  slope = max(reserve_price, 1) / (elasticity × requirement)

    A firm in one zone gives up the wider market when serving what congested links leave of its
    zone's demand would pay more. It tries the wider market again after 50 gates.

    Args:
        elasticity: The price elasticity of demand that it assumes, as a number above 0.
    """

    def __init__(self, elasticity: float = 0.5) -> None:
        if elasticity <= 0:
            raise ValueError("elasticity must be above 0")
        self.elasticity = elasticity
        # By market and period of the gate: the gates for which it still bids for its zone alone.
        self._local_for: dict[tuple[str, int], int] = {}
        self._view: EnergyView | None = None

    def offer(self, view: View, cost: Floats) -> list[Offers]:
        """Offer each asset along its part of the firm's rising line."""
        self._view = view if isinstance(view, EnergyView) else None
        if isinstance(view, TransferView):
            return self._transfers(view)
        slope = (
            self._energy_slope(view)
            if isinstance(view, EnergyView)
            else self._reserve_slope(view.market, cost)
        )
        start = cost.copy()
        available = view.available * (cost <= view.market.price_cap)
        island = np.array(view.market.islands)[view.units.zone]
        for here in (island == number for number in set(island.tolist())):
            before = cheaper_capacity(cost[:, here], available[:, here])
            contract = contracted(view)[:, here].sum(axis=1, keepdims=True)
            start[:, here] += slope[:, here] * (before - contract)
        return _within_limits(start, slope, available, view.market)

    def _energy_slope(self, view: EnergyView) -> Floats:
        """The slope of inverse demand as [period, unit]: of the unit's island, or of its zone."""
        market = view.market
        zone = view.units.zone
        local = self._response(market)
        shared = sum_by(np.array(market.islands), local, len(market.zones))[:, market.islands]
        is_local = [[self._local_for.get((market.name, row), 0) > 0] for row in range(len(local))]
        response = np.where(is_local | (market.import_capacity == 0), local, shared)
        return 1 / np.where(response > 0, response, np.maximum(shared, 1e-6))[:, zone]

    def _response(self, market: Notice) -> Floats:
        """The MW by which demand falls as the price rises by 1 per MWh, as [period, zone]."""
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
        """Offer links at spread = (slope where the flow leaves + slope where it arrives) × flow.

        A flow raises the price where it leaves and lowers it where it arrives.
        """
        slope = 1 / np.maximum(self._response(view.market), 1e-6)
        spread = (slope[:, view.from_zone] + slope[:, view.to_zone]) * view.available
        middles = (np.arange(_LINK_STEPS) + 0.5) / _LINK_STEPS
        return [Offers(spread * share, view.available / _LINK_STEPS) for share in middles]

    def observe(self, feedback: Feedback) -> None:
        """Decide for each period whether a firm in one zone bids for that zone's demand alone."""
        view = self._view
        market = feedback.market
        if view is None or market.product != "energy" or len(set(view.units.zone.tolist())) > 1:
            return
        if len(market.zones) > 1:
            for row, pays in enumerate(self._congestion_pays(view, feedback)):
                left = self._local_for.get((market.name, row), 0)
                self._local_for[market.name, row] = left - 1 if left else _PATIENCE * pays

    def _congestion_pays(self, view: EnergyView, feedback: Feedback) -> list[bool]:
        """By period: whether the links are full inward, or the firm would earn more if they were.

        Behind full links its residual demand is price = intercept − slope × output, so that

            best output = (intercept − cost) / (2 × slope) + contracts / 2
        """
        zone = view.units.zone[0]
        market = feedback.market
        cost = view.marginal_cost
        price = feedback.prices[:, zone]
        sold = view.position + feedback.traded
        slope = 1 / np.maximum(self._response(market)[:, zone], 1e-9)
        spare_import = market.import_capacity[:, zone] - feedback.imports[:, zone]
        contract = contracted(view).sum(axis=1)
        intercept = price + slope * (sold.sum(axis=1) - spare_import)
        best = (intercept[:, None] - cost) / (2 * slope[:, None]) + contract[:, None] / 2
        output = np.clip(best - cheaper_capacity(cost, view.available), 0.0, view.available)
        local_price = intercept - slope * output.sum(axis=1)
        local_profit = local_price * (output.sum(axis=1) - contract) - (cost * output).sum(axis=1)
        profit = price * (sold.sum(axis=1) - contract) - (cost * sold).sum(axis=1)
        earns_more = local_profit > profit + 1e-9 * np.abs(profit)
        return (earns_more | (spare_import < 1e-6)).tolist()


def _within_limits(start: Floats, slope: Floats, available: Floats, market: Notice) -> list[Offers]:
    """The line as three steps: what lies below the floor, between the limits, and above the cap."""
    floor = market.price_floor
    cap = market.price_cap
    low = np.clip((floor - start) / slope, 0.0, available)
    high = np.clip((cap - start) / slope, 0.0, available)
    first = np.clip(start + slope * low, floor, cap)
    last = np.clip(start + slope * high, floor, cap)
    return [Offers(floor, low), Offers(first, high - low, last), Offers(cap, available - high)]
