"""HTML and SVG in which any plain string is text. Only what `tag` returns is markup."""

from collections.abc import Iterable
from html import escape
from typing import TypeAlias

from fogway.emulator.console.text import printable

_LONGEST_TEXT = 2000


class Markup(str):
    """Safe to put into a page as it is."""


Content: TypeAlias = str | Iterable["Content"] | None


def tag(name: str, /, *children: Content, **attributes: str | float | None) -> Markup:
    """An attribute's underscores become hyphens, and a trailing one is dropped, as in `class_`."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{listed}>{joined(children)}</{name}>")


def joined(content: Content) -> Markup:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        return Markup(escape(cut(content, _LONGEST_TEXT)))
    return Markup("".join(map(joined, content or ())))


def cut(text: str, most: int) -> str:
    return printable(text if len(text) <= most else text[: most - 1] + "…")


def _value(value: str | float) -> str:
    return joined(value) if isinstance(value, str) else f"{round(value, 2):g}"
