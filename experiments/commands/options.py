"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

Scenario = Annotated[str, typer.Argument(help="A scenario folder, or an example's name.")]
Book = Annotated[str, typer.Argument(help="A book's folder, or an example's name.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write the result to.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a dotted key of the settings."),
]
Seed = Annotated[int | None, typer.Option(min=0, help="The seed of all random draws.")]
Solver = Annotated[str | None, typer.Option(metavar="NAME", help="A PuLP solver, such as CBC.")]
Format = Annotated[str, typer.Option("--format", metavar="csv|parquet", help="The tables' format.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier result.")]
Audit = Annotated[bool, typer.Option("--audit", help="Audit the result; exit 1 if it fails.")]


def parsed(assignments: list[str] | None) -> dict[str, Any]:
    from experiments.reading.document import parse_overrides

    return parse_overrides(assignments or [])
