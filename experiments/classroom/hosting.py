"""Hosting a classroom game."""

import gc
import socket
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

from experiments.classroom import opening
from experiments.classroom.database import FILE
from experiments.classroom.export import export
from experiments.classroom.game import Game
from experiments.classroom.listening import addresses, listen
from experiments.extras import require_extra
from experiments.reading.problems import InputError
from experiments.results.result import Result
from simulator.errors import GridbidError

_DEFAULT_PORT = 8000


@dataclass(frozen=True)
class Invitation:
    """How to reach a running game, as `game` hands it to `ready`. Printing it gives the links.

    Attributes:
        address: The URL at which teams join.
        other_addresses: The same on the machine's other network interfaces.
        code: The game code that teams enter to join.
        instructor_link: The private URL from which the game is steered.
        projector_link: The private URL of the view for the classroom's screen.
        is_local: Whether only this machine can join.
        stop: A function without arguments that ends the server, from any thread.
    """

    address: str
    other_addresses: tuple[str, ...]
    code: str
    instructor_link: str
    projector_link: str
    is_local: bool
    stop: Callable[[], None]

    def __str__(self) -> str:
        lines = [
            f"Join address: {self.address}",
            f"Game code: {self.code}",
            f"Instructor link: {self.instructor_link}",
            f"Projector view: {self.projector_link}",
            *(f"Also reachable at: {address}" for address in self.other_addresses),
        ]
        if self.is_local:
            lines.append("Only this machine can join. For a class, add --host 0.0.0.0.")
        return "\n".join([*lines, "Keep the instructor link to yourself. Ctrl+C stops the server."])


def _announce(invitation: Invitation) -> None:
    print(invitation, flush=True)


def game(
    scenario: str | Path,
    out: str | Path,
    *,
    host: str = "127.0.0.1",
    port: int | None = None,
    resume: bool = False,
    overrides: Mapping[str, object] | None = None,
    round_hours: int | None = None,
    ready: Callable[[Invitation], None] | None = None,
) -> Result | None:
    """Serve a classroom game, in which teams bid from their browsers, until it is stopped.

    The call lasts until `Invitation.stop` is called or the process is interrupted. Either way, the
    rounds that were played are written to `out` as a result.

    Args:
        scenario: A scenario's folder, or the name of a bundled example.
        out: A new or empty folder for the game's database and its result.
        host: The address to listen on. By default only this machine can join; give "0.0.0.0" for a
            class.
        port: The port to listen on; by default 8000, or that of the resumed game. 0 takes any free
            port.
        resume: Whether to go on with the game in `out`. The scenario's files must be unchanged.
        overrides: Values for dotted keys of scenario.yaml. A resumed game remembers them.
        round_hours: The hours in a round. By default 24, or 1 in a scenario of up to 24 hours
            without stores or the coupled design.
        ready: A function that is called with the `Invitation` once the server listens. Without it,
            the invitation is printed.

    Returns:
        The `Result` of the rounds that were played, or None if there were none.

    Raises:
        InputError: The scenario, `out`, the host, the port or another argument cannot be used, or
            the game to resume is missing, damaged or of other inputs.
        GridbidError: The extra `classroom` is not installed, the first round cannot be cleared, the
            server cannot be started, or the result cannot be written.
    """
    require_extra("classroom")
    out, overrides = Path(out), overrides or {}
    with ExitStack() as stack:
        if resume:
            database = stack.enter_context(closing(opening.stored_game(out)))
            setup = database.records.setup
            loaded = opening.same_scenario(scenario, setup, overrides, round_hours)
        else:
            loaded, setup = opening.new_game(scenario, out, overrides, round_hours)
        listener = stack.enter_context(
            listen(host, (setup.port or _DEFAULT_PORT) if port is None else port)
        )
        if not resume:
            database = stack.enter_context(closing(opening.create(out, setup)))
        database.write([("setup", "", replace(setup, port=listener.getsockname()[1]))])
        try:
            played = Game(loaded, database)
        except (LookupError, ValueError) as error:
            cause = f"the game is damaged ({type(error).__name__}: {error})"
            raise InputError.about(out / FILE, cause, "Restore a copy, or start anew.") from error
        is_over = played.records.status.phase == "over"
        export(played.history, list(played.records.teams.values()), out, report=is_over)
        try:
            _serve(played, out, listener, ready or _announce)
        finally:
            result = export(played.history, list(played.records.teams.values()), out, report=True)
        return result


def can_go_on(out: Path) -> bool:
    """Whether a stopped game has rounds left to play."""
    try:
        with closing(opening.stored_game(out)) as database:
            return database.records.status.phase != "over"
    except InputError:
        return False


def _serve(
    played: Game, out: Path, listener: socket.socket, ready: Callable[[Invitation], None]
) -> None:
    import uvicorn

    from experiments.classroom.app import make_app
    from experiments.classroom.site import Site

    host, port = listener.getsockname()[:2]
    (address, *others), setup = addresses(host, port), played.records.setup
    config = uvicorn.Config(
        make_app(Site(played, out, address)),
        log_config=None,
        log_level="error",
        access_log=False,
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=5,
    )
    server, ended = uvicorn.Server(config), threading.Event()

    def run() -> None:
        try:
            server.run([listener])
        finally:
            ended.set()

    def stop() -> None:
        server.should_exit = True

    links = f"{address}instructor/{setup.instructor}", f"{address}projector/{setup.projector}"
    is_local = host.startswith("127.") or host == "::1"
    # A full collection of the libraries' objects would hold up a whole class's bids.
    gc.freeze()
    # In a thread of its own, the server leaves signals and any event loop to the caller.
    threading.Thread(target=run, daemon=True).start()
    try:
        ready(Invitation(address, tuple(others), setup.code, *links, is_local, stop))
        while not ended.wait(0.5):
            pass
        if not server.started:
            raise GridbidError("The server could not be started.")
    finally:
        stop()
        ended.wait()
        gc.unfreeze()
