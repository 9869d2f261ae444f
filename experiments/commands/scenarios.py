"""The commands that play a scenario: run, invest, sweep and game."""

from pathlib import Path
from typing import Annotated

import typer

import experiments
from experiments.commands import summaries, terminal
from experiments.commands.ending import Interruption, end_with_verdict, resumable, show_where
from experiments.commands.options import (
    Assignments,
    Audit,
    Format,
    NoReport,
    Out,
    Overwrite,
    Scenario,
    Seed,
    Solver,
    parsed,
)
from experiments.mesa_loading import load_mesa_first
from experiments.wording import counted


def run(
    scenario: Scenario,
    out: Out,
    assignments: Assignments = None,
    seed: Seed = None,
    solver: Solver = None,
    file_format: Format = "csv",
    no_report: NoReport = False,
    overwrite: Overwrite = False,
    audit: Audit = False,
    optimum: Annotated[
        bool, typer.Option("--optimum", help="Compare with the least cost under perfect foresight.")
    ] = False,
    write_model: Annotated[
        bool, typer.Option("--write-model", help="Save the central auction of peak demand as LP.")
    ] = False,
) -> None:
    """Simulate a scenario."""
    load_mesa_first()
    with terminal.progress_bar("Simulating") as progress:
        result = experiments.run(
            scenario,
            out,
            overrides=parsed(assignments),
            seed=seed,
            solver=solver,
            format=file_format,
            report=not no_report,
            overwrite=overwrite,
            audit=audit,
            optimum=optimum,
            write_model=write_model,
            progress=progress,
        )
    summaries.show_run(result.summary)
    show_where(out, not no_report)
    if audit:
        auctions = counted(result.summary["audited_auctions"], "auction")
        scope = f"{auctions} and what was delivered"
        end_with_verdict(scope, result.table("audit"), result.table("audit_notes"))


def invest(
    scenario: Scenario,
    out: Out,
    assignments: Assignments = None,
    seed: Seed = None,
    solver: Solver = None,
    file_format: Format = "csv",
    resume: Annotated[bool, typer.Option("--resume", help="Skip the finished years.")] = False,
    no_report: NoReport = False,
    overwrite: Overwrite = False,
) -> None:
    """Simulate years in which investors build and close plant."""
    with resumable("years"), terminal.progress_bar("Investing") as progress:
        result = experiments.invest(
            scenario,
            out,
            overrides=parsed(assignments),
            seed=seed,
            solver=solver,
            format=file_format,
            report=not no_report,
            resume=resume,
            overwrite=overwrite,
            progress=progress,
        )
    summaries.show_investment(result.summary)
    show_where(out, (out / "report.html").exists())


def sweep(
    study: Annotated[str, typer.Argument(help="A study file, or a folder or example with one.")],
    out: Out,
    assignments: Assignments = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler; else this machine.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at once; by default one per core.")
    ] = None,
    keep: Annotated[
        str, typer.Option(metavar="summary|tables|report", help="How much to keep of each run.")
    ] = "tables",
    resume: Annotated[bool, typer.Option("--resume", help="Skip the finished runs.")] = False,
    no_report: NoReport = False,
    overwrite: Overwrite = False,
) -> None:
    """Run a scenario over parameters and seeds, in parallel."""
    with resumable("runs"), terminal.progress_bar("Sweeping") as progress:
        result = experiments.sweep(
            study,
            out,
            overrides=parsed(assignments),
            scheduler=scheduler,
            workers=workers,
            keep=keep,
            report=not no_report,
            resume=resume,
            overwrite=overwrite,
            progress=progress,
        )
    summaries.show_sweep(result.summary, result.table("runs"))
    show_where(out, not no_report)
    if result.summary["failed"]:
        raise typer.Exit(1)


def game(
    scenario: Scenario,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the game and result.")],
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen; 0.0.0.0 lets a class in.")
    ] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(metavar="N", help="By default 8000; 0 takes any free port.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with the game in DIR.")] = False,
    round_hours: Annotated[
        int | None, typer.Option(metavar="N", help="The hours that one round's bids hold for.")
    ] = None,
    assignments: Assignments = None,
) -> None:
    """Host a market game that a class plays in the browser."""
    try:
        experiments.game(
            scenario,
            out,
            host=host,
            port=port,
            resume=resume,
            overrides=parsed(assignments),
            round_hours=round_hours,
        )
    except Interruption:
        from experiments.classroom.hosting import can_go_on

        # This is how a server ends, so it is no failure.
        terminal.say("Stopped. Go on with --resume." if can_go_on(out) else "Stopped.")
    if (out / "summary.json").exists():
        show_where(out, (out / "report.html").exists())
