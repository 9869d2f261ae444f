"""The rules of an auction: its design, price limits, pricing rule and solver."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

Pricing = Literal["uniform", "pay_as_bid", "convex_hull"]
Acceptance = Literal["modified", "strict"]
HIGHS = "HiGHS"


@dataclass(frozen=True)
class Solver:
    """A PuLP solver, by its PuLP name.

    With `keep_alive`, a model stays in the solver between solves, for a warm start. Only HiGHS can
    do that.
    """

    name: str = HIGHS
    keep_alive: bool = True

    @property
    def is_exact(self) -> bool:
        """Whether solutions are vertices with all their digits, and come with duals."""
        return self.name == HIGHS


@dataclass(frozen=True)
class Rules:
    """The settings of an auction. A `method` of None stands for the design's default.

    The balanced design reads:

    - `money_balance`: whether buyers must pay in all what sellers get.
    - `acceptance`: whether an order in the money gets all (`strict`) or any part (`modified`).
    - `prices`: a price for each zone, to evaluate in place of searching.

    The coupled design reads:

    - `zone_limits`: the price floor and cap of the zones that have their own.
    - `time_limit`: the seconds that the exact method may take.

    The survivable design reads:

    - `reserve_margin`: the capacity to buy beyond demand, as a share of demand.
    - `shielded_share`: the share of demand that scheduled output still covers after the loss of any
      supplier. If it is None, the auction chooses it.
    - `transmission_charge`: the charge per MWh for using the grid.

    The central design reads:

    - `look_ahead`: the hours beyond a gate that its unit commitment plans.
    - `mip_gap`: the optimality gap, as a share of the cost, at which that search stops.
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
    look_ahead: int = 24
    mip_gap: float = 0.005

    def price_limits(self, zones: Iterable[str]) -> tuple[list[float], list[float]]:
        """Return the price floor of each zone, and the price cap of each."""
        limits = [self.zone_limits.get(zone, (self.price_floor, self.price_cap)) for zone in zones]
        return [floor for floor, _ in limits], [cap for _, cap in limits]
