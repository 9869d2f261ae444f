import pytest

SYSTEM = {
    "SourceData/bus.csv": "Bus ID,Area,MW Load\n11,1,0\n21,2,30\n22,2,10",
    "SourceData/branch.csv": """
        UID,From Bus,To Bus,X,Cont Rating,Perm OutRate,Duration
        tie,11,21,0.1,70,0.876,10
        inner,21,22,0.1,500,0,0
    """,
    "SourceData/dc_branch.csv": "UID,From Bus,To Bus,MW Load\ndc,11,22,20",
    "SourceData/gen.csv": "GEN UID,Bus ID,Unit Type,Fuel,PMax MW,PMin MW,Ramp Rate MW/Min,"
    "Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2,"
    "Start Heat Hot MBTU,FOR,MTTR Hr\n"
    "coal,11,STEAM,Coal,100,40,2,2,0.4,0.8,1,12000,8000,11000,50,0.1,5\n"
    "oil,21,CT,Oil,100,10,9,10,1,NA,NA,10000,NA,NA,0,0,0\n"
    "dam,22,HYDRO,Hydro,50,0,50,0,1,0,0,3412,0,0,0,0,0",
    "SourceData/reserves.csv": "Reserve Product,Timeframe (sec),Requirement (MW),Eligible Regions,"
    'Eligible Device SubCategories,Direction\nSpin,600,8,2,"(CT,STEAM)",Up',
    "SourceData/timeseries_pointers.csv": """
        Simulation,Object,Parameter,Data File
        DAY_AHEAD,2,MW Load,../series/load.csv
        DAY_AHEAD,dam,PMax MW,../SERIES/hydro.csv
        DAY_AHEAD,dam,PMin MW,../SERIES/hydro.csv
        DAY_AHEAD,Spin,Requirement,../series/spin.csv
        REAL_TIME,2,MW Load,../series/absent.csv
    """,
    "series/load.csv": "Year,Month,Day,Period,2\n2020,1,1,1,60\n2020,1,1,2,95\n2020,1,1,3,120",
    "series/hydro.csv": "Year,Month,Day,Period,dam\n2020,1,1,1,10\n2020,1,1,2,10\n2020,1,1,3,10",
    "series/spin.csv": f"Year,Month,Day,{','.join(map(str, range(1, 25)))}\n"
    f"2020,1,1,4,5{',6' * 22}",
}


@pytest.mark.parametrize(("by", "zone"), [(None, "2"), ("bus", "22")])
def test_prices_follow_the_hull_of_the_heat_rates(study, by, zone):
    # Coal burns 10 MMBTU/MWh up to 80 MW and 11 above; the links carry 90 MW.
    system = study("rts-gmlc", SYSTEM, by=by)
    assert list(system.prices()[zone]) == pytest.approx([20, 22, 100])
    assert system.cost == pytest.approx(1000 + 1710 + 1820 + 2000)
    held = system.result.dispatch.query("market == 'Spin'").groupby("time").quantity.sum()
    assert list(held) == pytest.approx([4, 5, 6])
    assert system.table("units").must_run["dam"] == 1
    assert "random outages are off" in system.notes


def test_commitment_and_outages_are_options(study):
    system = study("rts-gmlc", SYSTEM, commitment=True, outages=True)
    coal = system.table("units").loc["coal"]
    assert (coal.min_output, coal.start_cost, coal.outage_rate) == (40, 100, 0.1)
    assert system.table("links").outage_rate["tie"] == 0.001
    assert len(system.prices()) == 3


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("series/load.csv", "1,1,2,", "1,1,3,", "load.csv, row 3, column Period"),
        ("series/load.csv", "2020,1,1,1,", "2020,2,31,1,", "2020-2-31 is not a date"),
        ("series/hydro.csv", "\n2020,1,1,3,10", "", "do not cover the load's hours"),
        ("SourceData/timeseries_pointers.csv", "spin.csv", "no.csv", "row 5, column Data File"),
        ("SourceData/gen.csv", "oil,21", "oil,99", "row 3, column Bus ID"),
    ],
)
def test_faulty_data_is_refused(refusal, file, old, new, message):
    assert message in refusal("rts-gmlc", SYSTEM | {file: SYSTEM[file].replace(old, new)})


def test_central_commitment_keeps_the_whole_heat_rate_curve(study):
    """Coal burns 480 MMBTU at 40 MW, and then 8 and 11 a MWh. Only oil may hold the reserve."""
    system = study("rts-gmlc", SYSTEM, central=True)
    coal = 2 * ((480 + 0 * 8) + (480 + 35 * 8) + (480 + 40 * 8 + 10 * 11))
    assert system.cost == pytest.approx(coal + 100 * (10 + 10 + 20))
