"""Folders and files that appear whole or not at all, and never in place of someone's own."""

import json
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from experiments.reading.problems import InputError
from simulator.errors import GridbidError

SUMMARY = "summary.json"
REPORT = "report.html"
# A year of an unfinished investment study, whole or half written.
CHECKPOINT = re.compile(r"checkpoint-\d+\.json|\.checkpoint-\d+\.json\.partial-[0-9a-f]+")


@contextmanager
def staged_folder(out: Path, overwrite: bool = False) -> Iterator[Path]:
    """A hidden folder to write in, which becomes `out` only if the block ends well."""
    refuse_occupied(out, overwrite)
    target = out.resolve()
    made = [folder for folder in target.parents if not folder.exists()]
    # The working folder or a mount point cannot be replaced, so it is filled file by file.
    in_place = target == Path.cwd() or target.is_mount()
    stage = (
        target if in_place else target.parent
    ) / f".{target.name}.partial-{secrets.token_hex(4)}"
    try:
        try:
            stage.mkdir(parents=True)
        except OSError as error:
            raise unwritable(out, error) from error
        yield stage
        refuse_occupied(out, overwrite, ignoring=stage.name)
        (_move_files if in_place else _move_folder)(stage, target)
    except OSError as error:
        raise GridbidError(f"{out} could not be written: {error}") from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        for folder in made:
            if folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()


@contextmanager
def locked(out: Path, job: str = "sweep") -> Iterator[None]:
    """Keeps a second job out of a folder. The system lifts the lock however this one ends."""
    if sys.platform == "win32" or not os.access(out, os.R_OK) or not out.is_dir():
        yield
        return
    import fcntl

    handle = os.open(out, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            cause = f"another {job} is writing to this folder"
            raise InputError.about(out, cause, "Wait for it, or choose another folder.") from None
        except OSError:
            pass  # some network file systems have no locks
        yield
    finally:
        os.close(handle)


def write_whole(path: Path, text: str) -> None:
    """Replace a file in one step."""
    partial = path.with_name(f".{path.name}.partial-{secrets.token_hex(4)}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    except OSError as error:
        raise GridbidError(f"{path} could not be written: {error}") from error
    finally:
        if partial.exists():
            partial.unlink()


def names_in(out: Path) -> set[str]:
    """What a folder that is to be written holds now; nothing if it is yet to be made."""
    try:
        if out.exists() and not out.is_dir():
            raise InputError.about(out, "this is a file, not a folder", "Choose another folder.")
        return {path.name for path in out.iterdir()} if out.exists() else set()
    except OSError as error:
        raise unwritable(out, error) from error


def refuse_occupied(out: Path, overwrite: bool, ignoring: str = "") -> None:
    present = names_in(out) - {ignoring}
    written = files_of_result(out) | set(filter(CHECKPOINT.fullmatch, present))
    if foreign := sorted(present - written):
        cause = f"the folder holds files that gridbid did not write, such as {foreign[0]}"
        raise InputError.about(out, cause, "Choose a new or empty folder.")
    if present and not overwrite:
        remedy = "Choose another folder, or add --overwrite to replace it."
        raise InputError.about(out, "the folder holds an earlier result", remedy)


def unwritable(out: Path, error: OSError) -> InputError:
    cause = f"nothing can be written there ({error.strerror})"
    return InputError.about(out, cause, "Choose another folder.")


def files_of_result(folder: Path) -> set[str]:
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        return {*map(str, summary["files"]), SUMMARY, REPORT, ".DS_Store"}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _move_folder(stage: Path, target: Path) -> None:
    replaced = stage.with_name(stage.name + "-replaced")
    try:
        if target.exists():
            target.rename(replaced)
        stage.rename(target)
    finally:
        if replaced.exists() and not target.exists():
            replaced.rename(target)
        shutil.rmtree(replaced, ignore_errors=True)


def _move_files(stage: Path, target: Path) -> None:
    """The old summary goes first, so that what is left is never taken for a result."""
    for path in sorted(target.iterdir(), key=lambda path: path.name != SUMMARY):
        if path != stage:
            path.unlink()
    move_result(stage.iterdir(), target)


def move_result(files: Iterable[Path], folder: Path) -> None:
    """The summary marks a folder as a result, so it comes last."""
    for path in sorted(files, key=lambda path: path.name == SUMMARY):
        path.replace(folder / path.name)
