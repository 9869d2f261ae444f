"""Capacity withholding, physical or economic, by generators and by merchant links."""

import numpy as np

from agents.strategies.alike import AlikeInAllMarkets, View, dearest_part
from agents.strategies.base import Offers, Strategy, offers_above_cost
from agents.strategies.views import TransferView
from networks.arrays import Floats

_LINK_STEPS = 5


class PhysicalWithholding(AlikeInAllMarkets):
    """Keep the dearest capacity out of the market, and offer the rest at cost.

        MW withheld = share × max(Σ available − Σ contracts, 0)

    They are taken from the top of the firm's merit order. Contracts count for energy only, and a
    merchant link withholds that share in each direction.

    Args:
        share: The share of uncontracted capacity that is withheld, from 0 to 1.
    """

    def __init__(self, share: float = 0.2) -> None:
        if not 0 <= share <= 1:
            raise ValueError("share must be from 0 to 1")
        self.share = share

    def offer(self, view: View, cost: Floats) -> list[Offers]:
        """Offer all but the withheld MW at cost."""
        rest = view.available - dearest_part(view, cost, self.share)
        return [offers_above_cost(cost, cost, rest, view.market)]


class EconomicWithholding(PhysicalWithholding):
    """Offer the dearest capacity at a high price, and the rest at cost.

        MW withheld = share × max(Σ available − Σ contracts, 0)
        their price = min(max(cost, price), price cap)

    Args:
        share: The share of uncontracted capacity that is offered at `price`, from 0 to 1.
        price: What it asks per MWh, or for reserve per MW and hour.
    """

    def __init__(self, share: float = 0.2, price: float = 500.0) -> None:
        super().__init__(share)
        self.price = price

    def offer(self, view: View, cost: Floats) -> list[Offers]:
        """Offer two steps: what is not withheld at cost, and the rest at the high price."""
        dear = dearest_part(view, cost, self.share)
        price = np.maximum(cost, self.price)
        return [*super().offer(view, cost), offers_above_cost(price, cost, dear, view.market)]


class MerchantWithholding(Strategy):
    """Keep back some of a merchant link's capacity, and offer the rest at rising spreads.

    At full flow a link may level the prices whose difference it earns. So it offers five steps,

        (1 − share) × available / 5 MW at a spread of spread × k / 5, for k = 1 to 5

    The owner's units are offered at cost.

    Args:
        share: The share of the capacity that is withheld, from 0 to 1.
        spread: The price spread that the last step asks, per MWh; 0 or more.
    """

    def __init__(self, share: float = 0.3, spread: float = 10.0) -> None:
        if not 0 <= share <= 1 or spread < 0:
            raise ValueError("share must be from 0 to 1, and spread 0 or more")
        self.share = share
        self.spread = spread

    def offer_transfer(self, view: TransferView) -> list[Offers]:
        """Offer what is not withheld in equal steps, in both directions."""
        each = view.available * (1 - self.share) / _LINK_STEPS
        return [
            Offers(self.spread * step / _LINK_STEPS, each) for step in range(1, _LINK_STEPS + 1)
        ]
