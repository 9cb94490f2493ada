"""A reproduction's claims: the value that the paper states, beside the one measured here."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import msgspec

from fogway.emulator.analysis.figures import COLOURS
from fogway.emulator.analysis.stored_claims import (
    CLAIMS,
    SETTING_NAMES,
    Measured,
    StoredClaim,
    StoredSweep,
    read_claims,
)
from fogway.emulator.analysis.verdicts import TOLERANCE, Verdict
from fogway.emulator.report.axes import Axis
from fogway.emulator.report.drawing import FAINT, GRID, INK, marker
from fogway.emulator.report.markup import Markup, tag
from fogway.emulator.report.page import Block, UnreadableError, card, folded, remark, table, tiles
from fogway.emulator.report.words import capitalised

_DRAWING = (
    "The diamond is the paper's value, the dot is our mean with its 95% interval, and the upright line is"
    " zero; each row has its own scale."
)
_MEANINGS = {
    Verdict.REPRODUCED: f"the interval is within {TOLERANCE:.0%} of the figure",
    Verdict.SAME_DIRECTION: "the effect is real, and of another size",
    Verdict.CONTRADICTED: "the interval rules the claim out",
    Verdict.INCONCLUSIVE: "the interval is too wide to say",
    Verdict.UNTESTABLE: "a value is missing, or nothing acted",
}
_LOOKS = {
    "reproduced": ("yes", COLOURS[2]),
    "holds": ("yes", COLOURS[2]),
    "same direction": ("partly", COLOURS[0]),
    "contradicted": ("no", COLOURS[1]),
    "does not hold": ("no", COLOURS[1]),
}
"""The style of a verdict's label, and the colour of its dot."""
_UNSURE = "unsure", COLOURS[6]


def claims(folder: Path, rules: Mapping[str, str]) -> Iterator[Block]:
    """`rules` are those of a folder whose claims have none of their own."""
    try:
        entries = read_claims(folder)
    except (OSError, msgspec.DecodeError) as error:
        raise UnreadableError(CLAIMS, error) from None
    counts = Counter(map(_verdict, entries))
    meanings = {verdict.value: meaning for verdict, meaning in _MEANINGS.items()}
    yield tiles(
        (capitalised(name), f"{counts[name]} of {len(entries)}", meanings.get(name, ""))
        for name in {**meanings, **counts}
        if counts[name]
    )
    for setting in dict.fromkeys(each.setting for each in entries):
        group = [each for each in entries if each.setting == setting]
        listed = table(
            ["Claim, with its unit", "Paper", "Ours ± 95%", "n", "Side by side", "Needs", "Verdict"],
            [_row(each, each.rule or rules.get(each.claim, "")) for each in group],
        )
        yield card(SETTING_NAMES[setting] if setting else "", listed, remark(_DRAWING), wide=True)
        yield from _sweeps(group)


def _verdict(entry: Measured) -> str:
    if entry.verdict is not None:
        return entry.verdict.value
    if entry.measured is None or not isinstance(entry, StoredClaim):
        return "not measured"
    return "holds" if entry.holds else "does not hold"


def _label(entry: Measured) -> Markup:
    return tag("span", _verdict(entry), class_=_LOOKS.get(_verdict(entry), _UNSURE)[0])


def _row(entry: StoredClaim, rule: str) -> list[str]:
    claim = tag("div", entry.claim, tag("div", tag("small", entry.why))) if entry.why else entry.claim
    drawn = _side_by_side(entry, entry.paper)
    return [claim, entry.paper_text, entry.text, entry.count_text, drawn, rule, _label(entry)]


def _sweeps(entries: Sequence[StoredClaim]) -> Iterator[Block]:
    parts = [part for entry in entries for sweep in entry.sweeps for part in _sweep(entry, sweep)]
    if parts:
        yield folded("Every cell of the grids and switches behind these verdicts", *parts)


def _sweep(entry: StoredClaim, sweep: StoredSweep) -> Iterator[Markup]:
    yield tag("h3", f"{entry.claim}; the paper states {entry.paper_text}")
    rows = [
        [each.cell, each.text, each.count_text, _side_by_side(each, entry.paper), _label(each)]
        for each in sweep.cells
    ]
    yield remark(f"{sweep.title}.")
    yield table(["Cell", "Ours ± 95%", "n", "Side by side", "Verdict there"], rows)
    if sweep.flips:
        yield remark(sweep.flips)


def _side_by_side(entry: Measured, paper: float | str) -> Markup:
    stated = [] if isinstance(paper, str) else [paper]
    ours = [] if entry.measured is None else [entry.measured, *(entry.ci95 or [entry.measured] * 2)]
    axis, colour = Axis([0, *stated, *ours], tight=True), _LOOKS.get(_verdict(entry), _UNSURE)[1]
    zero_px, *places_px = axis.place([0, *stated, *ours], 6, 164).tolist()
    parts = [tag("path", d="M2 10H168", stroke=GRID), tag("path", d=f"M{zero_px:.1f} 1v18", stroke=FAINT)]
    if stated:
        parts.append(marker(3, INK, places_px[0], 5))
    if ours:
        mean_px, low_px, high_px = places_px[-3:]
        parts.append(tag("path", d=f"M{low_px:.1f} 14H{high_px:.1f}", stroke=colour, stroke_width=2))
        parts.append(marker(0, colour, mean_px, 14))
    return tag("svg", parts, width=170, height=20, aria_hidden="true")
