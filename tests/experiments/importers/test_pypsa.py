import pytest

NETWORK = {
    "snapshots.csv": ",snapshot,objective\n0,2030-01-01 00:00,1\n1,2030-01-01 01:00,1",
    "buses.csv": "name,v_nom\na,380\nb,380",
    "loads.csv": "name,bus,p_set\ntown,b,100",
    "generators.csv": "name,bus,p_nom,marginal_cost\ncheap,a,200,10\ndear,b,200,50",
    "lines.csv": "name,bus0,bus1,x,s_nom\nline,a,b,14.44,500",
}
WITHOUT_LINES = {name: text for name, text in NETWORK.items() if name != "lines.csv"}


def test_series_replace_static_values(study):
    series = {
        "loads-p_set.csv": ",town\n0,100\n1,150",
        "generators-p_max_pu.csv": "snapshot,cheap\n2030-01-01 01:00,0.5\n2030-01-01 00:00,1",
        "generators-p_min_pu.csv": ",dear\n0,0.1\n1,0",
        "generators-marginal_cost.csv": ",dear\n0,50\n1,70",
    }
    network = study("pypsa", NETWORK | series)
    assert list(network.prices().b) == [10, 70]
    assert network.cost == pytest.approx(800 + 1000 + 1000 + 3500)


def test_reactances_come_from_voltages_types_and_ratings(study):
    # Per unit of 100 MVA: 0.01 for the line, 0.02 for the typed one, 0.02 for the transformer.
    more = {
        "lines.csv": """
            name,bus0,bus1,x,s_nom,s_max_pu,type,length,num_parallel
            line,a,b,14.44,50,0.8,,,
            typed,a,b,,500,,Al/St 490/64 4-bundle 380.0,361,2
        """,
        "transformers.csv": "name,bus0,bus1,x,s_nom,tap_ratio\nt,a,b,0.08,500,1.25",
    }
    network = study("pypsa", NETWORK | more)
    flows = [network.flows(name)[0] for name in ("line", "typed", "transformer t")]
    assert flows == pytest.approx([40, 20, 20])


def test_a_link_has_an_efficiency_and_a_cost(study):
    link = "name,bus0,bus1,p_nom,efficiency,marginal_cost\nlink,a,b,500,0.8,2"
    assert list(study("pypsa", WITHOUT_LINES | {"links.csv": link}).prices().b) == [15, 15]


def test_a_links_minimum_flows_against_the_prices(study):
    link = "name,bus0,bus1,p_nom,p_min_pu\nlink,b,a,100,0.2"
    town = {"loads.csv": "name,bus,p_set\nfarm,a,100"}
    network = study("pypsa", WITHOUT_LINES | town | {"links.csv": link})
    assert network.cost == pytest.approx(2 * (800 + 1000))


@pytest.mark.parametrize(
    ("snapshots", "periods", "hours"),
    [
        ("name,weightings\n2030-01-01 00:00,3\n2030-01-01 03:00,3", 6, 6),
        ("snapshot,objective\nnight,2\nday,1", 3, 3),
        ("snapshot,objective\n2030-01-01 00:00,0.5\n2030-01-01 00:30,0.5", 2, 1),
        ("snapshot\nnow", 1, 1),
    ],
)
def test_a_snapshot_lasts_as_long_as_its_weighting(study, snapshots, periods, hours):
    network = study("pypsa", NETWORK | {"snapshots.csv": snapshots})
    assert (len(network.prices()), network.cost) == pytest.approx((periods, 1000 * hours))


