"""The survivable program with voltage angles and every contingency, sharing no code with it."""

import math
from collections import defaultdict

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


class Program:
    """Columns are numbers, and an expression is a list of (column, coefficient)."""

    def __init__(self):
        self.columns, self.rows = [], []

    def column(self, lower=-np.inf, upper=np.inf, cost=0.0, whole=False):
        self.columns.append((lower, upper, cost, whole))
        return len(self.columns) - 1

    def row(self, terms, lower=-np.inf, upper=np.inf):
        self.rows.append((terms, lower, upper))

    def least(self):
        lower, upper, cost, whole = np.array(self.columns, float).T
        matrix = np.zeros((len(self.rows), len(cost)))
        for row, (terms, _, _) in zip(matrix, self.rows, strict=True):
            for column, coefficient in terms:
                row[column] += coefficient
        rows = LinearConstraint(matrix, *np.array([row[1:] for row in self.rows], float).T)
        result = milp(
            cost,
            constraints=rows,
            integrality=whole,
            bounds=Bounds(lower, upper),
            options={"mip_rel_gap": 0},
        )
        assert result.status in (0, 2), result.message
        return result.fun


def in_service(case):
    return [line for line in case.lines if line.reactance or line.range != (0, 0)]


def losable_lines(case):
    def islands(lines):
        graph = nx.Graph([(line.start, line.end) for line in lines])
        graph.add_nodes_from(case.demand)
        return nx.number_connected_components(graph)

    lines = in_service(case)
    return [n for n in lines if islands([m for m in lines if m is not n]) == islands(lines)]


def add_grid(program, case, sources, lost=None, ramps=False):
    """`sources` are (zone, column). Returns the columns of the flows."""
    angle = {zone: program.column() for zone in case.demand}
    exports, flows = defaultdict(list), {}
    for line in in_service(case):
        if line is lost:
            continue
        flows[line.id] = flow = program.column(*line.range)
        exports[line.start].append((flow, 1))
        exports[line.end].append((flow, -1))
        if ramps:
            program.row([(flow, 1)], *line.window)
        if line.reactance:
            program.row(
                [(flow, line.reactance), (angle[line.start], -1), (angle[line.end], 1)], 0, 0
            )
    for zone, demand in case.demand.items():
        made = [(column, -1) for place, column in sources if place == zone]
        program.row(exports[zone] + made, -demand, -demand)
    for _, factors, limit in case.monitored if lost is None else []:
        terms = [(flow, sign * factors[zone]) for zone in factors for flow, sign in exports[zone]]
        program.row(terms, upper=limit)
    return flows


def _add_supplier(program, supplier):
    capacity = sum(step[0] for step in supplier.steps)
    output = program.column(supplier.lowest, supplier.highest)
    held = program.column(0, np.ceil(supplier.highest), whole=True)
    running = program.column(0, 1, whole=True)
    program.row([(output, 1), (running, -supplier.min_load)], lower=0)
    program.row([(output, 1), (running, -capacity)], upper=0)
    program.row([(held, 1), (output, -1)], 0, max(supplier.headroom, 1 - 1e-4))
    slices = [program.column(0, size, price) for size, _, price in supplier.steps]
    program.row([(held, -1), *((column, 1) for column in slices)], 0, 0)
    contracted, beyond = program.column(0, supplier.contract), program.column(0, 1, whole=True)
    sold = [(program.column(0, size, price), 1) for size, price, _ in supplier.steps]
    program.row([(output, -1), (contracted, 1), *sold], 0, 0)
    program.row([(contracted, 1), (beyond, -supplier.contract)], lower=0)
    program.row([*sold, (beyond, -capacity)], upper=0)
    return output, held


def least_cost(case):
    """None if the case is infeasible."""
    program, demand = Program(), sum(case.demand.values())
    outputs, held = zip(*(_add_supplier(program, each) for each in case.suppliers), strict=True)
    reserve = [program.column(0, int(size), price, True) for _, _, size, price in case.reserves]
    capacity = [(column, 1) for column in (*held, *reserve)]
    program.row(capacity, lower=math.ceil(round((1 + case.margin) * demand, 8)))
    dispatch = [(each.zone, output) for each, output in zip(case.suppliers, outputs, strict=True)]
    add_grid(program, case, dispatch, ramps=True)
    for line in losable_lines(case):
        add_grid(program, case, dispatch, lost=line)
    for lost in range(len(outputs)):
        program.row([*capacity, (held[lost], -1)], lower=math.ceil(round(demand, 8)))
        others = [(output, 1) for output in outputs if output != outputs[lost]]
        if case.share is None:
            program.row(others + [(column, 1) for column in reserve], lower=demand)
        else:
            program.row(others, lower=case.share * demand)
        add_grid(program, case, _redispatch(program, case, held, reserve, lost))
    return program.least()


def _redispatch(program, case, held, reserve, lost):
    units = [(s.zone, s.highest, column) for s, column in zip(case.suppliers, held, strict=True)]
    del units[lost]
    units += [
        (offer[1], np.inf, column) for offer, column in zip(case.reserves, reserve, strict=True)
    ]
    sources = []
    for zone, highest, column in units:
        sources.append((zone, program.column(0, highest)))
        program.row([(sources[-1][1], 1), (column, -1)], upper=0)
    return sources


def can_serve(case, ranges, lost=None, flows=None):
    """Whether outputs within (zone, least, most) meet demand, at the given flows if any."""
    program = Program()
    sources = [(zone, program.column(least - 1e-6, most + 1e-6)) for zone, least, most in ranges]
    columns = add_grid(program, case, sources, lost, ramps=flows is not None)
    for line, flow in zip(case.lines, flows, strict=True) if flows is not None else []:
        program.row([(columns[line.id], 1)] if line.id in columns else [], flow - 1e-6, flow + 1e-6)
    return program.least() is not None


def failures_not_survived(case, awards):
    """Fail each line and each supplier in turn."""
    dispatch = [(s.zone, f, f) for s, f in zip(case.suppliers, awards.energy, strict=True)]
    held = [
        (s.zone, 0, min(x, s.highest))
        for s, x in zip(case.suppliers, awards.availability, strict=True)
    ]
    held += [(offer[1], 0, y) for offer, y in zip(case.reserves, awards.reserve, strict=True)]
    failed = [] if can_serve(case, dispatch, flows=awards.flows) else ["base case"]
    failed += [line.id for line in losable_lines(case) if not can_serve(case, dispatch, line)]
    return failed + [
        s.id for n, s in enumerate(case.suppliers) if not can_serve(case, held[:n] + held[n + 1 :])
    ]
