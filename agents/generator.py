"""Generating firms, which offer their units' energy and reserve as their strategies say."""

from agents.participant import AssetOwner
from agents.unit_bidder import UnitBidder
from networks.arrays import Ints


class Generator(AssetOwner):
    """A firm that owns generating units. `own` holds their numbers among the system's units."""

    role = "generator"

    def bidder_for(self, own: Ints) -> UnitBidder:
        """A bidder that offers these units by this firm's strategy and random stream."""
        return UnitBidder(self.model, own, self._runner, self._stream)
