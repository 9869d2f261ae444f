"""What the reports of all single results share."""

from collections.abc import Iterable, Sequence

from experiments.reports.page import Headline, Page, Section
from experiments.reports.settings import settings_section
from experiments.results.result import Result


def result_page(
    result: Result,
    kind: str,
    extent: str,
    headlines: Sequence[Headline],
    sections: Iterable[Section | None],
) -> Page:
    """The sections that this result has, and then its settings."""
    shown = [*filter(None, sections), settings_section(result.settings)]
    return Page(kind, result.summary["name"], extent, headlines, shown, result.summary["gridbid"])
