"""fogway reproduce"""

from collections.abc import Sequence
from contextlib import closing
from importlib import import_module
from pathlib import Path

from rich.table import Table
from rich.text import Text

from fogway.emulator.analysis.claims import Claim
from fogway.emulator.analysis.findings import Findings
from fogway.emulator.console.text import plain_console, printable
from fogway.emulator.errors import InputError, suggest
from fogway.emulator.experiments.batch import Batch
from fogway.emulator.experiments.study import Study
from fogway.emulator.report import write_report
from fogway.emulator.results.experiment_folder import DEFINITION, claim_or_resume
from fogway.emulator.results.folder import write_json
from fogway.emulator.scenario.load import load_draft

PAPERS = ("fort", "gadm", "dro", "fee", "odcp")


def reproduce(
    paper: str,
    quick: bool,
    assignments: Sequence[str],
    out: Path,
    engine: str,
    address: str | None,
    quiet: bool,
) -> None:
    if paper not in PAPERS:
        raise InputError(paper, "unknown paper", suggest(paper, PAPERS))
    console = plain_console()
    console.quiet = quiet
    with closing(Batch(out, engine, address, console)) as batch:
        study = Study(load_draft(paper, assignments), quick, out, batch)
        batch.check(study.base)
        claim_or_resume(out, {"reproduce": paper, "quick": quick, "set": list(assignments)})
        try:
            claims: list[Claim] = import_module(f"fogway.emulator.experiments.papers.{paper}").reproduce(
                study
            )
        except InputError:
            if list(out.iterdir()) == [out / DEFINITION]:
                (out / DEFINITION).unlink()  # nothing was done, so the mended command may use the folder
            raise
    write_json(out / "claims.json", [claim.entry() for claim in claims])
    warnings = ["A quick reproduction has few seeds and short runs, so its verdicts mean little."] * quick
    warnings += study.warnings
    rules = {claim.claim: claim.rule for claim in claims}
    about = "What the paper states, beside what is measured here"
    Findings(
        paper.upper(), about, notes=study.notes, warnings=warnings, figures=study.figures, rules=rules
    ).write(out)
    write_report(out)
    table = Table(
        "Claim", "Paper", "Measured ± 95%", "Holds", box=None, pad_edge=False, header_style="underline"
    )
    for claim in claims:
        verdict = Text("yes", "green") if claim.holds else Text("no", "red")
        paper_text = claim.paper if isinstance(claim.paper, str) else f"{claim.paper:,g}"
        table.add_row(Text(claim.claim), paper_text, claim.measured.text(), verdict)
    console.print(table)
    for note in [*study.notes, *warnings]:
        console.out(printable(note))
    console.out(
        f"The report is {printable(out / 'report.html')}; figures, their data and claims.json are beside it."
    )
