"""The `gridbid` command. Exit codes: 0 done, 1 the job could not be done, 2 bad input."""

import signal
import sys
from typing import Annotated

import typer

from experiments.commands import books, folders, scenarios, terminal
from experiments.commands.ending import Interrupter, Interruption
from experiments.commands.startup import tune_process
from experiments.reading.problems import InputError
from simulator.errors import GridbidError

app = typer.Typer(
    help="An agent-based electricity market simulator. Try: gridbid run three-zones --out results",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

app.command()(scenarios.run)
app.command()(scenarios.invest)
app.command()(scenarios.sweep)
app.command()(books.clear)
app.command()(books.audit)
app.command()(folders.check)
app.command()(folders.example)
app.command()(folders.report)
app.command("import")(folders.import_scenario)
app.command()(scenarios.game)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        terminal.say(f"gridbid {version('gridbid')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    terminal.show_warnings()


def execute(arguments: list[str]) -> int:
    """Carry out a command line, and return its exit code."""
    try:
        app(arguments, prog_name="gridbid")
    except InputError as error:
        terminal.show_problems(error.problems)
        return 2
    except GridbidError as error:
        terminal.show_problems([error])
        return 1
    except MemoryError:
        terminal.show_problems(["There is not enough memory. Allow more, or make the job smaller."])
        return 1
    except Interruption as interruption:
        terminal.say("Interrupted; no result was written.", error=True)
        return 128 + int(interruption.args[0])
    except SystemExit as leaving:
        return leaving.code if isinstance(leaving.code, int) else 1
    return 0


def main() -> None:
    tune_process()
    interrupter = Interrupter()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        # nohup ignores the hang-up on purpose.
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
            signal.signal(number, interrupter)
    sys.exit(execute(sys.argv[1:]))
