"""The choices that an import offers."""

from dataclasses import dataclass, field

from experiments.reading.settings import FileSettings


@dataclass(frozen=True)
class Options:
    case: str | None = None
    by: str | None = None
    commitment: bool = False
    outages: bool = False
    central: bool = False
    files: FileSettings = field(default_factory=FileSettings)

    @property
    def choices(self) -> dict[str, object]:
        """Those that were made, of the ones that depend on the format."""
        return {key: value for key, value in vars(self).items() if value and key != "files"}
