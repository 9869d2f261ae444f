"""The data of a link: a transmission line or an interconnector between two zones."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Link:
    """A line or interconnector. Flow is positive from `from_zone` to `to_zone`.

    A link with a `reactance` takes its share of flow by Kirchhoff's laws. One without is
    controllable, like an HVDC link. A `merchant` link carries only accepted bids, and the `owner`
    gets a link's income. `ramp` limits the change of flow, in MW per hour, starting from
    `initial_flow`, which is NaN if unknown.

    loss = loss_rate × |flow| + loss_linear × flow + loss_quadratic × flow²

    `from_zone` supplies the share `loss_share` of the loss, and `to_zone` the rest.
    """

    id: str
    from_zone: str
    to_zone: str
    reactance: float | None = None
    ramp: float = math.inf
    initial_flow: float = math.nan
    owner: str = "TSO"
    merchant: bool = False
    loss_rate: float = 0.0
    loss_linear: float = 0.0
    loss_quadratic: float = 0.0
    loss_share: float = 0.5
