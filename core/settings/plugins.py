"""A policy that is not built in, as plain data: so it goes wherever its scenario goes."""

from hashlib import sha256
from typing import Self

from pydantic import Field, model_validator

from fogway.core.settings.base import Section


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
    name: str
    """As under `[policies]`."""
    attribute: str = ""
    """Its class, in the first of the sources."""
    sources: list[Source] = Field(default=[])
    pickled: str = ""
    """In place of sources: a class or an object that was handed over in Python, in base 64."""

    @property
    def key(self) -> str:
        return f"policies.{self.decision}"

    @model_validator(mode="after")
    def _has_code(self) -> Self:
        if bool(self.sources) == bool(self.pickled):
            raise ValueError("a plug-in has either sources or a pickle")
        return self
