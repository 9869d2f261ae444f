"""The balanced design by enumeration, on SciPy alone: flat orders, and links that are not merchant.

Each zone's prices are sampled at and between its orders' prices. Samples that admit the same
quantities form a range, and every combination of the zones' ranges gets its linear programs.
"""

from itertools import groupby, pairwise, product

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog

from tests.support.auctions import CAP, FLOOR


class BruteForce:
    def __init__(self, case, acceptance="modified", money_balance=True):
        self.case, self.strict, self.money_balance = case, acceptance == "strict", money_balance
        zones, orders, lines = case.zones, case.orders, case.lines
        self.cost = [o.side * o.price for o in orders] + [0] * len(lines)
        self.exports = np.array(
            [[o.side * (o.zone == z) for o in orders] + [0] * len(lines) for z in zones], float
        )
        leaves = np.array([[(n.ends[0] == z) - (n.ends[1] == z) for n in lines] for z in zones])
        self.laws = list(self.exports - np.hstack([np.zeros((len(zones), len(orders))), leaves]))
        if lines and all("reactance" in n.more for n in lines):
            reactance = [n.more["reactance"] for n in lines]
            self.laws += [[0] * len(orders) + list(c * reactance) for c in null_space(leaves).T]

    def at(self, prices):
        price = dict(zip(self.case.zones, prices, strict=True))
        money = [np.array(prices) @ self.exports] if self.money_balance else []
        return self._solve(price, equal=money)

    def maximum(self):
        combinations = product(*map(self._ranges, self.case.zones))
        unbalanced = [(self._solve(self._middles(ranges)), ranges) for ranges in combinations]
        best = -np.inf
        for surplus, ranges in sorted(unbalanced, reverse=True):
            if surplus > best + 1e-9:
                best = max(best, self._balanced(ranges) if self.money_balance else surplus)
        return best

    def _balanced(self, ranges):
        (low, high), best = np.array(ranges).T, -np.inf
        for sign in map(np.array, product([1, -1], repeat=len(ranges))):
            least, most = np.where(sign > 0, [low, high], [high, low]) @ self.exports
            rows = [least, -most, *(-sign[:, None] * self.exports)]
            best = max(best, self._solve(self._middles(ranges), at_most=rows))
        return best

    def _middles(self, ranges):
        return {zone: sum(ends) / 2 for zone, ends in zip(self.case.zones, ranges, strict=True)}

    def _ranges(self, zone):
        own = [o for o in self.case.orders if o.zone == zone]
        levels = sorted({FLOOR, CAP, *(o.price for o in own)})
        samples = pairwise(np.repeat(levels, 2).tolist())
        alike = groupby(samples, lambda ends: [self._bounds(o, sum(ends) / 2) for o in own])
        return [(run[0][0], run[-1][1]) for run in (list(group) for _, group in alike)]

    def _bounds(self, order, price):
        gain = order.side * (price - order.price)
        return order.quantity * (self.strict and gain > 1e-8), order.quantity * (gain >= -1e-8)

    def _solve(self, price, equal=(), at_most=None):
        bounds = [self._bounds(o, price[o.zone]) for o in self.case.orders]
        bounds += [(-n.capacity_back, n.capacity) for n in self.case.lines]
        laws = [*self.laws, *equal]
        zeros = at_most and np.zeros(len(at_most))
        solved = linprog(self.cost, at_most, zeros, laws, np.zeros(len(laws)), bounds)
        return -solved.fun if solved.success else -np.inf
