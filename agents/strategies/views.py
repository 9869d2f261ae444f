"""What a strategy is shown: copies of its own assets' data, and the market's public notice.

Arrays are [period, asset], with a row per period of the gate, unless said otherwise. Zones are
numbers into `market.zones`. The views share these fields:

- `market`: the public notice of the gate, with its price limits, demand and price forecast.
- `rng`: the owner's own random generator.
- `replay(row)`: that row of the market's last gate, in which other offers can be tried, or None if
  there has been no gate. Stores have no replay.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from networks.arrays import Floats, Ints
from simulator.information.notice import Notice
from simulator.information.plan import UnitPlan
from simulator.information.replay import Replay
from simulator.information.storage_plan import StoragePlan

# A marginal cost and the MW that it holds for, both [period, unit].
CostStep: TypeAlias = tuple[Floats, Floats]


@dataclass(frozen=True)
class Portfolio:
    """The fixed data of an owner's generating units, with one entry for each unit.

    - `zone`: the number of its zone, which is its column in demand and prices.
    - `capacity`: its installed MW.
    - `ramp_up`, `ramp_down`: its ramp limits in MW per hour, infinite where there is none.
    - `contract`: the MW under a contract for difference.
    - `min_output`: its minimum stable output in MW.
    - `start_cost`: the cost of one start, or of the hottest if it has several.
    - `start_costs`: the costs of all its kinds of start from hot to cold, as [unit, step].
    - `min_up`, `min_down`: its minimum up and down times in hours.
    """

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
    start_costs: Floats


@dataclass(frozen=True)
class EnergyView:
    """What a strategy sees when it offers energy, redispatch or balancing, as [period, unit].

    - `available`: the MW that can be offered. Until real time this is net of upward reserve awards.
    - `marginal_cost`: fuel, carbon and variable costs per MWh, net of support. For a unit with a
      cost curve it is the mean up to its capacity, and `cost_steps` has the curve. It includes
      the supplier's half of a transmission charge. Under a two-way contract on output it is the
      price floor or cap in the first energy auction, and later net of what the contract pays.
    - `plan(hours)`: the units' part in the public plan that looks so far beyond the gate.
    - `position`: the MW that earlier markets have sold.
    - `output_before`: by unit, the MW just before the gate's first period; NaN where unknown.
    """

    market: Notice
    rng: np.random.Generator
    units: Portfolio
    available: Floats
    marginal_cost: Floats
    position: Floats
    output_before: Floats
    replay: Callable[[int], Replay | None]
    plan: Callable[[int], UnitPlan]
    _no_load_cost: Callable[[], Floats]
    _curves: tuple[Floats, Floats] | None
    # The MW that earn their strike price, whatever this market's price is.
    _hedged: Floats | float = 0.0

    @property
    def no_load_cost(self) -> Floats:
        """The cost per hour of running at all."""
        return self._no_load_cost()

    @property
    def cost_steps(self) -> list[CostStep]:
        """The cost curve over what is available: a marginal cost and the MW for each step."""
        if self._curves is None:
            return [(self.marginal_cost, self.available)]
        costs, ends = self._curves
        sizes = np.diff(np.minimum(ends, self.available[..., None]), prepend=0.0)
        return [(costs[..., step], sizes[..., step]) for step in range(costs.shape[2])]


@dataclass(frozen=True)
class StorageView:
    """What a strategy sees when it bids stores. The first five have one entry per store.

    - `stores`: their ids.
    - `energy`: the MWh that a full store can deliver.
    - `efficiency`: that of a round trip. All losses fall on charging.
    - `level`: the state of charge (MWh) expected when the gate's first period begins.
    - `available`: the power in MW, with a row per period, and a column for each store selling and
      then one for each store buying. Until real time it is net of reserve awards.
    - `position`: the MW that earlier markets have sold, as [period, store].
    - `plan(hours)`: the stores' part in the public plan that looks so far beyond the gate.
    """

    market: Notice
    rng: np.random.Generator
    stores: tuple[str, ...]
    zone: Ints
    energy: Floats
    efficiency: Floats
    level: Floats
    available: Floats
    position: Floats
    plan: Callable[[int], StoragePlan]


@dataclass(frozen=True)
class ReserveView:
    """What a strategy sees when it offers reserve, as [period, unit]. A store counts as a unit.

    - `available`: the MW of reserve that each unit can still hold.
    - `marginal_cost`: the cost of its energy per MWh, net of support.
    - `reserve_price`: its cost of holding reserve, per MW and hour. Where units.csv gives none
      and energy has yet to clear, it is the opportunity cost by the public plan.
    - `cost_steps`: the same in steps, each a cost and its MW. More reserve than the plan gives a
      unit has a higher opportunity cost.
    """

    market: Notice
    rng: np.random.Generator
    units: Portfolio
    available: Floats
    marginal_cost: Floats
    reserve_price: Floats
    replay: Callable[[int], Replay | None]
    cost_steps: list[CostStep]


@dataclass(frozen=True)
class TransferView:
    """What a strategy sees when it offers merchant links: a column per link and direction.

    - `links`, `from_zone`, `to_zone`: each column's link id, and the zones that its flow leaves and
      enters. All forward directions come first.
    - `available`: the MW that can be taken from `from_zone`, as [period, column].
    """

    market: Notice
    rng: np.random.Generator
    links: tuple[str, ...]
    from_zone: Ints
    to_zone: Ints
    available: Floats
    replay: Callable[[int], Replay | None]


@dataclass(frozen=True)
class Feedback:
    """What a strategy is told once a gate has been cleared.

    - `prices`: this market's prices, as [period, zone].
    - `traded`: the MW traded at this gate, in the shape of the view's `available`. For a unit it is
      negative if it bought back.
    - `profit`: what that earned in each period, in the same shape. For units' energy it includes
      contracts for difference, and is net of marginal cost but not of start-up costs.
    """

    market: Notice
    prices: Floats
    traded: Floats
    profit: Floats
    _imports: Callable[[], Floats]

    @property
    def imports(self) -> Floats:
        """The net imports in MW as the schedule now stands, as [period, zone]."""
        return self._imports()
