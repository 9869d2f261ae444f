"""The report of a book: its headline figures, and the order of its sections."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from experiments.reports.assembly import result_page
from experiments.reports.books.auction import curves_section, orders_section
from experiments.reports.books.blocks import block_headlines, blocks_section
from experiments.reports.books.cost_curve import cost_section
from experiments.reports.books.data import Cleared
from experiments.reports.books.money import accounts_section
from experiments.reports.books.network import grid_section, monitored_section
from experiments.reports.books.price_parts import parts_section
from experiments.reports.books.price_search import search_section
from experiments.reports.books.prices import prices_section, ranges_section
from experiments.reports.measures import GAP, LINK_FIGURES, UNSERVED, WELFARE, Measure, headlines_of
from experiments.reports.page import Headline, Page, Section
from experiments.reports.wording import ENERGY, MONEY, as_price
from experiments.results.result import Result
from experiments.wording import counted
from simulator.markets.designs import design_of_result

# A summary has a bound and a gap where its optimum is not proved, and if its design is coupled.
OBJECTIVE = (WELFARE, Measure("bound", "Bound on welfare", MONEY, always=True), GAP)
BLOCK_FIGURES = (
    Measure("blocks_accepted", "Blocks accepted", MONEY, always=True),
    Measure("paradoxically_rejected", "Paradoxically rejected", MONEY, always=True),
)
TOTALS = (Measure("purchases", "Purchases", ENERGY, always=True), UNSERVED, *LINK_FIGURES)
# Each returns None where the result lacks its tables, so a design's own section is one more entry.
_SECTIONS: tuple[Callable[[Cleared], Section | None], ...] = (
    prices_section,
    ranges_section,
    search_section,
    blocks_section,
    curves_section,
    grid_section,
    cost_section,
    monitored_section,
    parts_section,
    orders_section,
    accounts_section,
)


def book_page(result: Result) -> Page:
    book = Cleared(result)
    sections = [build(book) for build in _SECTIONS]
    return result_page(result, "Auction report", extent(book), _headlines(book), sections)


def extent(book: Cleared) -> str:
    """How large the book is and how it was cleared, in one line."""
    bids = [counted(book.summary["orders"], "order")]
    if blocks := book.summary.get("blocks"):
        bids.append(f"{blocks:,} block or flexible bid{'s' * (blocks > 1)}")
    sizes = {"period": book.periods, "zone": book.zones, "link": book.links}
    parts = [counted(len(things), noun) for noun, things in sizes.items() if len(things)]
    how = f"{book.summary['design']} design · {book.summary['status']}"
    return " · ".join([*bids, *parts, how])


def main_prices(book: Cleared) -> dict[str, float]:
    """By label. Over several periods, the national prices are weighted by purchases."""
    prices, purchases = book.prices.to_numpy(), book.periods["purchases"]
    national = book.national_prices.mean()
    if purchases.sum() > 0:
        national = book.national_prices.mul(purchases, axis=0).sum() / purchases.sum()
    if book.has_periods:
        national = national.rename(lambda label: f"Mean {label.lower()}")
    return {"Lowest price": prices.min(), "Highest price": prices.max(), **national}


def _objective(summary: Mapping[str, Any]) -> list[Headline]:
    if "gap" not in summary:
        return list(headlines_of(summary, [WELFARE] if "welfare" in summary else []))
    if summary["status"] == "optimal":
        return [*headlines_of(summary, [WELFARE]), Headline("Gap", "0", "proved optimal")]
    headlines = list(headlines_of(summary, OBJECTIVE))
    if design_of_result(summary["design"]).clears_whole_day:
        headlines.append(Headline("Relative gap", f"{summary['relative_gap']:.2g}", "of welfare"))
    return headlines


def _headlines(book: Cleared) -> list[Headline]:
    prices = main_prices(book)
    if math.isclose(prices["Lowest price"], prices["Highest price"], abs_tol=0.005):
        prices = {"Price": prices["Lowest price"]}
    return [
        *_objective(book.summary),
        *block_headlines(book),
        *(Headline(label, as_price(price), "per MWh") for label, price in prices.items()),
        *headlines_of(book.summary, TOTALS),
    ]
