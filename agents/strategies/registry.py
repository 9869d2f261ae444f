"""The built-in strategies, by the names that scenarios use."""

from agents.strategies.arbitrage import Arbitrage
from agents.strategies.base import Strategy
from agents.strategies.best_response import BestResponse
from agents.strategies.blocks import InflexibleBlocks
from agents.strategies.commitment import Commitment
from agents.strategies.cost_based import MarginalCost, Markup
from agents.strategies.cournot import Cournot
from agents.strategies.inc_dec import IncDec
from agents.strategies.learning import QLearning, RothErev
from agents.strategies.withholding import (
    EconomicWithholding,
    MerchantWithholding,
    PhysicalWithholding,
)

STRATEGIES: dict[str, type[Strategy]] = {
    "marginal_cost": MarginalCost,
    "markup": Markup,
    "cournot": Cournot,
    "economic_withholding": EconomicWithholding,
    "physical_withholding": PhysicalWithholding,
    "best_response": BestResponse,
    "roth_erev": RothErev,
    "q_learning": QLearning,
    "inc_dec": IncDec,
    "commitment": Commitment,
    "arbitrage": Arbitrage,
    "inflexible_blocks": InflexibleBlocks,
    "merchant_withholding": MerchantWithholding,
}
