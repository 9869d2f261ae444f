"""Investment signals: who runs only because of the grid, and which lines are too small.

The awards are compared with the merit order, and with the same auction on lines without limits.
"""

from dataclasses import dataclass, replace

import numpy as np

from networks import Grid, Limits
from networks.arrays import Bools, Floats, sum_by
from networks.outages import in_service
from simulator.clearing.survivable import bids
from simulator.clearing.survivable.auction import SurvivableAuction
from simulator.clearing.survivable.ordering import places
from simulator.clearing.survivable.upgrades import Upgrade, upgrades
from simulator.markets.rules import Rules
from simulator.markets.survivable_book import Awards, SurvivableBook


@dataclass(frozen=True)
class Signals:
    """The investment signals of one period. Arrays are [supplier], and outputs are in MW.

    - `merit_order` is the output with no grid and no security.
    - `without_line_limits` is that of the same auction on lines of any capacity.
    - `runs_for_security` marks those that run in the awards, but are idle in the merit order.
    - `runs_for_location` marks those that run in the awards, but are idle without line limits.
    - `links` and `monitored_lines` hold the capacity that each lacks for the latter awards.
    - `cost_saved` is how much less the awards without line limits cost.
    """

    merit_order: Floats
    without_line_limits: Floats
    runs_for_security: Bools
    runs_for_location: Bools
    links: tuple[Upgrade, ...]
    monitored_lines: tuple[Upgrade, ...]
    cost_saved: float


def signals(
    book: SurvivableBook, limits: Limits, grid: Grid, rules: Rules, awards: Awards
) -> Signals:
    """Derive the investment signals of some awards, by clearing again without line limits.

    That auction uses the exact method, whichever method found the awards.
    """
    running = _runs(awards.energy)
    merit = merit_order(book, running)
    auction = SurvivableAuction(grid, replace(rules, method=None))
    plan = auction.secure(book, _unlimited(limits, grid), allow_shortfall=True)
    # An equally cheap plan is no reason to build.
    if not awards.shortfalls and plan.cost >= awards.cost - bids.TOLERANCE:
        plan = awards
    links, monitored = upgrades(book, limits, grid, plan)
    return Signals(
        merit_order=merit,
        without_line_limits=plan.energy,
        runs_for_security=running & ~_runs(merit),
        runs_for_location=running & ~_runs(plan.energy),
        links=links,
        monitored_lines=monitored,
        cost_saved=awards.cost - plan.cost,
    )


def merit_order(book: SurvivableBook, preferred: Bools) -> Floats:
    """Find the cheapest output [supplier] within the ramps, with no grid and no security.

    Minimum stable outputs are ignored. Ties go to the `preferred` suppliers, then by name.
    """
    suppliers = book.suppliers
    steps = book.steps
    count = len(suppliers.ids)
    most = np.minimum(bids.capacity(book), suppliers.highest)
    least = np.clip(suppliers.lowest, 0.0, most)
    contract = np.clip(suppliers.contract, least, most)
    sold_at_least = bids.fill(steps, least - suppliers.contract)
    sold_at_most = bids.fill(steps, most - suppliers.contract)
    # No step comes before its supplier's contract, which is bid at 0.
    waits = (contract > least)[steps.supplier]
    asked = np.where(waits, np.maximum(steps.energy_price, 0.0), steps.energy_price)
    owner = np.concatenate([np.arange(count), np.arange(count), steps.supplier])
    quantity = np.concatenate([least, contract - least, sold_at_most - sold_at_least])
    price = np.concatenate([np.full(count, -np.inf), np.zeros(count), asked])
    order = np.lexsort((places(suppliers.ids)[owner], ~preferred[owner], price))
    ahead = np.cumsum(quantity[order]) - quantity[order]
    taken = np.clip(book.demand.sum() - ahead, 0.0, quantity[order])
    return bids.clean(sum_by(owner[order], taken, count))


def _runs(output: Floats) -> Bools:
    return output > bids.LEAST_FRACTION + bids.TOLERANCE


def _unlimited(limits: Limits, grid: Grid) -> Limits:
    """Lift all the grid's limits, except that links which are out of service stay so."""
    capacity = np.where(in_service(grid, limits), np.inf, 0.0)
    return Limits(capacity, capacity)
