"""The input of every check of the survivable design: one hour's book, and the awards claimed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from networks import Grid, Limits
from networks.arrays import Bools, Floats, Ints, sum_by
from simulator.audit.findings import Finding
from simulator.audit.tolerances import MW, RELATIVE, ROUNDING
from simulator.markets.rules import Rules
from simulator.markets.survivable_book import Awards, Requirement, SurvivableBook


@dataclass(frozen=True)
class Hour:
    """One hour's auction and its claimed result, with the totals that several checks need.

    A price, cost or bound that is NaN is not claimed, and so not checked. With `ramps_give_way`,
    as in a simulation, a broken ramp limit is a note and not a finding.
    """

    book: SurvivableBook
    awards: Awards
    grid: Grid
    limits: Limits
    rules: Rules
    ramps_give_way: bool = True

    @cached_property
    def capacity(self) -> Floats:
        """Each supplier's capacity in MW, which is the sum of its steps."""
        return self.by_supplier(self.book.steps.quantity)

    @cached_property
    def demand(self) -> float:
        """The MW of demand that are served, over all zones."""
        return float((self.book.demand - self.awards.unserved).sum())

    @cached_property
    def procured_mw(self) -> float:
        """The MW of all availability and reserve that are awarded."""
        return float(self.awards.availability.sum() + self.awards.reserve.sum())

    @cached_property
    def sum_error(self) -> float:
        """The MW by which rounding may have moved a sum over the suppliers."""
        return MW + ROUNDING * len(self.capacity) + RELATIVE * float(self.capacity.sum())

    @cached_property
    def contracted(self) -> Floats:
        """The MW of each supplier's output that fall under its contract."""
        return np.minimum(self.awards.energy, self.book.suppliers.contract)

    @cached_property
    def step_start(self) -> Floats:
        """For each step, the MW of its supplier's capacity that come before it in merit order."""
        steps = self.book.steps
        start = np.zeros(len(steps.supplier))
        filled = np.zeros(len(self.capacity))
        for step in np.lexsort((steps.availability_price, steps.energy_price)).tolist():
            supplier = steps.supplier[step]
            start[step] = filled[supplier]
            filled[supplier] += steps.quantity[step]
        return start

    def in_steps(self, by_supplier: Floats) -> Floats:
        """Fill each supplier's MW into its steps in merit order, from [supplier] to [step]."""
        steps = self.book.steps
        return np.clip(by_supplier[steps.supplier] - self.step_start, 0, steps.quantity)

    @cached_property
    def bid_energy(self) -> Floats:
        """The MW of output beyond the contracts, by step."""
        return self.in_steps(self.awards.energy - self.contracted)

    def by_supplier(self, of_steps: Floats) -> Floats:
        """Add up values from [step] to [supplier]."""
        return sum_by(self.book.steps.supplier, of_steps, len(self.book.suppliers.ids))

    def declared_shortfall(self, requirement: Requirement, subject: str | None = None) -> float:
        """Return the MW by which the awards declare that they miss a requirement.

        `subject` narrows that to one zone, supplier or line.
        """
        return sum(
            each.amount
            for each in self.awards.shortfalls
            if each.requirement == requirement and subject in (None, each.subject)
        )

    def about_supplier(
        self, supplier: int, check: str, message: str, *, is_note: bool = False
    ) -> Finding:
        """Make a finding about a supplier."""
        subject = f"supplier {self.book.suppliers.ids[supplier]}"
        return Finding(period=0, check=check, subject=subject, message=message, is_note=is_note)

    def about_offer(self, offer: int, check: str, message: str) -> Finding:
        """Make a finding about a reserve offer."""
        subject = f"reserve {self.book.reserves.ids[offer]}"
        return Finding(period=0, check=check, subject=subject, message=message)

    def about_link(self, link: int, check: str, message: str, *, is_note: bool = False) -> Finding:
        """Make a finding about a link."""
        subject = f"link {self.grid.links[link].id}"
        return Finding(period=0, check=check, subject=subject, message=message, is_note=is_note)


def about_market(check: str, message: str) -> Finding:
    """Make a finding about the auction as a whole."""
    return Finding(period=0, check=check, subject="the market", message=message)


def where(marked: Bools) -> list[int]:
    """List the positions of the true entries."""
    numbers: Ints = np.flatnonzero(marked)
    return numbers.tolist()
