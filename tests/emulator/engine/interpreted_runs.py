"""A test runs this without the build. It prints each run's digest, and where `sum` was given floats."""

import builtins
import json
import sys

from support import run

places, whole_sum = set(), sum


def watched_sum(values, start=0):
    caller, total = sys._getframe(1), whole_sum(values, start)
    module = caller.f_globals["__name__"]
    if isinstance(total, float) and module.startswith(("fogway.core", "fogway.agents")):
        places.add(f"{caller.f_code.co_filename}:{caller.f_lineno}")
    return total


builtins.sum = watched_sum
summaries = [run("helsinki", **keys).summary for keys in json.load(sys.stdin)]
assert not any(each["compiled"] for each in summaries)
json.dump({"digests": [each["digest"] for each in summaries], "float_sums": sorted(places)}, sys.stdout)
