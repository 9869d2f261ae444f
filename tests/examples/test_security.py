"""What the README of the security example claims."""

import pandas as pd

from tests.examples.test_readmes import follow_readme


def test_both_designs_meet_the_same_outages(tmp_path_factory):
    results = follow_readme("security", tmp_path_factory)
    pd.testing.assert_frame_equal(results["sequential"].outages, results["survivable"].outages)
    keys = {"mean_price": 0, "security_cost": -3, "unserved_energy": 0, "loss_of_load_hours": 0}
    assert {
        name: [round(result.summary[key], digits) for key, digits in keys.items()]
        for name, result in results.items()
    } == {"sequential": [45, 247_000, 224, 3], "survivable": [73, 1_421_000, 0, 0]}
