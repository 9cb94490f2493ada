"""Fonts for the figures' files. Matplotlib's own lacks many scripts, such as Chinese, that names may use."""

from contextlib import suppress
from functools import cache

from matplotlib.font_manager import FontProperties, fontManager, get_font
from matplotlib.textpath import text_to_path

_OWN_FAMILY = "DejaVu Sans"


def families_for(text: str) -> tuple[list[str], str]:
    """Matplotlib's family, then installed ones for letters that it lacks; and the letters that none has."""
    families, missing = [_OWN_FAMILY], set(map(ord, text)) - _letters(fontManager.findfont(_OWN_FAMILY))
    for font in sorted(fontManager.ttflist, key=lambda each: each.name):
        is_placeholder = font.name.startswith("Last Resort")  # it has a box for every letter
        if missing and not is_placeholder and (found := missing & _letters(font.fname)):
            families.append(font.name)
            missing -= found
    return families, "".join(map(chr, sorted(missing)))


def width_em(line: str) -> float:
    """In the families that Matplotlib is set to."""
    font = FontProperties()
    return text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] / font.get_size_in_points()


@cache
def _letters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # Matplotlib's list may name a font that has been removed
        return frozenset(get_font(path).get_charmap())
    return frozenset()
