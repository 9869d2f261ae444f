"""Cost-based bidding: at marginal cost, or with a fixed mark-up on it."""

import numpy as np

from agents.strategies.base import FixedCosts, Offers, Strategy, offer_steps, offers_above_cost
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
        start_share: The mark-up on start-up costs in the central design; by default `share`.
        no_load_share: The same for no-load costs.
    """

    start_share: float | None = None
    no_load_share: float | None = None

    def __init__(
        self,
        share: float = 0.1,
        adder: float = 0.0,
        start_share: float | None = None,
        no_load_share: float | None = None,
    ) -> None:
        self.share = share
        self.adder = adder
        self.start_share = start_share
        self.no_load_share = no_load_share

    def offer_energy(self, view: EnergyView) -> Offers | list[Offers]:
        """Offer each unit at its marked-up marginal cost."""
        return offer_steps(view, self._marked_up)

    def offer_commitment(self, view: EnergyView) -> FixedCosts:
        """Offer the marked-up start-up and no-load costs."""
        start = self.share if self.start_share is None else self.start_share
        no_load = self.share if self.no_load_share is None else self.no_load_share
        return FixedCosts(
            view.units.start_costs * max(1 + start, 0.0), view.no_load_cost * max(1 + no_load, 0.0)
        )

    def offer_changes(self, view: EnergyView) -> list[Offers]:
        """Offer incs at the marked-up cost, and decs as far below cost."""
        offers = []
        position = view.position
        for cost, size in view.cost_steps:
            sold = np.minimum(position, size)
            position = position - sold
            inc = self._marked_up(cost)
            offers.append(offers_above_cost(2 * cost - inc, cost, sold, view.market))
            offers.append(offers_above_cost(inc, cost, size - sold, view.market))
        return offers

    def offer_reserve(self, view: ReserveView) -> Offers | list[Offers]:
        """Offer reserve at each unit's marked-up `reserve_price`."""
        return offer_steps(view, self._marked_up)

    def offer_transfer(self, view: TransferView) -> Offers:
        """Offer each link's full capacity at a spread of `adder`."""
        return Offers(self.adder, view.available)

    def _marked_up(self, cost: Floats) -> Floats:
        return cost + self.share * np.abs(cost) + self.adder
