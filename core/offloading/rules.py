"""What makes a decision on offloading valid."""

from collections.abc import Sequence

import numpy as np

from fogway.core.offloading.problem import Option
from fogway.core.rules import BrokenRuleError, shown


def check_placement(options: Sequence[Option], index: object) -> int:
    if (type(index) is int or isinstance(index, np.integer)) and 0 <= index < len(options):
        return int(index)
    given = "an option itself" if isinstance(index, Option) else shown(index)
    raise BrokenRuleError(
        f"it gave {given} for {len(options)} option{'s' * (len(options) != 1)}",
        f"Return an index into `options`: here, a whole number from 0 to {len(options) - 1}.",
    )
