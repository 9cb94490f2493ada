"""Price and energy as delay, so that a policy that minimises delay weighs them too."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fogway.core.dispatch.problem import Region
from fogway.core.scenario import Scenario
from fogway.core.tasks.messages import Server


def weighed(
    region: Region, kinds: Sequence[Server], computing_s: Sequence[float], work: float, scenario: Scenario
) -> Region:
    """The region with each station's price and energy added to its extra time.

    `kinds` and `computing_s`, the time that a server computes a task, run over the fog and then the cloudlet.
    """
    keys, power, tariff = scenario.dispatch, scenario.energy, scenario.offloading
    member = scenario.pooling.price_mu, power.vehicle_idle_w + power.vehicle_busy_w  # on only to compute
    fixed = {
        Server.RSU: (tariff.rsu_price_mu, power.rsu_busy_w),
        Server.CLOUDLET: (tariff.cloudlet_price_mu, power.cloudlet_busy_w),
    }
    price_mu, power_w = np.array([fixed.get(kind, member) for kind in kinds]).T
    added_s = keys.price_weight_s * price_mu * work + keys.energy_weight_s * power_w * np.array(computing_s)
    return replace(
        region,
        fog=replace(region.fog, extra_s=region.fog.extra_s + added_s[:-1]),
        cloudlet=replace(region.cloudlet, extra_s=region.cloudlet.extra_s + added_s[-1:]),
    )
