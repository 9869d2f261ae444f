"""What holds for `--resume` in both a sweep and an investment study."""

import logging
from collections.abc import Iterable

from experiments.reading.problems import InputError
from experiments.results.versions import release

AFRESH = "Choose another folder, or use --overwrite in place of --resume to start afresh."


def refuse_both(resume: bool, overwrite: bool) -> None:
    if resume and overwrite:
        raise InputError.about("--resume", "it cannot go with --overwrite", "Choose one of them.")


def warn_of_other_releases(writers: Iterable[str], parts: str) -> None:
    """Their work is kept, although a correction since may have changed the numbers."""
    if others := sorted(set(writers) - {release()}):
        logging.getLogger("gridbid").warning(
            "finished %s are from gridbid %s, and this is %s; --overwrite would do them again",
            parts,
            " and ".join(others),
            release(),
        )
