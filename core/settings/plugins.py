"""A policy or a protocol that is not built in, as plain data: so it goes wherever its scenario goes."""

from hashlib import sha256
from typing import Self

from pydantic import Field, model_validator

from fogway.core.settings.base import Section

PROTOCOLS_KEY = "protocols"
"""The key of the scenario that lists the user's own protocols."""


def key_naming(decision: str) -> str:
    """The key of the scenario that names a plug-in of this decision, or a protocol."""
    return decision if decision == PROTOCOLS_KEY else f"policies.{decision}"


class Source(Section):
    module: str
    """The name that it is imported by."""
    path: str
    """Where it was read."""
    lines: list[str]

    @property
    def content(self) -> bytes:
        return "\n".join(self.lines).encode()

    @property
    def sha256(self) -> str:
        return sha256(self.content).hexdigest()


class Plugin(Section):
    decision: str
    """For a protocol, `PROTOCOLS_KEY`."""
    name: str
    """As under `[policies]`, or in the list of protocols."""
    attribute: str = ""
    """Its class or declaration, in the first of the sources."""
    sources: list[Source] = Field(default=[])
    pickled: str = ""
    """In place of sources: a class or an object that was handed over in Python, in base 64."""

    @property
    def key(self) -> str:
        return key_naming(self.decision)

    @model_validator(mode="after")
    def _has_code(self) -> Self:
        if bool(self.sources) == bool(self.pickled):
            raise ValueError("a plug-in has either sources or a pickle")
        return self
