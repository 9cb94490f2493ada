"""What makes a decision on association valid."""

from collections.abc import Sequence

import numpy as np

from fogway.core.link.problem import Candidate
from fogway.core.rules import BrokenRuleError, shown


def check_association(candidates: Sequence[Candidate], rsu: object) -> int:
    if type(rsu) is int or isinstance(rsu, np.integer):
        for candidate in candidates:
            if candidate.rsu == rsu:
                return candidate.rsu
    raise BrokenRuleError(
        f"it chose {shown(rsu)} from the RSUs {[each.rsu for each in candidates]}",
        "Return the `rsu` of one of the candidates.",
    )
