"""Opening reports in headless Chromium."""

from contextlib import contextmanager

NAME = "</title><script>alert(1)</script> [red] =1+1"
VEHICLES = ("</script><img src=x>", "[red]", "=1+1")
_UNTIDY = """() => {
    for (const each of document.querySelectorAll("details")) each.open = true;
    const found = [], root = document.documentElement;
    if (root.scrollWidth > root.clientWidth) found.push("the page scrolls sideways");
    for (const each of document.querySelectorAll(".card, .tiles > div, aside"))
        if (each.scrollWidth > each.clientWidth + 1) found.push(`too wide: ${each.textContent.slice(0, 40)}`);
    for (const svg of document.querySelectorAll("figure > svg")) {
        const { width, height } = svg.viewBox.baseVal;
        const texts = [...svg.querySelectorAll("text")].map((each) => [each.textContent, each.getBBox()]);
        texts.forEach(([text, a], at) => {
            if (a.x < -1 || a.y < -1 || a.x + a.width > width + 1 || a.y + a.height > height + 1)
                found.push(`clipped: ${text}`);
            for (const [other, b] of texts.slice(0, at))
                if (a.x < b.x + b.width && b.x < a.x + a.width && Math.abs(a.y - b.y) < 10)
                    found.push(`${text} over ${other}`);
        });
    }
    return found;
}"""


WIDE_FONT = "font-family: monospace !important; letter-spacing: 0.12em"
"""Wider than any common font, whichever are installed."""


@contextmanager
def opened(browser, folder):
    """Fails on a script error, a dialog, or a request for anything but the report itself."""
    address, trouble, requests = (folder.absolute() / "report.html").as_uri(), [], []
    with browser.new_page(offline=True) as page:
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda said: trouble.append(said.text) if said.type == "error" else None)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        yield page
    assert (trouble, requests) == ([], [address])


def assert_tidy(page):
    """No text is clipped or lies on other text, on a desk or a phone."""
    for width in (1280, 340):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(_UNTIDY) == []


def assert_tidy_in_a_wide_font(browser, folder):
    """With the page's scripts, and without: then its plots are as in their SVG files."""
    style = f"<style>* {{ {WIDE_FONT} }}</style></head>"
    text = (folder / "report.html").read_text().replace("</head>", style)
    for scripts in (True, False):
        with browser.new_page(offline=True, java_script_enabled=scripts) as page:
            page.set_content(text)
            assert_tidy(page)
