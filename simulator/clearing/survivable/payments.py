"""Who pays whom for the survivable design's awards."""

import numpy as np

from networks import Grid
from networks.arrays import Floats
from simulator.clearing.survivable.bids import availability_cost
from simulator.markets.rules import Rules
from simulator.markets.survivable_book import Awards, Bill, Payments, SurvivableBook


def payments(book: SurvivableBook, awards: Awards, grid: Grid, rules: Rules) -> Payments:
    """Demand pays on what it is served. The TSO takes each item's difference.

    A contract is a contract for difference on its whole quantity. A supplier that produces less
    thus keeps the contract price and buys the rest at the energy price.
    """
    served = book.demand - awards.unserved
    price, charge = awards.energy_price, rules.transmission_charge
    contract = book.suppliers.contract
    differences = np.where(contract > 0, (book.suppliers.contract_price - price) * contract, 0.0)
    availability, reserve, security = _security(book, awards, rules, served)
    no_offers, no_links = np.zeros(len(reserve)), np.zeros(len(grid.links))
    # A contract binds its customers even in an hour in which nothing is served.
    contracts = differences.sum() * _shares(served if served.any() else book.demand)
    bills = (
        Bill(price * awards.energy, differences, availability, -charge / 2 * awards.energy),
        Bill(no_offers, no_offers, reserve, no_offers),
        Bill(-price * served, -contracts, -security, -charge / 2 * served),
        Bill(no_links, no_links, no_links, charge * np.abs(awards.flows)),
    )
    tso = Bill(*(np.array([-np.concatenate(item).sum()]) for item in zip(*bills, strict=True)))
    return Payments(*(Bill(*(item + 0.0 for item in bill)) for bill in (*bills, tso)))


def _security(
    book: SurvivableBook, awards: Awards, rules: Rules, served: Floats
) -> tuple[Floats, Floats, Floats]:
    """What suppliers and reserve offers are paid for capacity, and what each zone is charged."""
    if rules.pricing == "uniform":
        price = awards.reserve_price
        charged = price * (1 + rules.reserve_margin) * served
        return price * awards.availability, price * awards.reserve, charged
    availability = availability_cost(book, awards.availability)
    reserve = book.reserves.price * awards.reserve
    return availability, reserve, (availability.sum() + reserve.sum()) * _shares(served)


def _shares(demand: Floats) -> Floats:
    return demand / demand.sum() if demand.sum() else np.zeros(len(demand))
