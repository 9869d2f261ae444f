"""Linear, convex quadratic and mixed-integer programs, with no knowledge of markets.

- `program`: the standard form of a continuous problem, its tolerances, and a matrix builder.
- `linear`: linear programs (LP), kept alive in HiGHS for warm starts.
- `integer`: mixed-integer linear programs (MILP).
- `warm`: a series of similar MILPs and their relaxations, on one model that stays alive.
- `pulp_bridge`: hands a matrix to PuLP; the only module that imports PuLP or HiGHS.
- `quadratic`: convex quadratic programs (QP), by an active-set or interior-point method.
- `active_set`: carries a nearly optimal point to the exact optimum.
- `kkt`: the Karush-Kuhn-Tucker (KKT) equations of a Newton step.
- `lexicographic`: several objectives in order of rank, as tie-breaking and pricing need.
- `least_squares`: a short cut for the small least-squares problems among those.
- `degeneracy`: which variables a set of equations leaves undetermined.
"""
