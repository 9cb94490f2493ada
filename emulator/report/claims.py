"""A reproduction's claims: the value that the paper states, beside the one measured here."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import msgspec

from fogway.emulator.analysis.claims import TOLERANCE
from fogway.emulator.analysis.estimates import Estimate
from fogway.emulator.analysis.figures import COLOURS
from fogway.emulator.report.axes import Axis
from fogway.emulator.report.drawing import FAINT, GRID, INK, marker
from fogway.emulator.report.markup import Markup, tag
from fogway.emulator.report.page import Block, UnreadableError, card, remark, table, tiles

CLAIMS = "claims.json"
_METHOD = (
    "The diamond is the paper's value, the dot is our mean with its 95% interval, and the upright line is"
    f" zero; each row has its own scale. A stated value holds if our mean is within {TOLERANCE:.0%} of it,"
    " or better where it is a gain or a cost. An order or a trend (> 0) holds if the whole interval is above"
    " zero."
)


class _Entry(msgspec.Struct):
    claim: str
    paper: float | str
    measured: float | None
    ci95: tuple[float, float] | None
    holds: bool


def claims(folder: Path, rules: Mapping[str, str]) -> Iterator[Block]:
    try:
        entries = msgspec.json.decode((folder / CLAIMS).read_bytes(), type=list[_Entry])
    except (OSError, msgspec.DecodeError) as error:
        raise UnreadableError(CLAIMS, error) from None
    groups = {
        "Claims that hold": entries,
        "Stated values": [each for each in entries if not isinstance(each.paper, str)],
        "Orders and trends": [each for each in entries if isinstance(each.paper, str)],
    }
    held = {name: (sum(each.holds for each in group), len(group)) for name, group in groups.items() if group}
    yield tiles(
        (name, f"{count} of {total}", f"{total - count} not confirmed here")
        for name, (count, total) in held.items()
    )
    rows = [_row(each, rules.get(each.claim, "")) for each in entries]
    listed = table(
        ["Claim, with its unit", "Paper", "Ours ± 95%", "Side by side", "Holds with", "Verdict"], rows
    )
    yield card("", listed, remark(_METHOD), wide=True)


def _row(entry: _Entry, rule: str) -> list[str]:
    paper = entry.paper if isinstance(entry.paper, str) else f"{entry.paper:,g}"
    ours = Estimate(0, entry.measured, (entry.ci95[1] - entry.ci95[0]) / 2 if entry.ci95 else None)
    verdict, style = ("holds", "yes") if entry.holds else ("does not hold", "no")
    if entry.measured is None:
        verdict, style = "not measured", "unsure"
    return [entry.claim, paper, ours.text(), _side_by_side(entry), rule, tag("span", verdict, class_=style)]


def _side_by_side(entry: _Entry) -> Markup:
    stated = [] if isinstance(entry.paper, str) else [entry.paper]
    ours = [] if entry.measured is None else [entry.measured, *(entry.ci95 or [entry.measured] * 2)]
    axis, colour = Axis([0, *stated, *ours], tight=True), COLOURS[2 if entry.holds else 1]
    zero_px, *places_px = axis.place([0, *stated, *ours], 6, 164).tolist()
    parts = [tag("path", d="M2 10H168", stroke=GRID), tag("path", d=f"M{zero_px:.1f} 1v18", stroke=FAINT)]
    if stated:
        parts.append(marker(3, INK, places_px[0], 5))
    if ours:
        mean_px, low_px, high_px = places_px[-3:]
        parts.append(tag("path", d=f"M{low_px:.1f} 14H{high_px:.1f}", stroke=colour, stroke_width=2))
        parts.append(marker(0, colour, mean_px, 14))
    return tag("svg", parts, width=170, height=20, aria_hidden="true")
