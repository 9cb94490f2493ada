"""The pieces of Markdown that sections are made of."""

from collections.abc import Iterable, Sequence
from textwrap import fill

_LINE_LENGTH = 130


def paragraph(text: str) -> str:
    """The text wrapped anew, however the source broke and indented its lines."""
    return fill(" ".join(text.split()), _LINE_LENGTH, break_long_words=False, break_on_hyphens=False)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, cells)) + " |" for cells in [header, *rows]]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def blocks(*parts: str) -> str:
    """Paragraphs, tables and pictures, one below the other."""
    return "\n\n".join(parts)


def listed(words: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)