def test_commitment_and_storage_are_carried_over_and_the_rest_is_listed(study):
    more = {
        "generators.csv": """
            name,bus,p_nom,committable,p_min_pu,start_up_cost,min_up_time,active,capital_cost
            coal,a,200,True,0.25,900,3,True,7
            retired,b,200,False,0,0,0,False,0
        """,
        "storage_units.csv": """
            name,bus,p_nom,p_min_pu,max_hours,efficiency_store,efficiency_dispatch
            pump,b,10,-0.5,4,0.9,0.8
        """,
        "stores.csv": "name,bus,e_nom,e_min_pu,e_initial\ntank,a,50,0.2,30",
        "global_constraints.csv": "name,constant\nco2_limit,0",
        "shunt_impedances.csv": "name,bus\nshunt,a",
    }
    network = study("pypsa", NETWORK | more)
    coal, stores = network.table("units").loc["coal"], network.table("storage")
    assert (coal.min_output, coal.start_cost, coal.min_up) == (50, 900, 3)
    assert list(stores.loc["pump", ["energy", "efficiency", "charge_power"]]) == [32, 0.72, 5]
    assert list(stores.loc["tank", ["energy", "initial_level"]]) == [40, 20]
    assert network.result.summary["unserved_energy"] == 0
    for name in ("retired", "capital_cost", "co2_limit", "shunt_impedances.csv"):
        assert name in network.notes


def test_names_that_gridbid_would_confuse_stay_apart(study):
    files = {name: text.replace(",b,", ",A,") for name, text in WITHOUT_LINES.items()}
    network = study("pypsa", files | {"buses.csv": "name\na\nA"})
    assert network.cost == pytest.approx(10_000)


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("loads.csv", "name,bus\ntown,c", "loads.csv, row 2, column bus: 'c' is not a bus"),
        ("loads.csv", "name,bus,p_set\ntown,b,much", "column p_set: 'much' is not a number"),
        ("loads-p_set.csv", ",town\n0,1", "1 rows for 2 snapshots"),
        ("buses.csv", "name\na\nb\na", "row 4, column name: 'a' repeats row 2"),
        ("lines.csv", "name,bus0,bus1,type\nl,a,b,wire", "'wire' is not a known type"),
        ("snapshots.csv", "period,timestep\n2030,a\n2040,a", "several investment periods"),
    ],
)
def test_a_faulty_network_is_refused(refusal, file, text, message):
    assert message in refusal("pypsa", NETWORK | {file: text})


def hydro(study, store, inflow, load, generators):
    hours = range(len(load))
    return study(
        "pypsa",
        {
            "buses.csv": "name\nZ",
            "snapshots.csv": ",snapshot\n" + "".join(f"{n},2025-01-06 0{n}:00\n" for n in hours),
            "loads.csv": "name,bus\nL,Z",
            "loads-p_set.csv": ",L\n" + "".join(f"{n},{load[n]}\n" for n in hours),
            "generators.csv": "name,bus,p_nom,marginal_cost\n" + generators,
            "storage_units.csv": f"name,bus,p_nom,p_min_pu,{','.join(store)}\n"
            f"dam,Z,100,0,{','.join(map(str, store.values()))}",
            "storage_units-inflow.csv": ",dam\n" + "".join(f"{n},{inflow[n]}\n" for n in hours),
        },
    ).result.summary


def test_inflow_passes_through_the_turbine(study):
    store = {"max_hours": 4, "state_of_charge_initial": 400}
    summary = hydro(study, store, [80] * 4, [250] * 4, "gas,Z,300,80")
    assert summary["production_cost"] == pytest.approx(4 * 150 * 80)


def test_a_cyclic_reservoir_keeps_a_flood_for_later(study):
    store = {"max_hours": 100, "cyclic_state_of_charge": True}
    store |= {"efficiency_store": 0, "efficiency_dispatch": 0.9}
    summary = hydro(study, store, [400, 0, 0, 0], [100, 150, 120, 90], "cheap,Z,300,10")
    assert summary["production_cost"] == pytest.approx((460 - 0.9 * 400) * 10)


def test_a_stores_cost_and_standing_loss_are_carried_over(study):
    store = {"max_hours": 1, "marginal_cost": 3, "standing_loss": 0.5}
    summary = hydro(study, store, [80, 0], [0, 100], "gas,Z,300,80")
    assert summary["production_cost"] == pytest.approx(40 * 3 + 60 * 80)
