"""Figures and variants in words.

An experiment stores keys and metrics by their names, which scripts can look for. They are put into words only
when they are shown, so the folders of earlier releases get the same words.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from fogway.emulator.analysis.figures import Figure, Panel
from fogway.emulator.analysis.units import label_of, setting_in_words

PAIRED_TITLE = "Paired difference from "
"""The baseline's `KEY=VALUE` follows. Such a panel shows differences in the metric of the first panel."""

_SETTING = re.compile(r"(?:^|, )(?P<key>[\w.-]+)=")


def in_words(figure: Figure) -> list[Panel]:
    """The figure's panels, with the titles, labels and names of series that a reader sees."""
    panels = []
    for panel in figure.panels:
        title, y_label = panel.title, label_of(panel.y_label)
        if title.startswith(PAIRED_TITLE):
            title = PAIRED_TITLE + _settings_in_words(title.removeprefix(PAIRED_TITLE))
            y_label = f"difference in {label_of(figure.panels[0].y_label)}"
        names = {name: _settings_in_words(name) for name in panel.series}
        points = [(names[name], x, found) for name, x, found in panel.points]
        x_label = label_of(panel.x_label)
        panels.append(replace(panel, title=title, x_label=x_label, y_label=y_label, points=points))
    return panels


def variant_in_words(variant: str, keys: Sequence[str]) -> str:
    """A stored variant has a part for each varied key: a name alone, or a number as in `count=8`."""
    parts = (rf"(?:{re.escape(key.rpartition('.')[2])}=([-+\w.]+)|(.+?))" for key in keys)
    if not (found := re.fullmatch(", ".join(parts), variant)):
        return variant
    numbers, names = found.groups()[::2], found.groups()[1::2]
    return ", ".join(
        name or setting_in_words(key, number) for key, number, name in zip(keys, numbers, names, strict=True)
    )


def _settings_in_words(text: str) -> str:
    """Text of the form `KEY=VALUE, KEY=VALUE` in words. Any other text stays as it is."""
    starts = [each for each in _SETTING.finditer(text) if _is_outside_brackets(text[: each.start()])]
    if not starts or starts[0].start():
        return text
    ends = [*(each.start() for each in starts[1:]), len(text)]
    return ", ".join(
        setting_in_words(each["key"], text[each.end() : end]) for each, end in zip(starts, ends, strict=True)
    )


def _is_outside_brackets(before: str) -> bool:
    return sum(map(before.count, "[{")) <= sum(map(before.count, "]}"))
