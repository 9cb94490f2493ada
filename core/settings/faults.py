"""Scenario tables for what goes wrong in the city."""

from math import inf
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fogway.core.settings.base import Count, NonNegative, Period, Positive, Section

_ONLY_FOR = {"of": "link", "slowdown": "link", "factor": "surge", "radius_m": "surge"}


class Fault(Section):
    kind: Literal["rsu", "cloudlet", "regional", "link", "surge"]
    """The kind of node that fails; a backhaul "link" that is cut or slowed; or a "surge" of tasks."""
    number: Count | Literal["random"] = "random"
    """Which one, counted from 0. A surge is centred on this RSU. With "random": a new draw each time."""
    site: str = ""
    """In place of `number`: the name of an RSU or of a region's cloudlet, as in its [table](sites.md)."""
    start_s: NonNegative = 0.0
    """When it begins; with `mean_gap_s`, the earliest that it can."""
    duration_s: Period = inf
    """How long it lasts; `inf` for good."""
    mean_gap_s: Period = inf
    """Mean of the exponential time before it begins, and again after each end; `inf` for once."""
    of: Literal["rsu", "cloudlet", "regional", "region"] = "rsu"
    """Whose link: a node's to all others, or a whole region's to the rest of the city."""
    slowdown: Annotated[float, Field(ge=1)] = inf
    """Messages over the link take this many times as long; `inf` cuts it."""
    factor: Annotated[float, Field(gt=1, le=1e4)] = 5.0
    """Vehicles in a surge create this many times `tasks.rate_hz`."""
    radius_m: Positive = 300.0
    """Of a surge."""

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        for key, kind in _ONLY_FOR.items():
            if self.kind != kind and getattr(self, key) != Fault.model_fields[key].default:
                raise ValueError(f"{key} is for a {kind}, and has no effect on kind '{self.kind}'")
        if self.site and self.number != "random":
            raise ValueError("site and number both say which one, so give one of them")
        return self

    @property
    def subject(self) -> str:
        """What `number` counts."""
        return {"link": self.of, "surge": "rsu"}.get(self.kind, self.kind)
