"""Turning another tool's data into a scenario folder."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from experiments.importers.assume.scenario import read_assume
from experiments.importers.draft import Draft
from experiments.importers.matpower.case import read_matpower
from experiments.importers.notes import Note
from experiments.importers.options import Options
from experiments.importers.pglib_uc import read_pglib_uc
from experiments.importers.pypsa.network import read_pypsa
from experiments.importers.rendering import scenario_files
from experiments.importers.rts_gmlc.system import read_rts_gmlc
from experiments.importers.saving import replaceable_files, save
from experiments.reading.document import Document
from experiments.reading.names import suggest
from experiments.reading.problems import InputError, Problems, quoted, refusing_lack_of_memory
from experiments.reading.settings import FileSettings, Settings, validate

NOTES_FILE = "import_notes.md"


class _Format(NamedTuple):
    title: str
    read: Callable[[Path, Options], Draft]
    options: tuple[str, ...] = ()


_FORMATS = {
    "assume": _Format("ASSUME", read_assume, ("case", "commitment")),
    "pypsa": _Format("PyPSA", read_pypsa),
    "matpower": _Format("MATPOWER", read_matpower),
    "rts-gmlc": _Format("RTS-GMLC", read_rts_gmlc, ("by", "commitment", "outages", "central")),
    "pglib-uc": _Format("pglib-uc", read_pglib_uc),
}


@dataclass(frozen=True)
class Imported:
    """A new scenario, as `import_scenario` returns it.

    Attributes:
        folder: The scenario's folder, which `run` takes.
        notes: A `Note` for each thing that was left out or changed on the way.
    """

    folder: Path
    notes: tuple[Note, ...]

    @property
    def notes_file(self) -> Path:
        """The path of import_notes.md in the folder, which lists the notes with all their names."""
        return self.folder / NOTES_FILE


def import_scenario(
    format: str,
    source: str | Path,
    out: str | Path,
    *,
    case: str | None = None,
    by: str | None = None,
    commitment: bool = False,
    outages: bool = False,
    central: bool = False,
    overrides: Mapping[str, object] | None = None,
    overwrite: bool = False,
) -> Imported:
    """Turn another tool's data into a scenario folder.

    docs/importing.md says what is kept of each format.

    Args:
        format: "assume", "pypsa", "matpower", "rts-gmlc" or "pglib-uc".
        source: ASSUME's folder with config.yaml, a folder from PyPSA's `export_to_csv_folder`, a
            MATPOWER .m file, RTS-GMLC's SourceData or a folder above it, or a pglib-uc .json file.
        out: A new or empty folder for the scenario.
        case: For ASSUME, the study case; by default the first.
        by: For RTS-GMLC, what a zone is: "area" (the default) or "bus".
        commitment: For ASSUME and RTS-GMLC, whether to keep minimum stable output, minimum up and
            down times and start-up costs, with the strategy `commitment`.
        outages: For RTS-GMLC, whether to turn on random outages of units and AC branches.
        central: For RTS-GMLC, whether to keep all that `commitment` does, under the central design
            and with reserve co-optimised.
        overrides: Values for `files.decimal`, `files.dates` or `files.encoding`, where the source's
            tables are ambiguous.
        overwrite: Whether to replace an earlier import in `out`. It is still refused if a file has
            been edited or added since.

    Returns:
        An `Imported`, with the folder and the notes on what was left out or changed.

    Raises:
        InputError: The format is unknown or has no such option, the source cannot be read or has
            nothing that generates, or `out` cannot be used.
        GridbidError: The scenario cannot be written.
    """
    source, out = Path(source), Path(out)
    options = Options(case, by, commitment, outages, central, _file_settings(overrides or {}))
    chosen = _format(format, options)
    try:
        replaceable_files(out, overwrite)
        if not source.exists():
            raise InputError.about(source, "there is no such file or folder", "Check the path.")
        with refusing_lack_of_memory(source):
            draft = chosen.read(source, options)
    except OSError as error:
        cause = f"it cannot be opened ({error.strerror})"
        remedy = "Check its path and permissions."
        raise InputError.about(error.filename or source, cause, remedy) from error
    if not draft.rows["units"]:
        raise InputError.about(source, "nothing in it can generate", "Add a generator in service.")
    files, notes = scenario_files(draft), draft.notes.all()
    files[NOTES_FILE] = _notes_page(chosen.title, source, options, notes)
    save(files, source, out, overwrite)
    return Imported(out, notes)


class _Settings(Settings):
    files: FileSettings = FileSettings()


def _file_settings(overrides: Mapping[str, object]) -> FileSettings:
    document, problems = Document("--set"), Problems()
    for key, value in overrides.items():
        document.override(key, value)
    settings = validate(_Settings, document, problems)
    problems.raise_any()
    assert settings is not None
    return settings.files


def _format(name: str, options: Options) -> _Format:
    chosen = _FORMATS.get(name.lower().replace("_", "-"))
    if chosen is None:
        raise InputError.about("FORMAT", f"{quoted(name)} is not a format", suggest(name, _FORMATS))
    for option in options.choices:
        if option not in chosen.options:
            cause = f"{chosen.title} has no such choice"
            raise InputError.about(f"--{option}", cause, "Leave it out.")
    return chosen


def _notes_page(title: str, source: Path, options: Options, notes: Sequence[Note]) -> str:
    flags = [
        f"`--{key}`" if value is True else f"`--{key} {value}`"
        for key, value in options.choices.items()
    ]
    name = source.resolve().name.encode(errors="replace").decode()
    lines = [
        f"# Imported from {title}: {name}",
        "",
        "The data keeps the credit and the terms of its source. Pass those on with this folder.",
        *([f"Imported with {', '.join(flags)}."] if flags else []),
        "",
        "## Left out or changed",
        "",
        *(f"- {note.line()}" for note in notes),
    ]
    return "\n".join(lines) + "\n"
