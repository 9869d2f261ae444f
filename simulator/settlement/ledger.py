"""The double-entry ledger: every payment has a payer and a payee, so profits sum to zero."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints, sum_by
from simulator.records import NOTHING

OPERATOR = "market operator"
SUPPLIERS = "fuel and upkeep suppliers"
CARBON_REGISTRY = "carbon registry"
SUPPORT_SCHEME = "support scheme"
# The parties that no owner in a scenario may be named after.
OUTSIDE_PARTIES = (OPERATOR, SUPPLIERS, CARBON_REGISTRY, SUPPORT_SCHEME)


class Entry(NamedTuple):
    """The total that one party paid another for one item in one market.

    The amount is negative where prices were, or where more was bought back than sold.
    """

    market: str
    item: str
    payer: str
    payee: str
    amount: float


class Ledger:
    """Running totals of the payments between parties, by market and by what they were for.

    >>> ledger = Ledger(["North", "South"])
    >>> owners = ledger.numbers(["North", "North"])
    >>> ledger.pay(OPERATOR, owners, np.array([5.0, 2.0]), "spot", "sales")
    >>> list(ledger.entries())
    [Entry(market='spot', item='sales', payer='market operator', payee='North', amount=7.0)]
    """

    def __init__(self, owners: Iterable[str]) -> None:
        self.parties = (*sorted(set(owners)), OPERATOR, SUPPLIERS, CARBON_REGISTRY)
        self._number = {party: number for number, party in enumerate(self.parties)}
        # The key is (market, item, party, whether it pays), and the array is by counterparty.
        self._totals: dict[tuple[str, str, str, bool], Floats] = defaultdict(
            lambda: np.zeros(len(self.parties))
        )

    def numbers(self, parties: Iterable[str]) -> Ints:
        """Look up the parties' places in `parties`, by which `pay` and `collect` take them."""
        return np.array([self._number[party] for party in parties], dtype=np.intp)

    def pay(self, payer: str, payees: Ints, amounts: Floats, market: str, item: str) -> None:
        """Post payments from one party to many. The amounts of a repeated payee add up."""
        self._totals[market, item, payer, True] += sum_by(payees, amounts, len(self.parties))

    def collect(self, payee: str, payers: Ints, amounts: Floats, market: str, item: str) -> None:
        """Post payments from many parties to one. The amounts of a repeated payer add up."""
        self._totals[market, item, payee, False] += sum_by(payers, amounts, len(self.parties))

    def entries(self) -> Iterator[Entry]:
        """Yield every total that is large enough to show in the results."""
        for (market, item, party, is_payer), totals in self._totals.items():
            for other in np.flatnonzero(np.abs(totals) >= NOTHING):
                counterparty = self.parties[other]
                yield Entry(
                    market=market,
                    item=item,
                    payer=party if is_payer else counterparty,
                    payee=counterparty if is_payer else party,
                    amount=float(totals[other]),
                )
