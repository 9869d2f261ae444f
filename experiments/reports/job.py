"""Writing the report of a result, or a comparison of several."""

from dataclasses import replace
from pathlib import Path

from experiments.reading.problems import InputError
from experiments.reports.labels import distinct_labels
from experiments.reports.page import GENERATOR_TAG, Page
from experiments.results.result import Result, load_result
from experiments.results.staging import REPORT, write_whole

COMPARISON = "comparison.html"
# What a summary or settings file that was edited by hand makes a page builder raise.
_DAMAGE = (LookupError, ValueError, TypeError, AttributeError, ArithmeticError)


def render_report(result: Result, observed: Path | None = None) -> str:
    """A result's report, as the text of one self-contained HTML file."""
    # Imported here, so that a run without a report loads neither Matplotlib nor Jinja2.
    from experiments.reports.registry import report_page
    from experiments.reports.rendering import render

    return render(_against(observed, report_page(result), {"Simulated": result}))


def report(
    *results: Result | str | Path,
    out: str | Path | None = None,
    overwrite: bool = False,
    observed: str | Path | None = None,
) -> Path:
    """Write the report of one result, or a comparison of several, as one HTML file.

    Args:
        *results: One or more results, each a `Result` or its folder. Runs, books and investment
            studies can be compared, each with others of their kind.
        out: The file to write. By default a report goes to report.html in its result's folder, and
            a comparison to comparison.html in the working folder.
        overwrite: Whether to replace a file that gridbid did not write. Its own pages are always
            replaced.
        observed: The file of a table of observed prices, to set runs or books against.

    Returns:
        The page's path.

    Raises:
        InputError: No result is given, a result or `observed` cannot be read, the results cannot be
            compared, or `out` cannot be used. A single result in memory needs `out`.
        GridbidError: The page cannot be written.
    """
    if not results:
        raise InputError.about("report", "no result was given", "Give one or more result folders.")
    loaded = [each if isinstance(each, Result) else load_result(each) for each in results]
    path = _default_path(loaded) if out is None else Path(out)
    _refuse_occupied(path, overwrite)
    write_whole(path, _render_stored(loaded, None if observed is None else Path(observed)))
    return path


def _default_path(results: list[Result]) -> Path:
    if len(results) > 1:
        return Path(COMPARISON)
    if results[0].folder is None:
        cause = "the result is in memory, so its report has no folder to go to"
        raise InputError.about("out", cause, f'Name a file, such as out="{REPORT}".')
    return results[0].folder / REPORT


def _refuse_occupied(path: Path, overwrite: bool) -> None:
    try:
        if path.exists() and not path.is_file():
            cause = "this is a folder" if path.is_dir() else "this is not an ordinary file"
            raise InputError.about(path, cause, f"Give --out a file's name, such as {REPORT}.")
        if path.exists() and not overwrite and not _is_own_page(path):
            remedy = "Choose another file with --out, or add --overwrite to replace it."
            raise InputError.about(path, "this file is not a page that gridbid wrote", remedy)
    except OSError as error:
        cause = f"this file cannot be used ({error.strerror})"
        raise InputError.about(path, cause, "Choose another file with --out.") from error


def _is_own_page(path: Path) -> bool:
    with path.open("rb") as file:
        return GENERATOR_TAG.encode() in file.read(512)


def _render_stored(results: list[Result], observed: Path | None) -> str:
    """Files may have changed since they were written; a result in memory is trusted."""
    try:
        if len(results) == 1:
            return render_report(results[0], observed)
        return _render_comparison(results, observed)
    except _DAMAGE as error:
        folders = [str(result.folder) for result in results if result.folder]
        if not folders:
            raise
        cause = (
            f"the result is damaged ({type(error).__name__}: {' '.join(str(error).split())[:100]})"
        )
        raise InputError.about(" or ".join(folders), cause, "Run the job again.") from error


def _render_comparison(results: list[Result], observed: Path | None) -> str:
    from experiments.reports.registry import comparison_page
    from experiments.reports.rendering import render

    places = [result.folder or str(result.summary["name"]) for result in results]
    labelled = dict(zip(distinct_labels(places), results, strict=True))
    return render(_against(observed, comparison_page(labelled), labelled))


def _against(observed: Path | None, page: Page, results: dict[str, Result]) -> Page:
    if observed is None:
        return page
    from experiments.reports.observed import observed_section
    from experiments.reports.observed_prices import paired_prices

    pairs = {label: paired_prices(result, observed) for label, result in results.items()}
    return replace(page, sections=[observed_section(pairs), *page.sections])
