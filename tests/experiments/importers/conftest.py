import textwrap
from functools import cached_property

import pandas as pd
import pytest

import experiments


class Study:
    """A source, imported, and run when a result is asked for."""

    def __init__(self, kind, source, out, overrides=None, **options):
        self.imported = experiments.import_scenario(kind, source, out, **options)
        self.folder, self._overrides = self.imported.folder, overrides
        self.notes = self.imported.notes_file.read_text()

    @cached_property
    def result(self):
        result = experiments.run(self.folder, overrides=self._overrides, audit=True)
        assert result.table("audit").empty
        return result

    @property
    def cost(self):
        return self.result.summary["production_cost"]

    def prices(self, market="day_ahead"):
        prices = self.result.prices[self.result.prices.market == market]
        times = pd.to_datetime(prices.time, utc=True).dt.tz_localize(None)
        return prices.assign(time=times).pivot(index="time", columns="zone", values="price")

    def flows(self, link):
        return list(self.result.flows[self.result.flows.link == link].flow)

    def table(self, name):
        return pd.read_csv(self.folder / f"{name}.csv", index_col=0)


@pytest.fixture
def write(tmp_path):
    def write_source(files):
        for name, text in files.items():
            path = tmp_path / "source" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(textwrap.dedent(text).lstrip("\n"))
        return tmp_path / "source"

    return write_source


@pytest.fixture
def study(tmp_path, write):
    """Imports a path, or files given by name and text."""

    def make(kind, source, **options):
        path = write(source) if isinstance(source, dict) else source
        path = path / "case.m" if (path / "case.m").exists() else path
        return Study(kind, path, tmp_path / "scenario", **options)

    return make


@pytest.fixture
def refusal(study, tmp_path):
    def message(kind, source, **options):
        with pytest.raises(experiments.InputError) as caught:
            study(kind, source, **options)
        assert len(caught.value.problems) == 1
        assert not (tmp_path / "scenario").exists()
        return str(caught.value)

    return message
