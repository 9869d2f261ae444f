"""Discounted cash flow: annuities and the internal rate of return.

Capital is paid when a plant opens, and each year's cash comes at that year's end.
"""

from collections.abc import Sequence

import numpy as np

_LOWEST_RETURN = -0.9
_HIGHEST_RETURN = 1e6


def annuity(rate: float, years: int) -> float:
    """The capital recovery factor: the yearly payment that repays 1 with interest.

    annuity = 1 / Σ (1 + rate)^−t, for t = 1, …, years

    >>> round(annuity(0.1, 2), 4), annuity(0.0, 4)
    (0.5762, 0.25)
    """
    return 1 / float(np.sum((1 + rate) ** -np.arange(1.0, years + 1)))


def internal_return(capital: float, cash: Sequence[float]) -> float:
    """The internal rate of return (IRR), at which the yearly cash repays the capital.

    Σ cash[t] × (1 + rate)^−t = capital, for t = 1, 2, …

    It is −1 if next to nothing comes back, and NaN without capital or without a year of cash.

    >>> round(internal_return(100.0, [10.0, 110.0]), 6), internal_return(100.0, [0.0])
    (0.1, -1.0)
    """
    # Reading a scenario loads this module, and a plain run need not load SciPy.
    from scipy.optimize import brentq

    if capital <= 0 or not len(cash):
        return np.nan
    ages = np.arange(1.0, len(cash) + 1)

    def net_present_value(rate: float) -> float:
        return float(np.dot(cash, (1 + rate) ** -ages)) - capital

    # Bracket the root from above, since late losses can give a second one far below it.
    rates = [_HIGHEST_RETURN, 1.0, 0.2, 0.0, -0.1, -0.3, _LOWEST_RETURN]
    for number, rate in enumerate(rates):
        if net_present_value(rate) > 0:
            return float(brentq(net_present_value, rate, rates[number - 1])) if number else rate
    return -1.0


def user_cost(capital: Sequence[float], rate: float, lifetime: int) -> float:
    """What plant must earn in its first year for building now to be as good as building later.

    `capital` is the cost of opening now and in each later year, and then stays as it is. If every
    year's plant earns its user cost in that year, each vintage earns just the `rate`:

        user cost[t] = (1 + rate) × capital[t] − capital[t+1] + user cost[t+L] / (1 + rate)^L

    with the `lifetime` L. It is the annuity if the capital cost is steady, and more if that falls.

    >>> round(user_cost([100.0], 0.1, 2), 2), round(user_cost([100.0, 80.0], 0.1, 2), 2)
    (57.62, 68.1)
    """
    above = np.append(capital, capital[-1]) - capital[-1]
    renewals = np.arange(0, len(capital), lifetime)
    extra = ((1 + rate) * above[renewals] - above[renewals + 1]) @ (1 + rate) ** -renewals
    return annuity(rate, lifetime) * capital[-1] + float(extra)
