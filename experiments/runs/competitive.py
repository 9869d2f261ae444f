"""Sets a run against the same scenario bid at cost."""

from collections.abc import Callable
from typing import Any

import numpy as np

from agents import Arbitrage
from agents.population import populate
from experiments.results.store import text_column
from experiments.results.totals import profits_by_party, rounded, run_summary
from experiments.scenarios.scenario import Scenario
from simulator.model import MarketModel
from simulator.records import Columns, NullSink


def against_cost(
    scenario: Scenario, model: MarketModel, on_progress: Callable[[int], None]
) -> tuple[Columns, dict[str, Any]]:
    """Each party's transfer, and figures for the summary. Stores trade as many small owners."""
    rival = MarketModel(
        scenario.system, scenario.markets, scenario.timeline, scenario.settings.seed
    )
    populate(rival, lambda _: Arbitrage(price_impact=0.0))
    rival.simulate(NullSink(), on_progress)
    actual, at_cost = run_summary(model), run_summary(rival)
    profit, profit_at_cost = profits_by_party(model), profits_by_party(rival)
    table: Columns = {
        "owner": text_column(model.accountant.ledger.parties),
        "profit": profit,
        "profit_at_cost": profit_at_cost,
        "transfer": np.asarray(profit - profit_at_cost),
    }
    # Welfare is net of allowance payments, but they are a transfer and no loss.
    transfer = rival.accountant.allowance_payments - model.accountant.allowance_payments
    return table, {
        "price_at_cost": at_cost["mean_price"],
        "transfer_to_producers": rounded(actual["producer_surplus"] - at_cost["producer_surplus"]),
        "consumer_loss": rounded(at_cost["consumer_surplus"] - actual["consumer_surplus"]),
        "deadweight_loss": rounded(at_cost["welfare"] - actual["welfare"] + transfer),
    }
