"""What an audit of a book found, and why each bid got what it got."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from experiments.books.book import Book
from experiments.books.supplier_book import PERIOD, SupplierBook
from experiments.reading.names import suggest
from experiments.reading.problems import InputError, quoted
from experiments.wording import counted
from simulator import audit as checks
from simulator.audit import Evidence, Finding
from simulator.audit.survivable import Hour, audit_hour, explain_award
from simulator.markets.survivable_book import Awards

_COLUMNS = ("period", "check", "subject", "message")


class Audit(ABC):
    """The verdict on a book's result, as `audit` returns it.

    Attributes:
        findings: A DataFrame of what is broken, with the columns period, check, subject and
            message.
        notes: The same for what could be neither proved nor disproved.
        differences: A sentence for each setting that ran but is not the book's own.
    """

    def __init__(self, name: str, found: Sequence[Finding], differences: Sequence[str]) -> None:
        self._name = name
        self.findings = _frame([each for each in found if not each.is_note])
        self.notes = _frame([each for each in found if each.is_note])
        self.differences = list(differences)

    @property
    def passed(self) -> bool:
        """Whether there are no findings. Notes do not count against a result."""
        return bool(self.findings.empty)

    @property
    @abstractmethod
    def scope(self) -> str:
        """What was checked, in words."""

    @abstractmethod
    def explain(self, order_id: str, period: int | None = None) -> str:
        """Say why an order got what it got, and which rules that breaks, if any.

        Args:
            order_id: The id of an order, block order or flexible bid, or in the survivable design
                of a supplier or reserve offer.
            period: A period's number, as in the book. By default, every period that the order is
                in.

        Returns:
            A line for each such period. A block order or a flexible bid has one for the whole day.

        Raises:
            InputError: The book has no such id, or not in that period.
        """

    def __repr__(self) -> str:
        verdict = "passed" if self.passed else counted(len(self.findings), "finding")
        return f"<Audit of {self._name}: {verdict}>"


class OrderAudit(Audit):
    def __init__(
        self, book: Book, evidence: Evidence, strays: Sequence[Finding], differences: Sequence[str]
    ) -> None:
        self._book, self._evidence = book, evidence
        found = [*strays, *(_numbered(each, book.periods) for each in checks.audit(evidence))]
        super().__init__(book.name, found, differences)

    @property
    def scope(self) -> str:
        book = self._book
        orders = counted(len(self._evidence.orders.price), "order")
        kinds = Counter(
            dict(zip(book.block_names.ids, book.block_names.kinds, strict=True)).values()
        )
        for kind, noun in (("block", "block"), ("flexible", "flexible bid")):
            orders += f", {counted(kinds[kind], noun)}" if kinds[kind] else ""
        zones = counted(len(book.grid.zones), "zone")
        links = counted(len(book.grid.links), "link")
        welfare = "" if self._evidence.welfare is None else " and the welfare"
        return (
            f"{orders}, {zones} and {links} in {counted(len(book.periods), 'period')}{welfare}, "
            f"by the rules of the {book.rules.design} design"
        )

    def explain(self, order_id: str, period: int | None = None) -> str:
        """A block or a flexible bid has one line for the whole day."""
        book, name = self._book, str(order_id)
        if name in book.block_names.ids and period in (None, *book.periods):
            return self._block_story(name)
        lines = [
            self._story(index, orders.ids.index(name), name)
            for index, orders in enumerate(book.orders)
            if period in (None, book.periods[index]) and name in orders.ids
        ]
        if lines:
            return "\n".join(lines)
        ids = {each for orders in book.orders for each in orders.ids} | {*book.block_names.ids}
        if name in ids:
            cause = f"{quoted(name)} has no row in period {period}"
            raise InputError.about("--order", cause, "Leave the period out.")
        cause = f"{quoted(name)} is not an order of the book"
        raise InputError.about("--order", cause, suggest(name, sorted(ids)))

    def _story(self, index: int, place: int, name: str) -> str:
        period, found = self._book.periods[index], self.findings
        own = found[(found["subject"] == f"order {name}") & (found["period"] == period)]
        return f"Period {period}: {checks.explain(self._evidence, index, place)}{_faults(own)}"

    def _block_story(self, name: str) -> str:
        subject = self._evidence.blocks.subject(self._book.block_names.ids.index(name))
        own = self.findings[self.findings["subject"] == subject]
        return checks.explain_block(self._evidence, name, self._book.periods) + _faults(own)


class AwardAudit(Audit):
    def __init__(
        self,
        book: SupplierBook,
        awards: Awards,
        strays: Sequence[Finding],
        differences: Sequence[str],
    ) -> None:
        self._book = book
        self._hour = Hour(
            book.bids, awards, book.grid, book.limits, book.rules, ramps_give_way=False
        )
        found = [*strays, *(_numbered(each, [PERIOD]) for each in audit_hour(self._hour))]
        super().__init__(book.name, found, differences)

    @property
    def scope(self) -> str:
        bids, grid = self._book.bids, self._book.grid
        return (
            f"{counted(len(bids.suppliers.ids), 'supplier')}, "
            f"{counted(len(bids.reserves.ids), 'reserve offer')}, "
            f"{counted(len(grid.zones), 'zone')} and {counted(len(grid.links), 'link')}, "
            "as scheduled and after each loss, by the rules of the survivable design"
        )

    def explain(self, order_id: str, period: int | None = None) -> str:
        name, ids = str(order_id), self._book.ids
        if name not in ids:
            cause = f"{quoted(name)} is not a supplier or a reserve offer of the book"
            raise InputError.about("--order", cause, suggest(name, ids))
        if period not in (None, PERIOD):
            raise InputError.about("--order", f"there is no period {period}", "Leave it out.")
        is_own = self.findings["subject"].isin([f"supplier {name}", f"reserve {name}"])
        return explain_award(self._hour, name) + _faults(self.findings[is_own])


def _faults(findings: pd.DataFrame) -> str:
    return "".join(f" This breaks the rules: {message}" for message in findings["message"])


def _numbered(finding: Finding, periods: Sequence[int]) -> Finding:
    return finding if finding.period is None else replace(finding, period=periods[finding.period])


def _frame(findings: Sequence[Finding]) -> pd.DataFrame:
    columns = {name: [getattr(each, name) for each in findings] for name in _COLUMNS}
    return pd.DataFrame(
        {
            name: pd.Series(cells, dtype="Int64" if name == "period" else str)
            for name, cells in columns.items()
        }
    )
