"""Fonts for PDF and PNG files. Matplotlib's own lacks many scripts, such as Chinese, that names may use."""

from contextlib import suppress
from functools import cache

from matplotlib.font_manager import fontManager, get_font

_OWN_FAMILY = "DejaVu Sans"
_LETTERS_NAMED = 10


def families_for(text: str) -> tuple[list[str], str]:
    """Matplotlib's family, then installed ones for letters that it lacks; and the letters that none has."""
    families, missing = [_OWN_FAMILY], set(map(ord, text)) - _letters(fontManager.findfont(_OWN_FAMILY))
    for font in sorted(fontManager.ttflist, key=lambda each: each.name):
        is_placeholder = font.name.startswith("Last Resort")  # it has a box for every letter
        if missing and not is_placeholder and (found := missing & _letters(font.fname)):
            families.append(font.name)
            missing -= found
    return families, "".join(map(chr, sorted(missing)))


def undrawable(text: str) -> list[str]:
    """A note, if the text has letters that no font on this machine has."""
    missing = families_for("".join(text.split()))[1]
    if not missing:
        return []
    some = missing[:_LETTERS_NAMED] + "…" * (len(missing) > _LETTERS_NAMED)
    return [f"Matplotlib found no font with the letters {some}, so the PNG and PDF files show boxes."]


@cache
def _letters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # Matplotlib's list may name a font that has been removed
        return frozenset(get_font(path).get_charmap())
    return frozenset()
