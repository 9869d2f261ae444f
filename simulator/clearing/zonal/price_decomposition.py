"""What stands behind a zonal auction's prices: their valid range, and their parts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints
from simulator.clearing.core.prices import ValidPrices
from simulator.clearing.core.transmission import Transmission


class ShadowPrices(NamedTuple):
    """What one more MW forward on each link, or within each monitored line's limit, is worth."""

    links: Floats
    monitored: Floats


class PriceParts(NamedTuple):
    """A column per zone; the parts of a zone add up to its price."""

    energy: Floats
    links: Floats
    monitored: Floats
    losses: Floats


@dataclass(frozen=True)
class PriceAnalysis:
    """Computed only when asked for, so that a simulation does not pay for it."""

    valid: ValidPrices
    duals: Floats
    transmission: Transmission

    def ranges(self) -> tuple[Floats, Floats]:
        return self.valid.ranges()

    def shadow_prices(self) -> ShadowPrices:
        """Where limits bind together and could share the value, it is spread evenly."""
        duals = self.valid.with_even_shadow_prices(self.duals)
        return ShadowPrices(
            self.transmission.link_values(duals, self.valid.network_values),
            -duals[self.transmission.monitored_rows],
        )

    def parts(self, shadow: ShadowPrices, sensitivities: Floats, reference: Ints) -> PriceParts:
        """price = energy price − Σ shadow price × the zone's factor on that limit."""
        prices = self.duals[: len(reference)]
        monitored = -shadow.monitored[:, None] * self.transmission.factors
        energy = (prices - monitored.sum(axis=0))[reference]
        links = -shadow.links[:, None] * sensitivities
        losses = prices - energy - links.sum(axis=0) - monitored.sum(axis=0)
        return PriceParts(energy, links, monitored, np.asarray(losses))
