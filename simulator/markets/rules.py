"""The rules under which an auction is held."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

Pricing = Literal["uniform", "pay_as_bid"]
Acceptance = Literal["modified", "strict"]
HIGHS = "HiGHS"


@dataclass(frozen=True)
class Solver:
    """A PuLP solver, by its PuLP name. Only HiGHS can keep a model alive between solves."""

    name: str = HIGHS
    keep_alive: bool = True

    @property
    def is_exact(self) -> bool:
        """Whether solutions are vertices with all their digits, and come with duals."""
        return self.name == HIGHS


@dataclass(frozen=True)
class Rules:
    """A design, its method (None for the design's default), and the limits on prices.

    `money_balance`, `acceptance` and `prices` are the balanced design's, which evaluates given
    prices in place of searching. `zone_limits` and `time_limit` are the coupled design's.
    The last three are the survivable design's, which chooses the shielded share if it is None.
    """

    design: str = "zonal"
    method: str | None = None
    price_floor: float = -500.0
    price_cap: float = 3000.0
    pricing: Pricing = "uniform"
    solver: Solver = field(default_factory=Solver)
    money_balance: bool = True
    acceptance: Acceptance = "modified"
    prices: Mapping[str, float] | None = field(default=None, hash=False)
    zone_limits: Mapping[str, tuple[float, float]] = field(default_factory=dict, hash=False)
    time_limit: float = 60.0
    reserve_margin: float = 0.0
    shielded_share: float | None = 0.0
    transmission_charge: float = 0.0

    def price_limits(self, zones: Iterable[str]) -> tuple[list[float], list[float]]:
        """The floor of each zone, and the cap of each."""
        limits = [self.zone_limits.get(zone, (self.price_floor, self.price_cap)) for zone in zones]
        return [floor for floor, _ in limits], [cap for _, cap in limits]
