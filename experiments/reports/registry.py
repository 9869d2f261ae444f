"""The page builders of each kind of result. A new kind is one entry in each table.

They are given by name, so that a page loads only the modules that it needs.
"""

from collections.abc import Mapping
from pkgutil import resolve_name

from experiments.reading.problems import InputError
from experiments.reports.page import Page
from experiments.results.result import Result

REPORTS = {
    "run": "runs.overview:run_page",
    "book": "books.overview:book_page",
    "sweep": "sweeps.overview:sweep_page",
    "investment": "investment.overview:investment_page",
}
COMPARISONS = {
    "run": "runs.comparison:compare_runs",
    "book": "books.comparison:compare_books",
}


def report_page(result: Result) -> Page:
    return _build(REPORTS[result.summary["kind"]], result)


def comparison_page(results: Mapping[str, Result]) -> Page:
    """Compare results, given by their labels, with the first."""
    kinds = sorted({result.summary["kind"] for result in results.values()})
    if len(kinds) > 1 or kinds[0] not in COMPARISONS:
        cause = f"results of the kind {' and '.join(kinds)} cannot be compared"
        remedy = f"Give results that are all of the kind {' or all '.join(COMPARISONS)}."
        raise InputError.about(", ".join(results), cause, remedy)
    return _build(COMPARISONS[kinds[0]], results)


def _build(builder: str, subject: Result | Mapping[str, Result]) -> Page:
    page: Page = resolve_name(f"{__package__}.{builder}")(subject)
    return page
