"""Linear and integer programmes. HiGHS stops on gaps and node counts, never on the clock."""

from typing import Any

import numpy as np
from scipy import optimize

from fogway.core.arrays import Floats, Ints

_NODES = 200


def minimise(costs: Floats, balances: Any, totals: Floats, most: Floats | float = np.inf) -> Floats:
    """The cheapest x between 0 and `most` with `balances @ x == totals`. There must be one."""
    linprog: Any = optimize.linprog
    bounds = np.column_stack([np.zeros(len(costs)), np.broadcast_to(most, len(costs))])
    options = {"presolve": False, "primal_feasibility_tolerance": 1e-10}
    solved = linprog(costs, A_eq=balances, b_eq=totals, bounds=bounds, method="highs-ds", options=options)
    assert solved.status == 0, solved.message
    return np.asarray(np.maximum(solved.x, 0))


def minimise_whole(
    costs: Floats, rules: Any, least: Floats, most: Floats, limit: float, gap: float
) -> Ints | None:
    """Whole numbers from 0 to `limit` with `rules @ x` between `least` and `most`.

    It stops at the gap or after a fixed number of nodes; None if it has found nothing by then.
    """
    milp: Any = optimize.milp
    options = {"mip_rel_gap": gap, "node_limit": _NODES, "presolve": False}
    solved = milp(costs, integrality=1, bounds=(0, limit), constraints=(rules, least, most), options=options)
    if solved.x is None:
        return None
    whole = np.asarray(np.round(solved.x), dtype=np.int64)
    # HiGHS has been known to call a solution optimal that breaks a rule.
    return whole if ((least - 1e-6 <= rules @ whole) & (rules @ whole <= most + 1e-6)).all() else None
