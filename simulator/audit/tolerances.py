"""The audit's tolerances, set so that a result which is rounded to four decimals passes."""

# The most that rounding moves one number. A sum is allowed this much for each rounded term.
ROUNDING = 5e-5
# For one quantity or price, or the difference of two: twice what rounding can do to that.
MW = 2e-4
PRICE = 2e-4
# Totals of money are often given to the cent.
MONEY = 0.01
# The share of a large sum that floating-point arithmetic may lose.
RELATIVE = 1e-11
# A claim beyond this counts as infinite; its square would overflow long before it is.
LARGEST = 1e15
