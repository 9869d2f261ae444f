"""The bundled examples, and finding the folder that a name on the command line stands for."""

import shutil
from pathlib import Path

from experiments.reading.names import fold, suggest
from experiments.reading.problems import InputError
from experiments.results.staging import names_in, staged_folder

_EXAMPLES = Path(__file__).parent / "example_files"


def examples() -> dict[str, str]:
    """List the bundled examples, whose names can stand for a scenario, a book or a study.

    Returns:
        A dict from each example's name to a sentence on what it shows.
    """
    readmes = sorted(_EXAMPLES.glob("*/README.md"))
    return {path.parent.name: _first_sentence(path) for path in readmes}


def example_meant(name: str, path: Path) -> Path | None:
    """The bundled example of that name, unless the user has a folder at `path`."""
    # A result that was named after its example must not hide that example.
    if name in examples() and (not path.is_dir() or (path / "summary.json").exists()):
        return _EXAMPLES / name
    return None


def _first_sentence(readme: Path) -> str:
    opening = readme.read_text(encoding="utf-8").split("\n\n")[1]
    return " ".join(opening.split()).split(". ")[0].rstrip(".") + "."


def copy_example(name: str, folder: str | Path) -> Path:
    """Copy a bundled example to a folder, to be edited there.

    Args:
        name: One of the names that `examples` lists.
        folder: A new or empty folder.

    Returns:
        The folder's path.

    Raises:
        InputError: There is no such example, or the folder is not empty or cannot be made.
        GridbidError: The files cannot be written.
    """
    if name not in examples():
        raise InputError.about(name, "there is no such example", suggest(name, examples()))
    if names_in(Path(folder)):
        raise InputError.about(folder, "the folder is not empty", "Choose a new or empty folder.")
    with staged_folder(Path(folder)) as stage:
        for path in (_EXAMPLES / name).iterdir():
            if path.is_file():
                shutil.copyfile(path, stage / path.name)
    return Path(folder)


def find_folder(given: str | Path) -> Path:
    """The folder at a path, or of the settings file at that path, or else a bundled example."""
    try:
        folder = _folder_meant(given)
        next(folder.iterdir(), None)
    except OSError as error:
        cause = f"the folder cannot be opened ({error.strerror})"
        raise InputError.about(given, cause, "Check its path and permissions.") from error
    return folder


def _folder_meant(given: str | Path) -> Path:
    path = Path(given)
    if example := example_meant(str(given), path):
        return example
    if path.is_dir():
        return path
    if path.is_file() and fold(path.stem) in ("scenario", "market"):
        return path.parent
    if path.exists():
        raise InputError.about(given, "this is a file", "Give the folder that holds the tables.")
    remedy = suggest(path.name, examples()).replace("Choose from", "The examples are")
    raise InputError.about(given, "there is no such folder or bundled example", remedy)
