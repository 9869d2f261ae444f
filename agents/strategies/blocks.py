"""Block orders for plant that cannot follow the price from hour to hour."""

from collections.abc import Sequence

import numpy as np

from agents.strategies.base import Block, Offers, Strategy, offers_above_cost
from agents.strategies.views import EnergyView


class InflexibleBlocks(Strategy):
    """Offer a share of each inflexible unit in block orders, and all else at marginal cost.

        block's MW[t] = share × available[t]
        block's price = Σ cost[t] × MW[t] / Σ MW[t], per MWh

    In a market that takes no blocks, everything is offered at cost.

    Args:
        technologies: The technologies that count as inflexible, in any letter case.
        share: The share of such a unit's available MW that goes into blocks, from 0 to 1.
        hours: The length of a block in hours, counted from local midnight; 1 or more.
    """

    def __init__(
        self,
        technologies: Sequence[str] = ("nuclear", "lignite", "coal", "hard_coal"),
        share: float = 1.0,
        hours: int = 24,
    ) -> None:
        if not 0 <= share <= 1 or hours < 1:
            raise ValueError("share must be from 0 to 1, and hours 1 or more")
        names = [technologies] if isinstance(technologies, str) else technologies
        self.technologies = {_plain(name) for name in names}
        self.share = share
        self.hours = hours

    def offer_energy(self, view: EnergyView) -> list[Offers | Block]:
        """Offer the flexible MW at cost, and a `Block` for each span of `hours` hours."""
        market = view.market
        cost = view.marginal_cost
        is_inflexible = np.array(
            [_plain(name) in self.technologies for name in view.units.technology]
        )
        in_blocks = view.available * self.share * (is_inflexible & market.takes_blocks)
        offers: list[Offers | Block] = [
            offers_above_cost(cost, cost, view.available - in_blocks, market)
        ]
        block_of_period = np.array([time.hour // self.hours for time in market.times])
        for number in np.unique(block_of_period) if in_blocks.any() else ():
            quantity = in_blocks * (block_of_period == number)[:, None]
            mean_cost = (cost * quantity).sum(axis=0) / np.maximum(quantity.sum(axis=0), 1e-9)
            within = offers_above_cost(mean_cost, mean_cost, quantity, market)
            offers.append(Block(within.price, within.quantity))
        return offers


def _plain(name: object) -> str:
    return str(name).strip().casefold().replace(" ", "_")
