"""The commands that solve nothing: check, example, report and import."""

from pathlib import Path
from typing import Annotated

import typer

import experiments
from experiments.commands import terminal
from experiments.commands.options import Assignments, parsed
from experiments.reading.problems import InputError


def check(
    folder: Annotated[str, typer.Argument(help="A scenario, a book or a study file.")],
    assignments: Assignments = None,
) -> None:
    """List every problem in a folder, and run nothing."""
    if problems := experiments.check(folder, overrides=parsed(assignments)):
        raise InputError(problems)
    terminal.say(f"{folder}: no problems found")


def example(
    name: Annotated[str | None, typer.Argument(help="The example to copy.")] = None,
    folder: Annotated[Path | None, typer.Argument(help="Where to; by default ./NAME.")] = None,
) -> None:
    """List the bundled examples, or copy one out to edit."""
    if name is None:
        terminal.show_rows(list(experiments.examples().items()))
    else:
        terminal.say(f"Copied to {experiments.copy_example(name, folder or name)}")


def report(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Result folders.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The page to write.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace any file there.")] = False,
    observed: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Observed prices to compare with.")
    ] = None,
) -> None:
    """Write the report of a result, or a comparison of several."""
    path = experiments.report(*folders, out=out, overwrite=overwrite, observed=observed)
    terminal.say(f"Report: {path}")


def import_scenario(
    source_format: Annotated[
        str, typer.Argument(metavar="FORMAT", help="assume, pypsa, matpower, rts-gmlc or pglib-uc.")
    ],
    source: Annotated[Path, typer.Argument(help="The folder, or a case's .m or .json file.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The scenario folder to write.")],
    case: Annotated[
        str | None, typer.Option(metavar="NAME", help="ASSUME: the study case; else the first.")
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="area|bus", help="RTS-GMLC: the zones; else areas.")
    ] = None,
    commitment: Annotated[
        bool, typer.Option("--commitment", help="ASSUME, RTS-GMLC: keep minimums and starts.")
    ] = False,
    outages: Annotated[bool, typer.Option("--outages", help="RTS-GMLC: random outages.")] = False,
    central: Annotated[
        bool, typer.Option("--central", help="RTS-GMLC: commit centrally, with reserve.")
    ] = False,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A key of files, for ambiguous tables."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier, unedited import.")
    ] = False,
) -> None:
    """Turn another tool's data into a scenario, and list what is left out."""
    imported = experiments.import_scenario(
        source_format,
        source,
        out,
        case=case,
        by=by,
        commitment=commitment,
        outages=outages,
        central=central,
        overrides=parsed(assignments),
        overwrite=overwrite,
    )
    for note in imported.notes:
        terminal.say(f"Note: {note}", error=True)
    terminal.say(f"Scenario: {out}\nLeft out or changed: {imported.notes_file}")
