"""The fleet of a study: when each plant and new line opens and retires, and what it has earned."""

from dataclasses import dataclass, field

import numpy as np

from networks.arrays import Floats
from simulator.investment.study import NEVER, Study

# Up to this many MW that closures leave are rounding error.
_TOLERANCE = 1e-6


@dataclass
class Asset:
    """Blocks of one model that open together. Its fields are plain data, for checkpoints.

    - `capacity` is the MW that open, and `size` the MW of one block.
    - `fixed_cost` is the fixed O&M cost per MW and year, and `capital_cost` is per MW.
    - `opens` is its first year in service, and `ends` the first year after its life.
    - `candidate` is its number among the study's candidates, or None if it existed at the start.
    - `expected_return` is the internal rate of return that was forecast for its last block.
    - `years_of_loss` counts the latest years in a row in which it lost money.
    - `closures` holds [year, MW] for blocks that close early.
    - `cash` is each year's income, net of production cost and fixed O&M cost.
    - `strike_price` is that of a contract for difference that it won at an auction.
    - `reserve_price` is what it is paid per MW and year in the strategic reserve, which it never
      leaves. It is None for plant in the market.
    - `premium` is the return above the cost of capital that its owner asked, and `surprise` how
      much higher a return it would have expected if it had known the true paths.
    - `hindsight` has, for the last years of `cash`, the three that the forecast gives in hindsight.
    """

    owner: str
    model: int
    capacity: float
    size: float
    fixed_cost: float
    opens: int
    ends: int
    candidate: int | None = None
    capital_cost: float = 0.0
    hurdle_rate: float = 0.0
    expected_return: float = 0.0
    years_of_loss: int = 0
    closures: list[list[float]] = field(default_factory=list)
    cash: list[float] = field(default_factory=list)
    strike_price: float | None = None
    reserve_price: float | None = None
    premium: float = 0.0
    surprise: float = 0.0
    hindsight: list[list[float]] = field(default_factory=list)

    @property
    def is_ageless(self) -> bool:
        """Whether it never retires, as it has no end and costs nothing to keep."""
        return self.ends == NEVER and not self.fixed_cost

    @property
    def is_tendered(self) -> bool:
        """Whether it is bound by a contract that it won: for difference, or for the reserve."""
        return self.strike_price is not None or self.reserve_price is not None

    def capacity_in(self, year: int) -> float:
        """The MW in service in a year."""
        if not self.opens <= year < self.ends:
            return 0.0
        left = self.capacity - sum(amount for since, amount in self.closures if since <= year)
        return left if left > _TOLERANCE else 0.0


class Fleet:
    """All assets of a study, whether ordered, in service or closed; by default the existing."""

    def __init__(self, study: Study, assets: list[Asset] | None = None) -> None:
        self._study = study
        self.assets = self._existing() if assets is None else assets

    def running(self, year: int) -> list[Asset]:
        """The assets with any capacity in service in a year."""
        return [asset for asset in self.assets if asset.capacity_in(year)]

    def capacity(self, year: int, owner: str | None = None) -> Floats:
        """The MW in the market by model, of one owner or of all.

        The scenario's own links and its flexible loads count 0.
        """
        own = [each for each in self.assets if owner in (None, each.owner)]
        return self._by_model([each for each in own if each.reserve_price is None], year)

    def reserve(self, year: int) -> Floats:
        """The MW in the strategic reserve, by model."""
        return self._by_model([a for a in self.assets if a.reserve_price is not None], year)

    def _by_model(self, assets: list[Asset], year: int) -> Floats:
        capacity = np.zeros(len(self._study.technology))
        for asset in assets:
            capacity[asset.model] += asset.capacity_in(year)
        return capacity

    def _existing(self) -> list[Asset]:
        system = self._study.catalogue
        capacity = np.append(system.units.capacity, system.stores.power).tolist()
        return [
            Asset(
                owner=system.assets.owner[plant.model],
                model=plant.model,
                capacity=capacity[plant.model],
                size=plant.size,
                fixed_cost=plant.fixed_cost,
                opens=self._study.years.start,
                ends=plant.ends,
            )
            for plant in self._study.existing
        ]
