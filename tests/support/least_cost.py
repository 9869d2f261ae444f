"""A textbook unit commitment, written row by row and apart from the product's model."""

import math
from collections import defaultdict

import highspy
import numpy as np
from scipy.sparse import coo_array

PRICE_CAP = 3000


class Program:
    """A MILP whose variables are named by tuples, and whose rows are lists of (name, factor)."""

    def __init__(self):
        self.variables = {}
        self.rows = []

    def variable(self, name, upper, cost=0.0, lower=0.0, integer=False):
        self.variables[name] = (len(self.variables), cost, lower, upper, integer)
        return name

    def row(self, terms, lower=-np.inf, upper=np.inf):
        self.rows.append((terms, lower, upper))

    def solve(self, gap, relaxed=False):
        """The least cost to a relative gap, or None if there is no solution."""
        _, cost, lower, upper, integer = np.array(list(self.variables.values()), float).T.copy()
        row, column, value = np.array(
            [(n, self.variables[v][0], f) for n, each in enumerate(self.rows) for v, f in each[0]]
        ).T
        shape = (len(self.rows), len(cost))
        matrix = coo_array((value, (row.astype(int), column.astype(int))), shape).tocsr()
        ends = np.array([each[1:] for each in self.rows], float).T.copy()
        every = np.arange(len(cost))
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", float(gap))
        highs.addVars(len(cost), lower, upper)
        highs.changeColsCost(len(cost), every, cost)
        highs.changeColsIntegrality(len(cost), every, (integer * (not relaxed)).astype(np.uint8))
        highs.addRows(shape[0], *ends, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        highs.run()
        return highs.getObjectiveValue() if highs.getModelStatus().name == "kOptimal" else None


def least_cost(parts, gap=0.0):
    """The least cost of an hourly scenario's `parts`, or None if its units force a surplus.

    Every unit needs an `initial_output`. Lost load costs the cap. The upward reserve of a market
    named `res` must be held in full.
    """
    program = Program()
    demand = parts["demand"]
    hours = range(len(next(iter(demand.values()))))
    supply = defaultdict(list)
    reserve = defaultdict(list)
    for unit in parts["units"]:
        _add_unit(program, parts, unit, hours)
        for t in hours:
            supply[unit["zone"], t].append((("output", unit["id"], t), 1))
            reserve[t].append((("reserve", unit["id"], t), 1))
    for store in parts.get("storage", ()):
        _add_store(program, parts, store, hours, supply)
    for load in parts.get("flexible_demand", ()):
        _add_flexible_load(program, load, hours, supply)
    for t in hours:
        for link in parts.get("links", ()):
            flow = program.variable((link["id"], t), link["capacity"], lower=-link["capacity"])
            supply[link["from"], t].append((flow, -1))
            supply[link["to"], t].append((flow, 1))
        for zone, load in demand.items():
            shed = program.variable(("shed", zone, t), load[t], PRICE_CAP)
            program.row([*supply[zone, t], (shed, 1)], load[t], load[t])
        program.row(reserve[t], parts.get("markets", {}).get("res", {}).get("requirement", 0))
    if "emission_cap" in parts:
        emitted = [
            (("output", unit["id"], t), unit.get("emission_factor", 0))
            for unit in parts["units"]
            for t in hours
        ]
        program.row(emitted, upper=parts["emission_cap"])
    return program.solve(gap)


def _add_store(program, parts, store, hours, supply):
    name = store["id"]
    inflow = parts.get("inflows", {}).get(name, [0] * len(hours))
    kept = 1 - store.get("self_discharge", 0)
    most_in = store.get("charge_power", store["power"])
    for t in hours:
        out = program.variable(("out", name, t), store["power"], store.get("variable_cost", 0))
        into = program.variable(("in", name, t), most_in)
        spill = program.variable(("spill", name, t), inflow[t])
        owed = store.get("final_level", 0) * (t == hours[-1])
        level = program.variable(("level", name, t), store["energy"], lower=owed)
        terms = [(level, 1), (out, 1), (into, -store.get("efficiency", 1)), (spill, 1)]
        given = inflow[t] + kept * store.get("initial_level", 0) * (t == 0)
        program.row(terms + [(("level", name, t - 1), -kept)] * (t > 0), given, given)
        # Only a unit's minimum can make it pay to waste energy by going both ways at once.
        is_integer = any("min_output" in unit or "ramp_up" in unit for unit in parts["units"])
        charges = program.variable(("charges", name, t), 1, integer=is_integer)
        program.row([(into, 1), (charges, -most_in)], upper=0)
        program.row([(out, 1), (charges, store["power"])], upper=store["power"])
        supply[store["zone"], t] += [(out, 1), (into, -1)]


def _add_flexible_load(program, load, hours, supply):
    """The run must begin at midnight, and hold whole windows."""
    for first in hours[:: load["window"]]:
        drawn = []
        for t in range(first, first + load["window"]):
            drawn.append((program.variable(("drawn", load["id"], t), load["power"]), 1))
            supply[load["zone"], t].append((drawn[-1][0], -1))
        unmet = program.variable(("unmet", load["id"], first), np.inf, load.get("price", PRICE_CAP))
        program.row([*drawn, (unmet, 1)], load["energy"], load["energy"])


def _add_unit(program, parts, unit, hours):
    name = unit["id"]
    size = unit["capacity"]
    least = unit.get("min_output", 0)
    ramp = unit.get("ramp_up", size)
    at_start = unit.get("start_limit", max(least, ramp))
    at_stop = unit.get("stop_limit", max(least, ramp))
    share = parts["profiles"][unit["profile"]] if "profile" in unit else [1] * len(hours)
    was_on = unit["initial_output"] > 0
    for t in range(-30, 0):
        state = was_on if -t <= unit.get("initial_hours", math.inf) else not was_on
        program.variable(("on", name, t), state, lower=state)
    before = program.variable(
        ("output", name, -1), unit["initial_output"], 0, unit["initial_output"]
    )
    for t in hours:
        on = program.variable(("on", name, t), 1, unit.get("no_load_cost", 0), integer=True)
        on_before = ("on", name, t - 1)
        output = program.variable(("output", name, t), size, unit["variable_cost"])
        held = program.variable(("reserve", name, t), unit.get("reserve_capacity", 0))
        program.row([(output, 1), (held, 1), (on, -size * share[t])], upper=0)
        program.row([(output, 1), (on, -least)], lower=0)
        program.row(
            [(output, 1), (held, 1), (before, -1), (on_before, at_start - ramp)], upper=at_start
        )
        program.row([(before, 1), (output, -1), (on, at_stop - ramp)], upper=at_stop)
        if t:
            last = [(before, 1), (("reserve", name, t - 1), 1), (on, at_stop - size)]
            program.row(last, upper=at_stop)
        start = program.variable(("start", name, t), 1, unit.get("start_cost", 0))
        program.row([(start, 1), (on, -1), (on_before, 1)], lower=0)
        for lag in range(1, unit.get("min_up", 1)):
            program.row([(on, 1), (("on", name, t - lag), -1), (("on", name, t - lag - 1), 1)], 0)
        for lag in range(1, unit.get("min_down", 1)):
            terms = [(on, 1), (("on", name, t - lag), -1), (("on", name, t - lag - 1), 1)]
            program.row(terms, upper=1)
        for step in (each for each in parts.get("cost_steps", ()) if each["id"] == name):
            rise = step["variable_cost"] - unit["variable_cost"]
            above = program.variable(("above", name, t), size, rise)
            program.row([(output, 1), (above, -1)], upper=step["above"])
        for cold in (each for each in parts.get("start_costs", ()) if each["id"] == name):
            extra = program.variable(("cold", name, t), 1, cold["start_cost"] - unit["start_cost"])
            recently = [(("on", name, t - 1 - lag), 1) for lag in range(cold["hours_off"])]
            program.row([(extra, 1), (on, -1), *recently], lower=0)
        before = output


def random_fleet(seed, days=4):
    """About 20 units of four kinds with many tied costs, under a daily load and gusty wind."""
    rng = np.random.default_rng(seed)
    kinds = (
        (4, 300, (20, 25), 0.5, 40, 8),
        (6, 200, (40, 45), 0.4, 25, 4),
        (5, 100, (60, 65), 0.3, 15, 2),
        (5, 50, (90,), 0.2, 5, 1),
    )
    units = []
    for kind, (count, size, costs, least, per_start, hours) in enumerate(kinds):
        for number in range(count + int(rng.integers(-1, 2))):
            name = f"unit{kind}{number}"
            row = {"id": name, "owner": name, "zone": "A", "capacity": size}
            row |= {"variable_cost": int(rng.choice(costs)), "min_output": least * size}
            row |= {"start_cost": per_start * size, "min_up": hours, "min_down": hours}
            units.append(row | {"initial_output": least * size * (kind < 2)})
    firm = sum(unit["capacity"] for unit in units)
    hour = np.arange(24 * days)
    load = 0.65 + 0.2 * np.sin((hour - 9) * np.pi / 12) + rng.normal(0, 0.02, len(hour))
    wind = 0.35 + 0.3 * np.sin(rng.uniform(0, 6) + rng.normal(0.1, 0.25, len(hour)).cumsum())
    row = {"id": "wind", "owner": "wind", "zone": "A", "capacity": firm / 2, "variable_cost": 0}
    return {
        "units": [*units, row | {"profile": "wind", "initial_output": 0}],
        "demand": {"A": (firm * load).round().tolist()},
        "profiles": {"wind": wind.round(3).tolist()},
    }
