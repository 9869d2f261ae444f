"""The commands for one order book: clear and audit."""

from pathlib import Path
from typing import Annotated

import typer

import experiments
from experiments.commands import summaries, terminal
from experiments.commands.ending import end_with_verdict, show_where
from experiments.commands.options import (
    Assignments,
    Audit,
    Book,
    Format,
    NoReport,
    Out,
    Overwrite,
    Solver,
    parsed,
)


def clear(
    book: Book,
    out: Out,
    assignments: Assignments = None,
    design: Annotated[str | None, typer.Option(metavar="NAME", help="The market design.")] = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="The design's method.")] = None,
    solver: Solver = None,
    ranges: Annotated[bool, typer.Option("--ranges", help="Add each price's valid range.")] = False,
    file_format: Format = "csv",
    no_report: NoReport = False,
    overwrite: Overwrite = False,
    audit: Audit = False,
) -> None:
    """Clear one order book."""
    result = experiments.clear(
        book,
        out,
        overrides=parsed(assignments),
        design=design,
        method=method,
        solver=solver,
        ranges=ranges,
        format=file_format,
        report=not no_report,
        overwrite=overwrite,
    )
    summaries.show_book(result.summary)
    show_where(out, not no_report)
    if audit:
        checked = experiments.audit(book, result)
        end_with_verdict(checked.scope, checked.findings, checked.notes)


def audit(
    book: Book,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The result to check.")],
    orders: Annotated[
        list[str] | None,
        typer.Option("--order", metavar="ID", help="Say why this order got what it got."),
    ] = None,
    assignments: Assignments = None,
) -> None:
    """Check a result against its book, without solving the auction."""
    checked = experiments.audit(book, folder, overrides=parsed(assignments))
    stories = [checked.explain(order) for order in orders or []]
    for line in [*(f"Setting: {each}" for each in checked.differences), *stories]:
        terminal.say(line)
    end_with_verdict(checked.scope, checked.findings, checked.notes)
