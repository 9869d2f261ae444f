"""What every check of the survivable design sees: one hour's book, and the awards claimed."""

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
    """A price, cost or bound that is NaN is not claimed, and so not checked."""

    book: SurvivableBook
    awards: Awards
    grid: Grid
    limits: Limits
    rules: Rules
    ramps_give_way: bool = True

    @cached_property
    def capacity(self) -> Floats:
        return self.by_supplier(self.book.steps.quantity)

    @cached_property
    def demand(self) -> float:
        """The demand that is served."""
        return float((self.book.demand - self.awards.unserved).sum())

    @cached_property
    def held(self) -> float:
        return float(self.awards.availability.sum() + self.awards.reserve.sum())

    @cached_property
    def sum_error(self) -> float:
        """How far rounding may have moved a sum over the suppliers."""
        return MW + ROUNDING * len(self.capacity) + RELATIVE * float(self.capacity.sum())

    @cached_property
    def contracted(self) -> Floats:
        return np.minimum(self.awards.energy, self.book.suppliers.contract)

    @cached_property
    def step_start(self) -> Floats:
        """The MW of its supplier's capacity that lie below each step."""
        steps, start = self.book.steps, np.zeros(len(self.book.steps.supplier))
        reached = np.zeros(len(self.capacity))
        for step in np.lexsort((steps.availability_price, steps.energy_price)).tolist():
            supplier = steps.supplier[step]
            start[step] = reached[supplier]
            reached[supplier] += steps.quantity[step]
        return start

    def in_steps(self, by_supplier: Floats) -> Floats:
        """Each supplier's MW, filled into its steps from the first."""
        steps = self.book.steps
        return np.clip(by_supplier[steps.supplier] - self.step_start, 0, steps.quantity)

    @cached_property
    def bid_energy(self) -> Floats:
        """By step, the output beyond the contract."""
        return self.in_steps(self.awards.energy - self.contracted)

    def by_supplier(self, of_steps: Floats) -> Floats:
        return sum_by(self.book.steps.supplier, of_steps, len(self.book.suppliers.ids))

    def excused(self, requirement: Requirement, subject: str | None = None) -> float:
        """The MW by which the awards declare that they miss a requirement."""
        return sum(
            each.amount
            for each in self.awards.shortfalls
            if each.requirement == requirement and subject in (None, each.subject)
        )

    def about_supplier(self, supplier: int, check: str, message: str) -> Finding:
        return Finding(0, check, f"supplier {self.book.suppliers.ids[supplier]}", message)

    def about_offer(self, offer: int, check: str, message: str) -> Finding:
        return Finding(0, check, f"reserve {self.book.reserves.ids[offer]}", message)


def about_market(check: str, message: str) -> Finding:
    return Finding(0, check, "the market", message)


def where(marked: Bools) -> list[int]:
    numbers: Ints = np.flatnonzero(marked)
    return numbers.tolist()
