"""Explains a zonal auction's prices: their valid range, the shadow prices, and their parts.

A zonal or nodal price is the sum of an energy price, congestion parts and a loss part.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints
from simulator.clearing.core.prices import ValidPrices
from simulator.clearing.core.transmission import Transmission


class ShadowPrices(NamedTuple):
    """The shadow prices of the grid's limits, per MWh.

    `links` is [link]: what one more MW forward on each is worth. `monitored` is [line]: what one
    more MW of each flow-based constraint's limit is worth.
    """

    links: Floats
    monitored: Floats


class PriceParts(NamedTuple):
    """The parts that add up to each zone's price, per MWh.

    `energy` and `losses` are [zone]. The congestion parts are `links`, [link, zone], and
    `monitored`, [line, zone].
    """

    energy: Floats
    links: Floats
    monitored: Floats
    losses: Floats


@dataclass(frozen=True)
class PriceAnalysis:
    """The details of one period's prices, given the `duals` chosen from the `valid` ones.

    They are computed only when asked for, so that a simulation does not pay for them.
    """

    valid: ValidPrices
    duals: Floats
    transmission: Transmission

    def ranges(self) -> tuple[Floats, Floats]:
        """Return each zone's lowest and highest valid price; infinite where it is unbounded."""
        return self.valid.ranges()

    def shadow_prices(self) -> ShadowPrices:
        """Return the shadow prices of the links and the monitored lines.

        Where limits bind together and could share the value, it is spread evenly.
        """
        duals = self.valid.with_even_shadow_prices(self.duals)
        return ShadowPrices(
            self.transmission.link_values(duals, self.valid.network_values),
            -duals[self.transmission.monitored_rows],
        )

    def parts(self, shadow: ShadowPrices, sensitivities: Floats, reference: Ints) -> PriceParts:
        """Split each zone's price into its energy, congestion and loss parts.

            price = energy price − Σ shadow price × the zone's PTDF on that limit + losses

        `sensitivities` holds the links' PTDFs, [link, zone], and `reference` each zone's reference
        zone. The loss part is what the other parts leave.
        """
        prices = self.duals[: len(reference)]
        monitored = -shadow.monitored[:, None] * self.transmission.factors
        energy = (prices - monitored.sum(axis=0))[reference]
        links = -shadow.links[:, None] * sensitivities
        losses = prices - energy - links.sum(axis=0) - monitored.sum(axis=0)
        return PriceParts(energy, links, monitored, np.asarray(losses))
