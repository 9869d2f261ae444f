"""Inc-dec gaming: bidding in the energy market in anticipation of redispatch."""

import numpy as np

from agents.strategies.base import Offers, Strategy, offers_above_cost
from agents.strategies.views import EnergyView


class IncDec(Strategy):
    """Offer energy at what the unit can expect in redispatch, and bid cost there.

    The firm expects the redispatch prices of a day before, and offers per MWh

        in a zone priced below another:  min(cost, redispatch price)
        in a zone priced above another:  max(cost, redispatch price)

    So a dear unit underbids, to be bought back cheaply, and a cheap unit holds out for the higher
    price. A zone between two others counts as low if redispatch lowered its price. The firm offers
    at cost until it has seen a day of redispatch. There are no parameters.
    """

    def __init__(self) -> None:
        self._redispatch: str | None = None

    def offer_changes(self, view: EnergyView) -> Offers | list[Offers]:
        """Offer at cost, and note the name of the redispatch market."""
        if view.market.product == "redispatch":
            self._redispatch = view.market.name
        return super().offer_changes(view)

    def offer_energy(self, view: EnergyView) -> Offers:
        """Offer at the expected redispatch price where that pays, and otherwise at cost."""
        market = view.market
        cost = view.marginal_cost
        zone = view.units.zone
        day = round(24 / market.period_hours)
        ahead = market.past_prices(day)
        later = market.past_prices(day, self._redispatch) if self._redispatch else ahead[:0]
        if min(len(ahead), len(later)) < day:
            return offers_above_cost(cost, cost, view.available, market)
        rows = np.arange(len(cost)) % day
        later = later[rows]
        is_low = later < later.max(axis=1, keepdims=True) - 1e-6
        is_high = later > later.min(axis=1, keepdims=True) + 1e-6
        is_low &= ~is_high | (later < ahead[rows])
        price = np.where(is_high[:, zone], np.maximum(cost, later[:, zone]), cost)
        price = np.where(is_low[:, zone], np.minimum(cost, later[:, zone]), price)
        return offers_above_cost(price, cost, view.available, market)
