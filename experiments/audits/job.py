"""Checking a result against its book, without solving the auction."""

from collections.abc import Mapping
from pathlib import Path

from experiments.audits.reported import claimed_bound, claimed_welfare, read_claims, read_summary
from experiments.audits.reported_awards import read_awards
from experiments.audits.reported_settings import book_as_cleared
from experiments.audits.verdict import Audit, AwardAudit, OrderAudit
from experiments.books.supplier_book import SupplierBook
from experiments.bundled import find_folder
from experiments.reading.problems import InputError
from experiments.results.result import Result
from simulator import audit as checks
from simulator.audit import Evidence


def audit(
    book: str | Path, result: str | Path | Result, *, overrides: Mapping[str, object] | None = None
) -> Audit:
    """Check a result against its order book by the design's rules, without solving the auction.

    Args:
        book: A book's folder, or the name of a bundled example.
        result: A `Result` of `clear`, or a folder with such tables, which another program may have
            written.
        overrides: Values for dotted keys of market.yaml. The settings that the result ran with
            apply over market.yaml, and these over both.

    Returns:
        The `Audit`. A result that breaks the rules raises nothing: see `passed` and `findings`.

    Raises:
        InputError: The book or the result cannot be read, the result is that of a scenario or a
            study, or the design has no audit.
    """
    source = _source(result)
    summary = read_summary(source)
    if summary.get("kind") == "run":
        cause = "this is the result of a scenario, whose books are not kept"
        raise InputError.about(result, cause, "Use gridbid run --audit.")
    if summary.get("kind") in ("sweep", "investment"):
        cause = "this is the result of a study, not of a book"
        raise InputError.about(result, cause, "Give the --out folder of gridbid clear.")
    loaded, differences = book_as_cleared(find_folder(book), source, overrides or {})
    if isinstance(loaded, SupplierBook):
        return AwardAudit(loaded, *read_awards(loaded, source, summary), differences)
    if loaded.rules.design not in checks.CHECKS:
        cause = f"the {loaded.rules.design} design has no audit"
        raise InputError.about(book, cause, f"These have one: {', '.join(checks.CHECKS)}.")
    claims = read_claims(loaded, source)
    evidence = Evidence.of_day(
        loaded.day,
        loaded.grid,
        loaded.rules,
        claims.periods,
        claimed_welfare(summary),
        bound=claimed_bound(summary),
        blocks=claims.blocks,
    )
    return OrderAudit(loaded, evidence, claims.strays, differences)


def _source(result: str | Path | Result) -> Path | Result:
    """A folder, unless the result is held in memory."""
    if isinstance(result, Result):
        return result if result.folder is None else _source(result.folder)
    try:
        next(Path(result).iterdir(), None)
    except OSError as error:
        cause = f"the folder cannot be opened ({error.strerror})"
        raise InputError.about(result, cause, "Give the folder that holds the result.") from error
    return Path(result)
