"""Compares a policy that is defined right here with FORT, at two loads, and reads the result as a table."""

import fogway
from fogway.policies import Flows, Region


class HalfFull:
    def plan(self, region: Region) -> Flows:
        return region.fill(region.limit_hz / 2)


scenario = fogway.Scenario("fort", {"duration_s": 15})
vary = {"policies.dispatch": ["fort", HalfFull], "tasks.rate_hz": [0.5, 1.5]}
study = fogway.compare(scenario, vary, seeds=2, out="sweep")
for row in study.means.to_pylist():
    if row["metric"] == "response_time_s.mean":
        print(
            f"{row['policies.dispatch']:>8} at {row['tasks.rate_hz']} tasks/s a vehicle: {row['mean']:.3f} s"
        )
