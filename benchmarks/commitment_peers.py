"""The models that commitment.py measures gridbid against: pglib-uc's own, and PyPSA's."""

from tests.support.least_cost import Program

# Run by PyPSA's Python, on a scenario folder of the plain form that commitment.py writes.
PYPSA_DAYS = """
import sys, time, pandas as pd, pypsa
folder, start, hours, gap = sys.argv[1], sys.argv[2], int(sys.argv[3]), float(sys.argv[4])
def series(name):
    return pd.read_csv(f"{folder}/{name}.csv", index_col=0, parse_dates=True)[start:][:hours]
units = pd.read_csv(f"{folder}/units.csv", index_col="id", dtype={"zone": str})
links = pd.read_csv(f"{folder}/links.csv", index_col="id", dtype={"from": str, "to": str})
demand, profiles = series("demand"), series("profiles")
started = time.process_time()
network = pypsa.Network(snapshots=demand.index)
network.add("Bus", demand.columns)
network.add("Load", demand.columns, bus=demand.columns, p_set=demand)
network.add("Link", links.index, bus0=links["from"], bus1=links["to"], p_nom=links.capacity,
            p_min_pu=-1)
weather, thermal = units[units.profile.notna()], units[units.profile.isna()].fillna(0)
shares = profiles[weather.profile].set_axis(weather.index, axis=1)
network.add("Generator", weather.index, bus=weather.zone, p_nom=weather.capacity, p_max_pu=shares,
            marginal_cost=weather.variable_cost)
network.add("Generator", thermal.index, bus=thermal.zone, p_nom=thermal.capacity, committable=True,
            marginal_cost=thermal.variable_cost, p_min_pu=thermal.min_output / thermal.capacity,
            start_up_cost=thermal.start_cost, min_up_time=thermal.min_up.astype(int),
            min_down_time=thermal.min_down.astype(int), up_time_before=0, down_time_before=99)
network.optimize.optimize_with_rolling_horizon(
    horizon=48, overlap=24, solver_name="highs", log_to_console=False, threads=1, mip_rel_gap=gap)
starts = network.generators_t.start_up[thermal.index].sum() @ thermal.start_cost
print(time.process_time() - started, network.generators_t.p.sum() @ units.variable_cost + starts)
"""


def library_model(case):
    """State a case as the library's model does (Morales-España and others, 2013)."""
    program = Program()
    hours = range(case["time_periods"])
    thermal = case["thermal_generators"]
    for name, unit in thermal.items():
        _add_variables(program, name, unit, hours)
        _add_switching(program, name, unit, hours)
        _add_output_limits(program, name, unit, hours)
    for t in hours:
        supply = [(("above", name, t), 1) for name in thermal]
        supply += [
            (("on", name, t), unit["power_output_minimum"]) for name, unit in thermal.items()
        ]
        for name, unit in case["renewable_generators"].items():
            most = unit["power_output_maximum"][t]
            supply.append(
                (program.variable((name, t), most, 0, unit["power_output_minimum"][t]), 1)
            )
        program.row(supply, case["demand"][t], case["demand"][t])
        program.row([(("reserve", name, t), 1) for name in thermal], case["reserves"][t])
    return program


def _add_variables(program, name, unit, hours):
    points = unit["piecewise_production"]
    was_on = unit["unit_on_t0"]
    for t in hours:
        stays_on = was_on and t < unit["time_up_minimum"] - unit["time_up_t0"]
        stays_off = not was_on and t < unit["time_down_minimum"] - unit["time_down_t0"]
        least = bool(unit["must_run"] or stays_on)
        on = program.variable(("on", name, t), not stays_off, points[0]["cost"], least, True)
        for kind in ("start", "stop"):
            program.variable((kind, name, t), 1, integer=True)
        above = program.variable(("above", name, t), float("inf"))
        program.variable(("reserve", name, t), float("inf"))
        weights = [
            program.variable(("point", name, n, t), 1, point["cost"] - points[0]["cost"])
            for n, point in enumerate(points)
        ]
        rises = [point["mw"] - points[0]["mw"] for point in points]
        program.row([(above, -1), *zip(weights, rises, strict=True)], 0, 0)
        program.row([(on, -1), *((weight, 1) for weight in weights)], 0, 0)


def _add_switching(program, name, unit, hours):
    steps = unit["startup"]
    for t in hours:
        on, start, stop = ((kind, name, t) for kind in ("on", "start", "stop"))
        before = unit["unit_on_t0"] * (t == 0)
        earlier = [(("on", name, t - 1), -1)] * (t > 0)
        program.row([(on, 1), (start, -1), (stop, 1), *earlier], before, before)
        for kind, key, sign in (("start", "time_up_minimum", -1), ("stop", "time_down_minimum", 1)):
            length = min(unit[key], len(hours))
            if t + 1 >= length:
                window = [((kind, name, t - lag), 1) for lag in range(length)]
                program.row([*window, (on, sign)], upper=max(sign, 0))
        kinds = []
        for n, step in enumerate(steps):
            colder = steps[n + 1]["lag"] if n + 1 < len(steps) else None
            is_too_cold = colder is not None and colder - unit["time_down_t0"] <= t < colder - 1
            kind = program.variable(("kind", name, n, t), not is_too_cold, step["cost"], 0, True)
            kinds.append((kind, 1))
            if colder is not None and t + 1 >= colder:
                stops = [(("stop", name, t - lag), -1) for lag in range(step["lag"], colder)]
                program.row([(kind, 1), *stops], upper=0)
        program.row([(start, -1), *kinds], 0, 0)


def _add_output_limits(program, name, unit, hours):
    most = unit["power_output_maximum"]
    span = most - unit["power_output_minimum"]
    over_start = max(most - unit["ramp_startup_limit"], 0)
    over_stop = max(most - unit["ramp_shutdown_limit"], 0)
    initial = unit["unit_on_t0"] * (unit["power_output_t0"] - unit["power_output_minimum"])
    program.row([(("stop", name, 0), over_stop)], upper=unit["unit_on_t0"] * span - initial)
    for t in hours:
        above = ("above", name, t)
        top = [(above, 1), (("reserve", name, t), 1)]
        room = (("on", name, t), -span)
        program.row([*top, room, (("start", name, t), over_start)], upper=0)
        if t + 1 in hours:
            program.row([*top, room, (("stop", name, t + 1), over_stop)], upper=0)
        earlier = [(("above", name, t - 1), -1)] * (t > 0)
        before = initial * (t == 0)
        program.row([*top, *earlier], upper=unit["ramp_up_limit"] + before)
        program.row([(above, 1), *earlier], lower=before - unit["ramp_down_limit"])
