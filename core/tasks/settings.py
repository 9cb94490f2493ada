"""The scenario table for the workload."""

from functools import cached_property
from math import isfinite
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from fogway.core.clock import to_ns
from fogway.core.settings.base import FinitePeriod, Period, Section, Share

Rate = Annotated[float, Field(ge=0, le=1e6), AfterValidator(lambda rate: rate if rate > 1e-100 else 0.0)]
"""A rate so small that the time between two events would overflow is zero."""
Bytes = Annotated[int, Field(ge=1, le=10**11)]


class TaskSettings(Section):
    rate_hz: Rate = 1.0
    """Poisson rate at which each vehicle creates tasks while it is in the city."""
    unevenness: Share = 0.0
    """Rates near different RSUs run from 1 minus this to 1 plus this times `rate_hz`, in a seeded order."""
    size_bytes: Bytes = 4000
    """Input that is uploaded with a task."""
    result_bytes: Bytes = 500
    """Size of its result."""
    work: Annotated[float, Field(ge=1e-6, le=1e6)] = 1.0
    """Mean compute demand. A server takes work / service rate seconds."""
    work_distribution: Literal["exponential", "fixed"] = "exponential"
    """How compute demand varies from task to task."""
    deadline_s: Period = 2.0
    """From creation until the result must be back; `inf` for none."""
    timeout_s: FinitePeriod = 0.6
    """How long a vehicle waits for a result before it sends the task again."""
    retries: Annotated[int, Field(ge=0, le=100)] = 2
    """How often it sends the task again, at most."""

    @cached_property
    def peak_rate_hz(self) -> float:
        return self.rate_hz * (1 + self.unevenness)

    @cached_property
    def deadline_ns(self) -> int:
        return to_ns(self.deadline_s)

    @cached_property
    def lifetime_ns(self) -> int:
        """The longest that a vehicle waits for a result."""
        return to_ns(self.deadline_s if isfinite(self.deadline_s) else self.timeout_s * (1 + self.retries))

    @cached_property
    def timeout_ns(self) -> int:
        return to_ns(self.timeout_s)
