"""Drawings as PNG and PDF, checked against plane geometry and the PDF's own structure."""

import io
import re
import zlib
from math import pi

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.image import imread

from fogway.emulator.report.drawing import Drawing, marker
from fogway.emulator.report.files import save_plots
from fogway.emulator.report.outlines import UnknownSvgError
from fogway.emulator.report.rendering import as_pdf, as_png


def svg_of(parts):
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 100 100">{parts}</svg>'


def ink_of(svg):
    """How dark each dot is. There are two dots to a pixel."""
    return 1 - imread(io.BytesIO(as_png(svg)))[..., :3].mean(axis=2)


def letters_in(pdf):
    """The characters that the PDF's fonts map their glyphs to, which is what a search finds."""
    streams = re.findall(rb"/FlateDecode[^>]*>>\s*stream\n(.*?)endstream", pdf, re.DOTALL)
    maps = [each for each in (zlib.decompressobj().decompress(x) for x in streams) if b"bfrange" in each]
    lists = re.findall(rb"\[(.*?)\]", b"".join(maps))
    return {chr(int(code, 16)) for code in re.findall(rb"<(\w{4})>", b"".join(lists))}


@pytest.mark.parametrize(
    ("parts", "area", "centre"),
    [
        ('<rect x="10" y="20" width="40" height="20"><title>tip</title></rect>', 800, (30, 30)),
        ('<rect x="10" y="20" width="40" height="40" rx="15"/>', 1600 - (4 - pi) * 15**2, (30, 40)),
        ('<circle cx="60" cy="30" r="20" opacity="0.5"/>', pi * 20**2 / 2, (60, 30)),
        ('<polygon points="0,0 60,0 0,30"/>', 900, (20, 10)),
        ('<polyline points="10,70 50,70 90,70" fill="none" stroke="#000" stroke-width="4"/>', 320, (50, 70)),
        (
            '<line x2="80" y1="9" y2="9" stroke="#000" stroke-width="6" stroke-dasharray="5 15"/>',
            120,
            (32.5, 9),
        ),
        ('<path d="M10 10H30V30L10 30zm40 0h20v20l-20 0z"/>', 800, (40, 20)),
        ('<path d="m10 10 60 0-60 30z"/>', 900, (30, 20)),
        ('<path d="M20 50a30 30 0 0 1 60 0z"/>', pi * 30**2 / 2, (50, 50 - 40 / pi)),
        ('<path d="M50 50h30A30 30 0 1 0 50 80z"/>', pi * 30**2 * 3 / 4, (50 - 40 / 3 / pi,) * 2),
        (marker(0, "#000", 40, 60), pi * 3.2**2, (40, 60)),
        (
            '<g fill="none" stroke="#000" stroke-width="2" transform="translate(30)">'
            '<g transform="translate(5, 40)"><rect width="20" height="20"/></g></g>',
            22**2 - 18**2,
            (45, 50),
        ),
    ],
)
def test_a_shape_has_its_area_and_its_centre(parts, area, centre):
    ink = ink_of(svg_of(parts))
    ys, xs = (np.indices(ink.shape) + 0.5) / 2
    assert ink.shape == (200, 200) and ink.sum() / 4 == pytest.approx(area, rel=0.02)
    assert [np.average(each, weights=ink) for each in (xs, ys)] == pytest.approx(centre, abs=0.2)


def test_text_keeps_to_its_anchor_and_its_room():
    ink = ink_of(svg_of('<text x="90" y="50" text-anchor="end" data-room="60">HHHHHHHHHHHH</text>'))
    ys, xs = np.divide(np.nonzero(ink > 0.3), 2)
    assert (xs.min(), xs.max(), ys.max()) == pytest.approx((30, 90, 50), abs=2)


@pytest.mark.parametrize(
    ("parts", "named"),
    [
        ('<g><image href="a.png"/></g>', "<image>"),
        ("<text>a<tspan>b</tspan></text>", "<tspan>"),
        ('<rect width="1" height="1" clip-path="url(#a)"/>', "clip-path"),
        ('<g transform="rotate(90)"/>', "rotate"),
        ('<path d="M0 0T1 1"/>', "T1 1"),
        ('<path d="M0 0L1…"/>', "1…"),
    ],
)
def test_what_cannot_be_drawn_is_refused_by_name(parts, named):
    with pytest.raises(UnknownSvgError, match=named):
        as_pdf(svg_of(parts))


def test_a_pdf_fills_a_column_embeds_truetype_and_is_the_same_whatever_the_settings(tmp_path):
    drawing = Drawing()
    drawing.caption("Offload $x$ (Мбит)")
    drawing.y_px = 177
    save_plots(tmp_path / "plots", {"one": drawing.svg()})
    pdf = (tmp_path / "plots/one.pdf").read_bytes()
    assert (tmp_path / "plots/one.svg").read_text(encoding="utf-8") == drawing.svg()
    box_pt = [float(each) for each in re.search(rb"/MediaBox \[(.*?)\]", pdf)[1].split()]
    assert box_pt == pytest.approx([0, 0, 88.9 / 25.4 * 72, 88.9 / 25.4 * 36])
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"Date" not in pdf
    assert letters_in(pdf) == set("Offload $x$ (Мбит)")
    with mpl.rc_context({"savefig.bbox": "tight", "font.family": "serif", "pdf.fonttype": 3}):
        assert as_pdf(drawing.svg()) == pdf
