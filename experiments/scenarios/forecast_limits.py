"""What a study has that its investors' forecast cannot represent, for a warning before the run."""

from collections.abc import Iterator, Mapping

import numpy as np

from agents.strategies.arbitrage import Arbitrage
from agents.strategies.cost_based import MarginalCost
from experiments.scenarios.strategies import StrategyChoice
from simulator.investment.sampled_market import MOST_CONTINGENCIES
from simulator.investment.sampling import draws_outages
from simulator.investment.study import Study
from simulator.markets.market import main_market, unlimited_links


def left_out(study: Study, strategies: Mapping[str, StrategyChoice]) -> list[str]:
    """Name each such thing in a few words."""
    return [*_of_plant(study), *_of_bids(study, strategies), *_of_markets(study)]


def _of_plant(study: Study) -> Iterator[str]:
    system = study.catalogue
    units = system.units
    ramp = np.minimum(units.ramp_up, units.ramp_down) * study.timeline.period_hours
    if (ramp < units.capacity).any() or np.isfinite(system.grid.ramp).any():
        yield "ramp limits"
    if units.is_committable.any():
        yield "start-up costs, minimum output and minimum up and down times"
    if any(system.risks.demand_error + system.risks.profile_error):
        yield "forecast errors"
    if system.risks.failures and not draws_outages(study):
        yield "the shortages that random outages cause beyond their mean"


def _of_bids(study: Study, strategies: Mapping[str, StrategyChoice]) -> Iterator[str]:
    """An investor counts as the owner of whatever it may build."""
    system = study.catalogue
    investors = {each.name for each in study.investors if each.builder == "investors"}

    def choices(first: int, stop: int) -> list[StrategyChoice]:
        owners = {system.assets.owner[p.model] for p in study.existing if first <= p.model < stop}
        owners |= investors if any(first <= c.model < stop for c in study.candidates) else set()
        return [strategies[owner] for owner in owners]

    if any(each.kind not in (MarginalCost, Arbitrage) for each in choices(0, study.first_store)):
        yield "strategic bids, beyond one mark-up on all prices that it learns"
    of_stores = choices(study.first_store, study.first_link)
    has_power = any(
        each.parameters.get("price_impact", each.kind.price_impact) for each in of_stores
    )
    if has_power and not main_market(study.markets).design.commits_units:
        yield "the market power of stores, which price_impact: 0 in their strategy removes"
    if system.grid.merchant.any():
        yield "the bids of merchant links"


def _of_markets(study: Study) -> Iterator[str]:
    system = study.catalogue
    main = main_market(study.markets)
    rules = main.rules
    if main.design.co_optimises_reserve:
        if system.units.reserve_price.any() or rules.shielded_share != 0:
            yield "the survivable design's payments for availability, and its shielded load"
        if len(system.grid.links) > MOST_CONTINGENCIES:
            yield f"the outages of lines in a grid with more than {MOST_CONTINGENCIES}"
    if main.design.searches_prices and rules.money_balance and system.grid.links:
        yield "the price search, beyond one price for connected zones"
    hides_congestion = main.view != "physical" or unlimited_links(main, system.grid).any()
    if system.stores.ids and hides_congestion and any(m.product.adjusts for m in study.markets):
        yield "what stores gain or lose by redispatch"
    has_reserve = not all(market.product.trades_energy for market in study.markets)
    if rules.pricing == "pay_as_bid" and (system.stores.ids or has_reserve):
        yield "how pay-as-bid pricing changes what stores and reserve earn"
    is_capped = study.paths[0].emission_cap is not None
    if is_capped and (system.units.strike_on_output * system.units.emission_rate).any():
        yield "how the allowance price changes the bids of plant with a contract on its output"
    if any(market.free_bids != "both" for market in study.markets):
        yield "the limit on free bids in balancing"
    if system.limits.constraints_by_period and study.timeline.count > study.forecast_hours:
        yield "the flow-based constraints of periods that it does not sample"
