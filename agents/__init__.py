"""The market participants, as Mesa agents, and the strategies by which they bid.

- `generator`, `storage`, `merchant`: the owners of units, stores and merchant links. Each bids by a
  strategy, and `unit_bidder` turns a generator's offers into bids.
- `consumer`: price-taking and price-responsive demand.
- `tso`: the transmission system operator, which gives the grid's limits and buys reserve.
- `operator`: the market operator, which clears and settles each gate.
- `participant` has their base classes, and `population` creates them for a power system.
- `strategies/` is how owners bid, and `investment/` how investors build and close plant.

The names in `__all__` are promised to stay, as docs/api.md says. The modules below them are not.
"""

from agents.strategies.arbitrage import Arbitrage
from agents.strategies.base import Block, FixedCosts, Offers, Strategy
from agents.strategies.best_response import BestResponse
from agents.strategies.blocks import InflexibleBlocks
from agents.strategies.commitment import Commitment
from agents.strategies.cost_based import MarginalCost, Markup
from agents.strategies.cournot import Cournot
from agents.strategies.inc_dec import IncDec
from agents.strategies.learning import QLearning, RothErev
from agents.strategies.views import (
    EnergyView,
    Feedback,
    Portfolio,
    ReserveView,
    StorageView,
    TransferView,
)
from agents.strategies.withholding import (
    EconomicWithholding,
    MerchantWithholding,
    PhysicalWithholding,
)
from simulator.information.notice import Notice
from simulator.information.plan import UnitPlan
from simulator.information.price_forecast import PriceForecast
from simulator.information.replay import Replay, Replayed
from simulator.information.storage_plan import StoragePlan

__all__ = [
    "Arbitrage",
    "BestResponse",
    "Block",
    "Commitment",
    "Cournot",
    "EconomicWithholding",
    "EnergyView",
    "Feedback",
    "FixedCosts",
    "IncDec",
    "InflexibleBlocks",
    "MarginalCost",
    "Markup",
    "MerchantWithholding",
    "Notice",
    "Offers",
    "PhysicalWithholding",
    "Portfolio",
    "PriceForecast",
    "QLearning",
    "Replay",
    "Replayed",
    "ReserveView",
    "RothErev",
    "StoragePlan",
    "StorageView",
    "Strategy",
    "TransferView",
    "UnitPlan",
]
