import pytest

CONFIG = """
base: &base
  start_date: 2030-01-01 00:00
  end_date: 2030-01-01 00:45
  time_step: 15min
  markets_config:
    EOM: &market
      products: [{duration: 15min, count: 4, first_delivery: 1h}]
      opening_frequency: 1h
      opening_duration: 1h
      maximum_bid_price: 500
      market_mechanism: pay_as_clear
    CRM: {<<: *market, product_type: capacity_pos}
    redispatch: {<<: *market, market_mechanism: redispatch, param_dict: {network_path: .}}
dear:
  <<: *base
  fuel_prices_df: dear_fuel.csv
"""
PLANTS = "name,unit_operator,bidding_EOM,fuel_type,max_power,efficiency,emission_factor"
SCENARIO = {
    "config.yaml": CONFIG,
    "powerplant_units.csv": f"{PLANTS}\nwind,A,naive,air,100,1,0\ngas,B,naive,gas,100,0.5,0.2",
    "demand_units.csv": "name,bidding_EOM\ntown,naive",
    "demand_df.csv": "datetime,town\n"
    + "".join(f"2030-01-01 00:{15 * n:02},{mw}\n" for n, mw in enumerate((20, 40, 60, 80))),
    "availability_df.csv": "datetime,wind\n2030-01-01 00:00,0.5",
    "fuel_prices_df.csv": "fuel,gas,co2\nprice,20,25",
    "dear_fuel.csv": "fuel,gas\nprice,40",
}


def prices(scenario):
    return list(scenario.prices("EOM").system)


def test_quarter_hours_with_constant_fuel_prices(study):
    scenario = study("assume", SCENARIO)
    assert (prices(scenario), scenario.cost) == ([0, 0, 50, 50], 500)
    assert "--case chooses another: dear" in scenario.notes
    assert "not carried over: CRM, redispatch" in scenario.notes


def test_a_study_case_names_its_own_files(study):
    assert prices(study("assume", SCENARIO, case="dear")) == [0, 0, 80, 80]


def test_hourly_products_average_the_series(study):
    config = CONFIG.replace("duration: 15min", "duration: 1h")
    assert list(study("assume", SCENARIO | {"config.yaml": config}).table("demand").system) == [50]


@pytest.mark.parametrize("strategy", ["naive", "flexable_eom"])
def test_minimums_are_kept_for_the_strategies_that_heed_them(study, strategy):
    plants = "name,unit_operator,bidding_EOM,max_power,min_power,ramp_up,ramp_down,hot_start_cost"
    plants += f",min_down_time\ncoal,A,{strategy},200,10,30,0,5,8"
    scenario = study("assume", SCENARIO | {"powerplant_units.csv": plants})
    coal = scenario.table("units").loc["coal"]
    assert coal.ramp_up == 120
    assert "ramp_down" not in coal
    if strategy == "naive":
        assert "min_output" not in coal
        assert "are left out: coal" in scenario.notes
    else:
        assert (coal.min_output, coal.start_cost, coal.min_down) == (10, 1000, 2)
    assert scenario.result.summary["unserved_energy"] == 0


@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        ("price\ntown,naive,30", [0, 0, 30, 30]),
        # Four bids of 40 MW, at 60, 45, 30 and 15.
        ("price,max_power,num_bids,elasticity_model\ntown,elastic,60,160,4,linear", [45] * 4),
        # 20 MW at 100, 90 at 3.31 and 90 at 1.
        (
            "price,max_power,num_bids,elasticity_model,elasticity\n"
            "town,elastic,100,200,3,isoelastic,-0.5",
            [0.55**-2] * 4,
        ),
    ],
)
def test_demand_that_responds_to_price(study, demand, expected):
    scenario = study("assume", SCENARIO | {"demand_units.csv": f"name,bidding_EOM,{demand}"})
    assert prices(scenario) == pytest.approx(expected)


def test_exchanges_are_a_seller_and_a_buyer(study):
    more = {
        "exchange_units.csv": "name,unit_operator,bidding_EOM,price_import,price_export\n"
        "x,C,naive,7,99",
        "exchanges_df.csv": "datetime,x_import,x_export\n2030-01-01,25,12",
    }
    assert prices(study("assume", SCENARIO | more)) == [0, 7, 7, 50]


@pytest.mark.parametrize("size", ["capacity,min_soc\n{},100,0.1", "max_soc,min_soc\n{},100,10"])
def test_storage_in_both_versions_of_the_format(study, size):
    header = "name,unit_operator,bidding_EOM,max_power_charge,max_power_discharge,"
    text = f"{header}efficiency_discharge,initial_soc," + size.format("pump,C,any,-5,10,0.8,0.5")
    pump = study("assume", SCENARIO | {"storage_units.csv": text}).table("storage").loc["pump"]
    assert list(pump[["power", "charge_power", "energy", "initial_level"]]) == [10, 5, 72, 32]


@pytest.mark.parametrize("grid", ["{}", "{network_path: ., zones_identifier: zone}"])
def test_reserve_and_redispatch(study, grid):
    more = {
        "powerplant_units.csv": """
            name,unit_operator,node,bidding_EOM,bidding_CRM,bidding_redispatch,max_power,additional_cost
            cheap,A,north,naive,,naive,200,10
            dear,B,south,naive,naive,naive,200,50
        """,
        "demand_units.csv": "name,node,bidding_EOM,bidding_CRM\n"
        "town,south,naive,\ntso,south,,naive",
        "demand_df.csv": "datetime,town,tso\n2030-01-01,100,15",
        "buses.csv": "name,v_nom,zone\nnorth,380,DE\nsouth,380,DE",
        "config.yaml": CONFIG.replace("clear\n", f"clear\n      param_dict: {grid}\n"),
        "lines.csv": "name,bus0,bus1,s_nom,x\nline,north,south,60,1",
    }
    scenario = study("assume", SCENARIO | more)
    assert set(scenario.prices("EOM").south) == {10}
    assert scenario.cost == pytest.approx(600 + 2000)
    assert scenario.result.dispatch.query("market == 'CRM'").quantity.tolist() == [15] * 4


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("config.yaml", "step: 15min", "step: soon", "line 4, key base.time_step: 'soon' is not"),
        (
            "config.yaml",
            "01 00:45",
            "01 05:45",
            "demand_df.csv, row 5, column datetime: there is no",
        ),
        ("config.yaml", "base: &base", "one: 1\nbase: &base", "start_date: the key is missing"),
        ("demand_df.csv", "town", "city", "demand_df.csv has no column for it"),
        ("demand_df.csv", ",40", ",", "row 3, column town: the cell is empty"),
        ("powerplant_units.csv", ",0.5,", ",50,", "row 3, column efficiency: '50' is too large"),
    ],
)
def test_a_faulty_scenario_is_refused(refusal, file, old, new, message):
    assert message in refusal("assume", SCENARIO | {file: SCENARIO[file].replace(old, new)})


def test_an_unknown_study_case_is_refused(refusal):
    assert "Did you mean 'dear'?" in refusal("assume", SCENARIO, case="deer")
