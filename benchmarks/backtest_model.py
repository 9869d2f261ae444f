"""The back-test's model: what it adds to a public data set to make it behave like the real market.

The units' bids are stated as costs in the scenario's tables, and not as a strategy. So the stores'
plan, which knows costs but no bids, values water at the prices that the units will really ask. No
observed price or output is read here.
"""

import shutil
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import yaml


class Parameters(NamedTuple):
    """What the public data leaves open. docs/backtest.md says what each means."""

    gas_factor: float = 1.08
    coal_factor: float = 0.722
    heat_led: float = 0.112
    lignite_discount: float = 33.8
    gas_premium: float = 99.0
    load_markup: float = 27.9
    local_markup: float = 54.7
    drawdown: float = 0.394
    base_load_water: float = 0.674
    store_slope: float = 28.3
    flow_based: float = 1.64
    balkan_hydro: float = 3290.0


HEAT_LED_FUELS = ("hard_coal", "natural_gas")
# Austria is coupled by flows too, but the data does not take its German border from 2016.
FLOW_BASED_ZONES = ("DE", "FR", "BE", "NL")
# These two figures are round and invented: the premium per MWh, and the MW through Croatia.
SUPPORT = 30.0
BALKAN_TRANSIT = 1000.0
# The source of the German data states this store, which the German scenarios leave out.
GERMAN_STORAGE = {"id": "DE_pumped", "zone": "DE", "power": 8e3, "energy": 4e4, "efficiency": 0.79}
STORE_STRATEGY = Path(__file__).with_name("backtest_stores.py")
DAY = 24
WEEK = 7 * DAY
MONTH = 30 * DAY


def write_scenario(data: Path, folder: Path, chosen: Parameters) -> Path:
    """Write the scenario for a data set into the new `folder`, and return that."""
    source = data / "scenario"
    demand = _read_series(source / "demand.csv")
    profiles = _read_series(source / "profiles.csv")
    fuels = _read_series(source / "fuel_prices.csv").reindex(demand.index, method="ffill")
    units = pd.read_csv(source / "units.csv")
    stores = pd.DataFrame([GERMAN_STORAGE])
    if (source / "storage.csv").exists():
        stores = pd.read_csv(source / "storage.csv")
    hydro = pd.Series(0.0, demand.columns)
    series = {}
    tables = {}
    if (data / "reservoirs.csv").exists():
        units = units[units["technology"] != "reservoir"]
        stated = pd.read_csv(data / "reservoirs.csv", index_col="zone")
        reservoirs, series["inflows"] = _reservoirs(stated, _inflows(data), chosen)
        stores = pd.concat([stores, reservoirs])
        hydro = hydro.add(stated["power"], fill_value=0)
    markups = _markups(units, hydro, demand, profiles, chosen)
    if (source / "links.csv").exists():
        tables["links"] = _links(pd.read_csv(source / "links.csv"), chosen)
    if {"SI", "HU"} <= set(demand):
        demand = _with_balkan_trade(demand, profiles["SI_other"], chosen)
        tables["links"] = _with_balkan_transit(tables["links"])
    series["demand"] = demand
    series["fuel_prices"] = _fuel_prices(fuels, units, markups, chosen)
    series["profiles"] = _with_heating_season(profiles, chosen)
    units = _with_heat_led_plant(_with_bid_curves(units, fuels, chosen))
    tables["units"] = units.assign(
        fuel=units["zone"] + "_" + units["fuel"], support=SUPPORT * units["fuel"].isna()
    )
    tables["storage"] = stores.assign(owner="stores")

    folder.mkdir()
    for name, table in (series | tables).items():
        table.round(4).to_csv(folder / f"{name}.csv", index=name in series)
    if (source / "outages.csv").exists():
        shutil.copyfile(source / "outages.csv", folder / "outages.csv")
    shutil.copyfile(STORE_STRATEGY, folder / STORE_STRATEGY.name)
    settings = yaml.safe_load((source / "scenario.yaml").read_text())
    settings["markets"] = {"day_ahead": {"gate": "12:00"}}
    settings["strategies"] = {
        "default": "marginal_cost",
        "stores": {
            "name": f"{STORE_STRATEGY.name}:ManyPlants",
            "slope": chosen.store_slope,
            "until": f"{demand.index[-3 * DAY]:%Y-%m-%d}",
        },
    }
    (folder / "scenario.yaml").write_text(yaml.safe_dump(settings))
    return folder


