"""Public data against the results of its own tools. benchmarks/imported.py runs the whole years."""

import json

import numpy as np
import pandas as pd
import pytest

# PyPSA 1.4.0 with HiGHS, its storage units removed: benchmarks/imported.py pypsa --pypsa-python
SCIGRID_WITHOUT_STORAGE = 6_948_581.27


def published(path):
    return pd.read_csv(path, index_col=0, parse_dates=True)


def test_three_zones_give_assumes_prices(study, reference_data):
    theirs = published(reference_data / "assume/three-zones_prices.csv")
    theirs = theirs.pivot(columns="zone", values="price")
    ours = study("assume", reference_data / "assume/three-zones").prices("DAM")
    np.testing.assert_allclose(ours.loc[theirs.index, theirs.columns], theirs, rtol=5e-5)


def test_a_german_month_gives_assumes_prices(study, reference_data):
    theirs = published(reference_data / "assume/germany-year_prices.csv").price["2019-06"]
    june = {"start": "2019-06-01 00:00", "hours": 720}
    ours = study("assume", reference_data / "assume/germany-year", overrides=june).prices("EOM")
    np.testing.assert_allclose(ours.system, theirs, rtol=5e-5)


@pytest.mark.parametrize("name", ["pglib_opf_case5_pjm.m", "pglib_opf_case118_ieee.m"])
def test_cases_give_pypowers_cost_and_prices(study, reference_data, name):
    theirs = json.loads((reference_data / "matpower/dc_opf_results.json").read_text())[name]
    case = study("matpower", reference_data / "matpower" / name)
    buses = [str(bus + 1) for bus in range(len(theirs["lmp"]))]
    assert case.cost == pytest.approx(theirs["objective"], rel=1e-8)
    np.testing.assert_allclose(case.prices()[buses].iloc[0], theirs["lmp"], atol=1e-4)


def test_scigrid_passes_the_audit(study, reference_data):
    grid = study("pypsa", reference_data / "pypsa/scigrid-de", overrides={"hours": 2})
    assert len(grid.table("storage")) == 38
    assert grid.prices().shape == (2, 585)


def test_scigrid_without_storage_costs_what_pypsa_finds(study, reference_data):
    grid = study("pypsa", reference_data / "pypsa/scigrid-de")
    (grid.folder / "storage.csv").unlink()
    assert grid.cost == pytest.approx(SCIGRID_WITHOUT_STORAGE, rel=1e-8)


@pytest.mark.parametrize(("by", "zones", "hours"), [("area", 3, 72), ("bus", 73, 24)])
def test_rts_gmlc_serves_its_load_near_plexos_prices(study, reference_data, by, zones, hours):
    days = {"start": "2020-07-05 00:00", "hours": hours}
    system = study("rts-gmlc", reference_data / "rts-gmlc", by=by, overrides=days)
    theirs = published(reference_data / "rts-gmlc/plexos_prices.csv")[:hours]
    assert len(system.table("demand")) == 8784
    assert system.prices().shape == (hours, zones)
    assert system.result.summary["unserved_energy"] == 0
    # The median, since commitment takes PLEXOS's price to 0 in some hours; see docs/importing.md.
    assert (system.prices().mean(axis=1) - theirs.mean(axis=1)).abs().median() < 5
