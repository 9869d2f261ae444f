"""Transmission losses: the power that links lose, and which end supplies it."""

from collections.abc import Sequence

import numpy as np

from networks.arrays import Floats
from networks.links import Link


class Losses:
    """The loss curves of a grid's links. Flows and losses are MW, [..., link].

    `rate`, `linear`, `quadratic` and `share` are the links' loss parameters, [link].

    >>> losses = Losses([Link("AB", "A", "B", loss_rate=0.05, loss_share=0.2)])
    >>> flow = np.array([100.0])
    >>> losses.at(flow), losses.supplied(flow), losses.received(flow)
    (array([5.]), array([101.]), array([96.]))
    """

    def __init__(self, links: Sequence[Link]) -> None:
        self.rate = np.array([link.loss_rate for link in links], dtype=float)
        self.linear = np.array([link.loss_linear for link in links], dtype=float)
        self.quadratic = np.array([link.loss_quadratic for link in links], dtype=float)
        self.share = np.array([link.loss_share for link in links], dtype=float)
        self.is_lossy = (self.rate != 0) | (self.linear != 0) | (self.quadratic != 0)

    def at(self, flows: Floats) -> Floats:
        """Return each link's loss: rate × |flow| + linear × flow + quadratic × flow²."""
        return self.rate * np.abs(flows) + (self.linear + self.quadratic * flows) * flows

    def marginal(self, flows: Floats) -> Floats:
        """Return the loss on one more MW forward, for flows that keep their direction."""
        return self.rate * np.sign(flows) + self.linear + 2 * self.quadratic * flows

    def supplied(self, flows: Floats) -> Floats:
        """Return what each link takes from its `from_zone`: flow + share × loss."""
        return flows + self.share * self.at(flows)

    def received(self, flows: Floats) -> Floats:
        """Return what each link brings to its `to_zone`: flow − (1 − share) × loss."""
        return flows - (1 - self.share) * self.at(flows)
