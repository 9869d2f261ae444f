"""The intervals, and the report of a sweep whose runs are made up."""

import math

import pandas as pd
import pytest

import experiments
from experiments.reports.registry import report_page
from experiments.reports.sweeps.intervals import differences, estimates
from experiments.sweeps.folder import SweepFolder
from experiments.sweeps.plan import make_plan
from experiments.sweeps.study import read_study

SAMPLES = pd.DataFrame([[10, 12, 14], [11, 13, 18], [4, None, 6], [5, None, None]], dtype=float)


def test_intervals_by_hand():
    # Student's t at 97.5% is 4.3027 with two degrees of freedom, and 12.7062 with one.
    found = estimates(SAMPLES)
    assert list(found["mean"]) == [12, 14, 5, 5]
    margins = [4.3027 * 2 / 3**0.5, 4.3027 * (13 / 3) ** 0.5, 12.7062, math.nan]
    assert list(found["margin"]) == pytest.approx(margins, rel=1e-4, nan_ok=True)
    assert list(differences(SAMPLES, 0).loc[1]) == pytest.approx([3, 2, 4.3027], rel=1e-4)


def test_a_numeric_key_is_an_axis_and_another_a_series(tmp_path):
    vary = {"hours": [2, 10], "markets.day_ahead.pricing": ["uniform", "pay_as_bid"]}
    plan = make_plan(read_study({"scenario": "tiny", "vary": vary, "seeds": 3}, {}))
    folder, result = SweepFolder(tmp_path, plan, "tables"), experiments.run("tiny")
    assert [each.title for each in report_page(folder.update()).sections] == ["Study"]
    for run, price in zip(plan.runs, SAMPLES.to_numpy().ravel().tolist(), strict=True):
        if not math.isnan(price):
            result.summary = {**result.summary, "mean_price": price, "new_figure": 2 * price}
            folder.tables.add(run, result)
    prices, others, *_ = report_page(folder.update()).sections
    figure, table = prices.blocks
    assert [key.label for key in figure.legend] == ["uniform", "pay_as_bid"]
    assert table.rows[1] == ["2", "pay_as_bid", "3", "14.00", "5.04 to 22.96", "+2.00 ± 4.30"]
    assert table.rows[3][2:5] == ["1", "5.00", "–"]
    assert [block.title for block in others.blocks] == ["New figure", ""]
