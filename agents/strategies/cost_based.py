"""Cost-based bidding: at marginal cost, or with a fixed mark-up on it."""

import numpy as np

from agents.strategies.base import Offers, Strategy, offers_above_cost
from agents.strategies.views import EnergyView, ReserveView, TransferView
from networks.arrays import Floats


class MarginalCost(Strategy):
    """Offer all that is available at what it costs, as under perfect competition.

        price = variable_cost + (fuel price + carbon price × emission_factor) / efficiency − support

    That is per MWh. Reserve is offered at the unit's `reserve_price`, and a merchant link at a
    spread of 0. There are no parameters.
    """


class Markup(Strategy):
    """Offer all that is available at a fixed mark-up on cost.

        price = cost + share × |cost| + adder

    Args:
        share: The mark-up as a share of cost, such as 0.1 for 10%.
        adder: A further mark-up per MWh, or for reserve per MW and hour.
    """

    def __init__(self, share: float = 0.1, adder: float = 0.0) -> None:
        self.share = share
        self.adder = adder

    def offer_energy(self, view: EnergyView) -> Offers:
        """Offer each unit at its marked-up marginal cost."""
        cost = view.marginal_cost
        return offers_above_cost(self._marked_up(cost), cost, view.available, view.market)

    def offer_changes(self, view: EnergyView) -> list[Offers]:
        """Offer incs at the marked-up cost, and decs as far below cost."""
        cost = view.marginal_cost
        sold = np.minimum(view.position, view.available)
        inc = self._marked_up(cost)
        dec = 2 * cost - inc
        return [
            offers_above_cost(dec, cost, sold, view.market),
            offers_above_cost(inc, cost, view.available - sold, view.market),
        ]

    def offer_reserve(self, view: ReserveView) -> Offers:
        """Offer reserve at each unit's marked-up `reserve_price`."""
        cost = view.reserve_price
        return offers_above_cost(self._marked_up(cost), cost, view.available, view.market)

    def offer_transfer(self, view: TransferView) -> Offers:
        """Offer each link's full capacity at a spread of `adder`."""
        return Offers(self.adder, view.available)

    def _marked_up(self, cost: Floats) -> Floats:
        return cost + self.share * np.abs(cost) + self.adder


# These remember nothing, and a unit's offer depends on no other unit. A subclass may differ.
UNIT_BY_UNIT = (MarginalCost, Markup)
