"""Investment signals: who runs only because of the grid, and which lines are too small."""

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
    """Arrays are by supplier; `links` is by link and `monitored_lines` by monitored line.

    `merit_order` is the output with no grid and no security, and `without_line_limits` that of
    the same auction on lines of any capacity, which costs `cost_saved` less. A supplier that runs
    in the awards `runs_for_security` if it is idle in the first, and `runs_for_location` if it
    is idle in the second.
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
    running = _runs(awards.energy)
    merit = merit_order(book, running)
    auction = SurvivableAuction(grid, replace(rules, method=None))
    plan = auction.secure(book, _unlimited(limits, grid), allow_shortfall=True)
    # An equally cheap plan is no reason to build.
    if not awards.shortfalls and plan.cost >= awards.cost - bids.DUST:
        plan = awards
    links, monitored = upgrades(book, limits, grid, plan)
    return Signals(
        merit,
        plan.energy,
        running & ~_runs(merit),
        running & ~_runs(plan.energy),
        links,
        monitored,
        awards.cost - plan.cost,
    )


def merit_order(book: SurvivableBook, preferred: Bools) -> Floats:
    """The cheapest output within the ramps. Ties go to the preferred suppliers, then by name."""
    suppliers, steps, count = book.suppliers, book.steps, len(book.suppliers.ids)
    most = np.minimum(bids.capacity(book), suppliers.highest)
    least = np.clip(suppliers.lowest, 0.0, most)
    contract = np.clip(suppliers.contract, least, most)
    above = [bids.fill(steps, output - suppliers.contract) for output in (least, most)]
    # No step comes before its supplier's contract, which is bid at 0.
    waits = (contract > least)[steps.supplier]
    asked = np.where(waits, np.maximum(steps.energy_price, 0.0), steps.energy_price)
    owner = np.concatenate([np.arange(count), np.arange(count), steps.supplier])
    quantity = np.concatenate([least, contract - least, above[1] - above[0]])
    price = np.concatenate([np.full(count, -np.inf), np.zeros(count), asked])
    order = np.lexsort((places(suppliers.ids)[owner], ~preferred[owner], price))
    ahead = np.cumsum(quantity[order]) - quantity[order]
    taken = np.clip(book.demand.sum() - ahead, 0.0, quantity[order])
    return bids.clean(sum_by(owner[order], taken, count))


def _runs(output: Floats) -> Bools:
    return output > bids.SLIVER + bids.DUST


def _unlimited(limits: Limits, grid: Grid) -> Limits:
    """Links that are out of service stay so."""
    capacity = np.where(in_service(grid, limits), np.inf, 0.0)
    return Limits(capacity, capacity)