def _read_series(file: Path) -> pd.DataFrame:
    return pd.read_csv(file, index_col="time", parse_dates=True)


def _inflows(data: Path) -> pd.DataFrame:
    """The inflow in MW, by week and zone."""
    weekly = pd.read_csv(data / "reservoir_inflow.csv", usecols=["time", "zone", "inflow"])
    return weekly.pivot(index="time", columns="zone", values="inflow")


def _reservoirs(
    stated: pd.DataFrame, inflows: pd.DataFrame, chosen: Parameters
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each zone's reservoirs as two stores that end where they began, and their inflows in MW.

    The two have equal power, but the base-load one has more of the water. At a `base_load_water` of
    1, it has all the water that it can use. The water that is never drawn is left out.
    """
    kept = (1 - chosen.drawdown) * stated["initial_level"]
    load_factor = inflows.mean() / stated["power"]
    shift = chosen.base_load_water * (1 / load_factor - 1).clip(upper=1)
    stores = []
    parts = []
    for kind, share in (("base", (1 + shift) / 2), ("peak", (1 - shift) / 2)):
        level = share * (stated["initial_level"] - kept)
        half = stated[[]].assign(
            id=stated.index + f"_reservoir_{kind}",
            power=stated["power"] / 2,
            charge_power=0.0,
            energy=share * (stated["energy"] - kept),
            initial_level=level,
            final_level=level,
        )
        stores.append(half.reset_index())
        parts.append((share * inflows).add_suffix(f"_reservoir_{kind}"))
    return pd.concat(stores), pd.concat(parts, axis=1)


def _links(links: pd.DataFrame, chosen: Parameters) -> pd.DataFrame:
    """Borders that are coupled by flows carry more than their bilateral capacities."""
    is_flow_based = links[["from", "to"]].isin(FLOW_BASED_ZONES).all(axis=1)
    factor = 1 + (chosen.flow_based - 1) * is_flow_based
    return links.assign(
        capacity=links["capacity"] * factor, capacity_back=links["capacity_back"] * factor
    )


def _with_balkan_transit(links: pd.DataFrame) -> pd.DataFrame:
    """Join Hungary to Slovenia, as Croatia does, which is not in the data."""
    transit = {"id": "HU-SI", "from": "HU", "to": "SI", "capacity": BALKAN_TRANSIT}
    return pd.concat([links, pd.DataFrame([transit])])


def _with_balkan_trade(demand: pd.DataFrame, river: pd.Series, chosen: Parameters) -> pd.DataFrame:
    """Let the flat exports to the Balkans rise when Slovenia's `river` output shows a dry week.

    Slovenia and Hungary each supply half of the missing MW. In a wet week they take up the surplus,
    as far as they have demand.
    """
    weekly = _around(river, WEEK)
    half = chosen.balkan_hydro * (1 - weekly / weekly.mean()) / 2
    return demand.assign(SI=demand["SI"] + half, HU=demand["HU"] + half).clip(lower=0)


def _markups(
    units: pd.DataFrame,
    hydro: pd.Series,
    demand: pd.DataFrame,
    profiles: pd.DataFrame,
    chosen: Parameters,
) -> pd.DataFrame:
    """What fuelled plant asks above its cost, per MWh, by hour and zone. It may be negative.

        mark-up = load_markup × (system + cycling) + local_markup × local × |local|

    Net load is demand less the available nuclear and fuel-free output. `system` is all zones' net
    load above its monthly mean, and `cycling` the zone's own above its daily mean, both as shares
    of mean demand. `local` is the share of the zone's fuelled plant and its `hydro` MW that its
    demand needs, less that share's yearly mean.
    """

    def available(fleet: pd.DataFrame) -> pd.DataFrame:
        capacity = fleet.groupby(["profile", "zone"])["capacity"].sum().unstack(fill_value=0)
        return (profiles[capacity.index] @ capacity).reindex(columns=demand.columns, fill_value=0)

    residual = demand - available(units[units["fuel"].isna()])
    net_load = residual - available(units[units["fuel"] == "nuclear"])
    total = net_load.sum(axis=1)
    system = (total - _around(total, MONTH)) / demand.mean().sum()
    cycling = (net_load - _around(net_load, DAY)) / demand.mean()
    needed = residual / (available(units[units["fuel"].notna()]) + hydro)
    local = needed - needed.mean()
    for_load = chosen.load_markup * cycling.add(system, axis=0)
    return for_load + chosen.local_markup * local * local.abs()


def _around(series: pd.Series | pd.DataFrame, hours: int) -> pd.Series | pd.DataFrame:
    """The mean of so many hours around each hour."""
    return series.rolling(hours + 1, center=True, min_periods=1).mean()


def _fuel_prices(
    stated: pd.DataFrame, units: pd.DataFrame, markups: pd.DataFrame, chosen: Parameters
) -> pd.DataFrame:
    """An hourly price per MWh of each fuel in each zone, as `ZONE_fuel`.

    It holds the zone's mark-up, converted at the mean efficiency of the units that burn it.
    """
    paid = stated.assign(
        natural_gas=stated["natural_gas"] * chosen.gas_factor,
        hard_coal=stated["hard_coal"] * chosen.coal_factor,
    )
    efficiencies = units.groupby(["zone", "fuel"])["efficiency"].mean()
    prices = {
        f"{zone}_{fuel}": paid[fuel] + efficiency * markups[zone]
        for (zone, fuel), efficiency in efficiencies.items()
    }
    return pd.DataFrame(prices).assign(co2=stated["co2"]).round(2)


def _with_bid_curves(units: pd.DataFrame, fuels: pd.DataFrame, chosen: Parameters) -> pd.DataFrame:
    """Steepen the merit order of each zone's lignite and gas.

    A unit's rank is the share of that capacity which is cheaper, counting half of its own. Per MWh,
    lignite asks lignite_discount × (1 − rank) less, and gas asks gas_premium × rank³ more.
    """
    mean = fuels.mean()
    per_fuel = units["fuel"].map(mean) + units["emission_factor"] * mean["co2"]
    cost = units["variable_cost"] + per_fuel / units["efficiency"]
    fleets = units.loc[cost.sort_values().index].groupby(["zone", "fuel"])["capacity"]
    rank = (fleets.cumsum() - units["capacity"] / 2) / fleets.transform("sum")
    discount = (chosen.lignite_discount * (1 - rank)).where(units["fuel"] == "lignite", 0.0)
    premium = (chosen.gas_premium * rank**3).where(units["fuel"] == "natural_gas", 0.0)
    return units.assign(variable_cost=units["variable_cost"] - discount + premium)


def _with_heat_led_plant(units: pd.DataFrame) -> pd.DataFrame:
    """Split off the part of each zone's coal and gas plant that runs for heat, at any price."""
    supplies_heat = units["fuel"].isin(HEAT_LED_FUELS)
    fleets = units[supplies_heat].groupby(["zone", "fuel"])
    heat_led = fleets.head(1).assign(
        id=lambda rows: rows["zone"] + "_" + rows["fuel"] + "_heat_led",
        capacity=fleets["capacity"].transform("sum"),
        profile="heat_led",
        must_run=1.0,
    )
    flexible = units.assign(profile=units["profile"].mask(supplies_heat, "beside_heat"))
    return pd.concat([flexible, heat_led])


def _with_heating_season(profiles: pd.DataFrame, chosen: Parameters) -> pd.DataFrame:
    """Plant is serviced when no heat is wanted, so its availability gives the heating season."""
    thermal = profiles["thermal"]
    season = (thermal - thermal.min()) / (thermal.max() - thermal.min())
    for_heat = thermal * chosen.heat_led * season
    return profiles.assign(heat_led=for_heat, beside_heat=thermal - for_heat)
