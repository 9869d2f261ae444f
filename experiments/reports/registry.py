"""The page builders of each kind of result. A new kind is one entry in each table.

They are given by name, so that a page loads only the modules that it needs.
"""

from collections.abc import Mapping
from pkgutil import resolve_name

from experiments.reading.problems import InputError
from experiments.reports.page import Page
from experiments.results.result import Result
from simulator.markets.designs import design_of_result

REPORTS = {
    "run": "runs.overview:run_page",
    "book": "books.overview:book_page",
    "survivable book": "books.survivable.pages:survivable_page",
    "sweep": "sweeps.overview:sweep_page",
    "investment": "investment.overview:investment_page",
}
COMPARISONS = {
    "run": "runs.comparison:compare_runs",
    "book": "books.comparison:compare_books",
    "survivable book": "books.survivable.pages:compare_survivable",
    "investment": "investment.comparison:compare_studies",
}


def report_page(result: Result) -> Page:
    return _build(REPORTS[_kind(result)], result)


def comparison_page(results: Mapping[str, Result]) -> Page:
    """Compare results, given by their labels, with the first."""
    kinds = sorted(set(map(_kind, results.values())))
    if len(kinds) == 1 and kinds[0] in COMPARISONS:
        return _build(COMPARISONS[kinds[0]], results)
    cause = f"results of the kind {' and '.join(kinds)} cannot be compared"
    remedy = f"Give results that are all of one kind: {', '.join(COMPARISONS)}."
    raise InputError.about(", ".join(results), cause, remedy)


def _kind(result: Result) -> str:
    """A survivable book has a cost and awards, where the others have welfare and orders."""
    kind: str = result.summary["kind"]
    is_survivable = (
        kind == "book" and design_of_result(result.summary["design"]).co_optimises_reserve
    )
    return "survivable book" if is_survivable else kind


def _build(builder: str, subject: Result | Mapping[str, Result]) -> Page:
    page: Page = resolve_name(f"{__package__}.{builder}")(subject)
    return page
