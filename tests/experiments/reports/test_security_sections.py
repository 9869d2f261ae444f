"""Outages, shortfalls and signals, on the scenario of conftest.py."""

import experiments
from experiments.reports.job import render_report


def test_outages(scenario, read_page):
    outages = "id,time,hours\ng,2024-01-01 00:00,1\ng,2024-01-01 02:00,1\n"
    page = read_page(render_report(experiments.run(scenario(outages=outages))))
    assert ["g", "unit", "scripted", "2", "2", "1", "66.7%"] in page.rows


def test_shortfalls_and_signals(scenario, read_page):
    # Three units of 100 MW. A margin of 100% asks for 240 and then 320 MW.
    folder = scenario(
        units="id,owner,zone,capacity,variable_cost\n"
        + "".join(f"u{n},A,Z,100,{n}\n" for n in range(3)),
        demand="time,Z\n2024-01-01 00:00,120\n2024-01-01 01:00,160\n",
        links=None,
    )
    market = {"gate": "12:00", "design": "survivable", "reserve_margin": 1, "signals": True}
    page = read_page(render_report(experiments.run(folder, overrides={"markets.spot": market})))
    assert ["reserve margin", "whole system", "1", "20.0", "20.0"] in page.rows
    assert "No unit ran out of merit, and no line lacked capacity." in page.texts["p"]
