"""What the README of the storage example claims."""

import pytest

from tests.examples.test_readmes import follow_readme


def test_price_takers_are_efficient_and_market_power_pays(tmp_path_factory):
    results = follow_readme("storage", tmp_path_factory)
    takers = results["takers"].summary
    cournot = results["cournot"].summary
    assert takers["excess_cost"] < 0.001 * takers["optimal_cost"] < cournot["excess_cost"]
    assert cournot["storage_profit"] > takers["storage_profit"] > 0
    for summary in (takers, cournot):
        assert summary["spilled_energy"] == pytest.approx(0, abs=1e-3)
        assert summary["final_level_shortfall"] == pytest.approx(0, abs=1e-3)
