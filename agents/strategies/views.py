"""What a strategy is shown: copies of its own assets' data, and the market's public notice.

Arrays have a row per period of the gate and a column per asset, unless said otherwise.
`replay(row)` gives that row of the market's last gate, or None if there has been none.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from networks.arrays import Floats, Ints
from simulator.information.notice import Notice
from simulator.information.replay import Replay


@dataclass(frozen=True)
class Portfolio:
    """An owner's units, one entry each. `zone` numbers the columns of demand and prices."""

    owner: str
    ids: tuple[str, ...]
    technology: tuple[str, ...]
    zone: Ints
    capacity: Floats
    ramp_up: Floats
    ramp_down: Floats
    contract: Floats
    min_output: Floats
    start_cost: Floats
    min_up: Floats
    min_down: Floats


@dataclass(frozen=True)
class EnergyView:
    """`available` is net of reserve awards; `position` is what earlier markets have sold.

    `marginal_cost` is net of support. `output_before` is by unit, and NaN where it is unknown.
    """

    market: Notice
    rng: np.random.Generator
    units: Portfolio
    available: Floats
    marginal_cost: Floats
    position: Floats
    output_before: Floats
    replay: Callable[[int], Replay | None]


@dataclass(frozen=True)
class StorageView:
    """One entry per store, but `available` has a column for each selling, then for each buying.

    `level` is the MWh expected when the gate's first period begins.
    """

    market: Notice
    rng: np.random.Generator
    stores: tuple[str, ...]
    zone: Ints
    energy: Floats
    efficiency: Floats
    level: Floats
    available: Floats


@dataclass(frozen=True)
class ReserveView:
    """`available` is the reserve that each unit can still hold."""

    market: Notice
    rng: np.random.Generator
    units: Portfolio
    available: Floats
    marginal_cost: Floats
    reserve_price: Floats
    replay: Callable[[int], Replay | None]


@dataclass(frozen=True)
class TransferView:
    """A column per link and direction, with one entry each in `links` and the zone numbers."""

    market: Notice
    rng: np.random.Generator
    links: tuple[str, ...]
    from_zone: Ints
    to_zone: Ints
    available: Floats
    replay: Callable[[int], Replay | None]


@dataclass(frozen=True)
class Feedback:
    """How a gate went: prices by zone, and the MW traded and the profit of each unit or link."""

    market: Notice
    prices: Floats
    traded: Floats
    profit: Floats
    _imports: Callable[[], Floats]

    @property
    def imports(self) -> Floats:
        """Each zone's net import as the schedule now stands."""
        return self._imports()
