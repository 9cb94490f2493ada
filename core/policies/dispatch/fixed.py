"""The baselines that need no plan."""

from fogway.core.policies.dispatch import Rule


class Local:
    """Every task stays at the RSU that took it in."""

    rule = Rule.LOCAL


class Cloud:
    """Every task goes to the region's cloudlet."""

    rule = Rule.CLOUD
