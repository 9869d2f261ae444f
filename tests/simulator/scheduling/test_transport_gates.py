"""A gate on a transport grid gets the same result together as by the general rules."""

from unittest.mock import patch

import pandas as pd
import pytest

from simulator.clearing.core.network import NetworkRows
from simulator.clearing.zonal.transport import TransportAuction
from tests.support.scenarios import link, simulate, unit


@pytest.mark.parametrize(
    ("limits", "method"),
    [({}, "clear"), ({"ramp_up": 15}, "complete"), ({"min_output": 30}, None)],
)
def test_a_gate_takes_the_short_cut_that_its_units_allow(tmp_path, limits, method):
    parts = {
        "units": [unit("a", 200, 20, **limits), unit("b", 100, 20, "B"), unit("c", 90, 50, "C")],
        "links": [link("AB", 40), link("BC", 60), link("AC", 50)],
        "demand": {"A": [10, 20, 0, 30], "C": [30, 150, 110, 250]},
        "markets": {"spot": {"gate": "12:00"}},
    }
    with patch.object(NetworkRows, "graph", None):
        expected = simulate(tmp_path, **parts)
    name = method or "draft"
    original = getattr(TransportAuction, name)
    with patch.object(TransportAuction, name, autospec=True, side_effect=original) as short_cut:
        result = simulate(tmp_path, **parts)
    assert short_cut.called == bool(method)
    for table in ("prices", "dispatch", "flows"):
        pd.testing.assert_frame_equal(getattr(result, table), getattr(expected, table), atol=1e-6)
