from contextlib import ExitStack
from functools import partial

import jinja2
import pytest

from experiments.classroom import export, site
from tests.experiments.classroom.playing import hosted


class Compiled(jinja2.BytecodeCache):
    """Saves each test's server from compiling the templates anew."""

    def __init__(self):
        self._code = {}

    def load_bytecode(self, bucket):
        bucket.code = self._code.get(bucket.checksum)

    def dump_bytecode(self, bucket):
        self._code[bucket.checksum] = bucket.code


ENVIRONMENT = partial(jinja2.Environment, bytecode_cache=Compiled())


@pytest.fixture
def host(tmp_path, monkeypatch):
    """Starts games in `tmp_path / "game"`. Reports take long to draw, and have their own tests."""
    monkeypatch.setattr(export, "render_report", lambda result: "report")
    monkeypatch.setattr(site, "Environment", ENVIRONMENT)
    with ExitStack() as stack:
        yield lambda name, **options: stack.enter_context(
            hosted(name, tmp_path / "game", **options)
        )


@pytest.fixture
def room(host):
    return host("classroom")
