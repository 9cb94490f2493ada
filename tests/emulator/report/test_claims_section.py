from fogway.emulator.analysis.claims import Claim, Setting
from fogway.emulator.analysis.findings import Findings
from fogway.emulator.analysis.stored_claims import read_claims
from fogway.emulator.analysis.verdicts import Gain, Order
from fogway.emulator.commands.claim_tables import claim_tables
from fogway.emulator.console.text import plain_console
from fogway.emulator.report import page_of
from fogway.emulator.results.folder import write_json


def report_of(folder, claims, **findings):
    write_json(folder / "claims.json", claims)
    write_json(folder / "experiment.json", {"format_version": 1, "reproduce": "fort", "set": []})
    Findings("FORT", **findings).write(folder)
    page = page_of(folder)
    assert not page.gaps
    return page.html()


def test_claims_that_were_stored_without_verdicts_are_shown_as_they_were_judged(tmp_path):
    claims = [
        {"claim": "quick", "paper": 0.42, "measured": 0.25, "ci95": [0.24, 0.26], "holds": True},
        {"claim": "quicker", "paper": "> 0", "measured": -1.0, "ci95": None, "holds": False},
        {"claim": "quickest", "paper": 3, "measured": None, "ci95": None, "holds": False},
    ]
    text = report_of(tmp_path, claims, rules={"quick": "mean ≤ 0.462"})
    for shown in ">holds<", ">does not hold<", ">not measured<", "0.25 ± 0.01", "mean ≤ 0.462":
        assert text.count(shown) == 1
    assert "reproduced" not in text


def test_report_and_console_show_verdict_reason_and_dropped_seeds_and_keep_text_as_text(tmp_path):
    cells = {"<i>short</i>": [5, 5.1, 5.2], "long": [-5, -5.1, -5.2]}
    claims = [
        Claim.of("[red]gains", Gain(5), [5, 5.1, 5.2]).over("the <b>delay", cells),
        Claim.of("is ahead", Order(), [*range(1, 10), float("nan")], Setting.CITY),
    ]
    text = report_of(tmp_path, [each.entry() for each in claims])
    assert "It is below zero at: long." in text and "&lt;i&gt;short" in text and "<b>delay" not in text
    console = plain_console()
    console.width = 120
    with console.capture() as printed:
        console.print(*claim_tables(read_claims(tmp_path)))
    for shown in "[red]gains", "It hangs on the ", "untestable", "9 (1 dropped)", "A real city":
        assert shown in text and shown in printed.get()
