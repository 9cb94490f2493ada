"""Linear programmes, solved by HiGHS on one thread and to a tolerance, never to a time limit."""

from typing import Any

import numpy as np
from scipy import optimize

from fogway.core.arrays import Floats


def minimise(costs: Floats, balances: Any, totals: Floats, most: Floats | float = np.inf) -> Floats:
    """The cheapest x between 0 and `most` with `balances @ x == totals`. There must be one."""
    linprog: Any = optimize.linprog
    bounds = np.column_stack([np.zeros(len(costs)), np.broadcast_to(most, len(costs))])
    options = {"presolve": False, "primal_feasibility_tolerance": 1e-10}
    solved = linprog(costs, A_eq=balances, b_eq=totals, bounds=bounds, method="highs-ds", options=options)
    assert solved.status == 0, solved.message
    return np.asarray(np.maximum(solved.x, 0))
