"""A result's folder in a notebook: the top of its report, and its first plots.

Every style is an element's own, so none reaches the rest of the notebook. Text takes the theme's colour on
tints that let its background through, and plots are pictures on white, so light and dark themes both work.
"""

from base64 import b64encode
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring, tostring

from fogway.emulator.report import REPORT, page_of
from fogway.emulator.report.drawing import WIDTH_PX
from fogway.emulator.report.markup import Content, Markup, cut, tag
from fogway.emulator.report.page import notice, remark

_MOST_PLOTS, _MOST_GAPS, _MOST_ROWS = 4, 10, 12
_ROW = "display:flex;flex-wrap:wrap;gap:8px;margin:8px 0;padding:0;list-style:none"
_TINT = "background:rgba(128,128,128,.15);border-radius:6px"
_CELL = "text-align:left;vertical-align:top;padding:3px 12px 3px 0"
_STYLES = {
    ".view": "font-size:13px;line-height:1.4;overflow-wrap:anywhere",
    ".heading": "font-size:17px;margin:0 0 6px",
    ".notice": "margin:6px 0;padding:4px 10px;border-left:3px solid #e69f00;background:rgba(230,159,0,.15)",
    ".remark": "margin:6px 0;opacity:.8",
    ".chips": _ROW,
    ".chips li": f"margin:0;padding:1px 8px;{_TINT}",
    ".tiles": _ROW,
    ".tiles div": f"display:flex;flex-direction:column;padding:6px 10px;{_TINT}",
    ".tiles div b": "font-size:19px",
    ".plots": _ROW,
    ".plots div": f"width:{WIDTH_PX + 16}px;max-width:100%",
    "img": "display:block;box-sizing:border-box;width:100%;padding:8px;background:#fff;border-radius:6px",
    "table": "color:inherit;font-size:inherit",
    "th": _CELL,
    "td": _CELL,
}
"""By an element's name, by its class, or by the class of an ancestor and the names below that."""


def notebook_view(folder: Path) -> str:
    """HTML without scripts, for a `_repr_html_`. If the folder cannot be read, it says why."""
    try:
        return _styled(_content(folder))
    except Exception as error:  # a damaged folder can raise anything, and looking at a result must not fail
        return _styled(notice(f"{folder} cannot be shown: {cut(str(error), 400)}"))


def _content(folder: Path) -> Content:
    page, report = page_of(folder), folder / REPORT
    plots = [_picture(page.plot_titles[name], svg) for name, svg in islice(page.plots.items(), _MOST_PLOTS)]
    if report.exists():
        rest = remark("The full report is ", tag("code", str(report)))
    else:
        rest = remark(tag("code", f"fogway report {folder}"), " writes the full report.")
    return [
        tag("p", f"Fogway {page.kind} ", tag("b", page.title), class_="heading"),
        map(notice, page.gaps[:_MOST_GAPS]),
        page.leading_blocks,
        tag("div", plots, class_="plots"),
        rest,
    ]


def _picture(title: str, svg: Markup) -> Markup:
    source = Markup(f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}")
    return tag("div", tag("b", title), tag("img", src=source, alt=title))


def _styled(content: Content) -> str:
    root = fromstring(tag("div", content, class_="view"))
    _restyle(root, "")
    # Notebooks would read text between two dollar signs as a formula, unless it has these classes.
    root.set("class", "tex2jax_ignore mathjax_ignore")
    return tostring(root, encoding="unicode", method="html")


def _restyle(element: Element, parent_selector: str) -> None:
    """Gives the element and all below it styles in place of classes, and shortens long tables."""
    selectors = [f".{name}" for name in element.attrib.pop("class", "").split()]
    selectors += [f"{parent_selector} {element.tag}", element.tag]
    selector = next((each for each in selectors if each in _STYLES), "")
    if selector:
        element.set("style", _STYLES[selector])
    if element.tag == "tbody" and (more := len(element) - _MOST_ROWS) > 0:
        element[_MOST_ROWS:] = [fromstring(tag("tr", tag("td", f"and {more:,} more in the report")))]
    element[:] = [child for child in element if child.tag not in ("script", "style")]
    for child in element:
        _restyle(child, selector)
