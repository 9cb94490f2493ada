"""fogway reproduce"""

from collections.abc import Sequence
from contextlib import closing
from importlib import import_module
from pathlib import Path

from fogway.emulator.analysis.claims import Claim
from fogway.emulator.analysis.findings import Findings
from fogway.emulator.analysis.stored_claims import CLAIMS, read_claims
from fogway.emulator.commands.claim_tables import claim_tables
from fogway.emulator.console.text import plain_console, printable
from fogway.emulator.errors import InputError, suggest
from fogway.emulator.experiments.batch import Batch
from fogway.emulator.experiments.study import CITY, Study
from fogway.emulator.report import write_report
from fogway.emulator.results.experiment_folder import DEFINITION, claim_or_resume
from fogway.emulator.results.folder import write_json
from fogway.emulator.scenario.load import load_draft

PAPERS = ("fort", "gadm", "dro", "fee", "odcp")


def reproduce(
    paper: str,
    quick: bool,
    seeds: int | None,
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
        study = Study(load_draft(paper, assignments), quick, out, batch, seeds)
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
    write_json(out / CLAIMS, [claim.entry() for claim in claims])
    warnings = ["A quick reproduction has few seeds and short runs, so its verdicts mean little."] * quick
    warnings += study.warnings
    notes = [f"--set changes the paper's own scenario, and leaves {CITY} as it is."] * bool(assignments)
    notes += study.notes
    about = "What the paper states, beside what is measured here"
    facts = {"seeds": str(len(study.seeds))}
    Findings(paper.upper(), about, facts, notes, warnings, study.figures).write(out)
    write_report(out)
    for table in claim_tables(read_claims(out)):
        console.print(table)
        console.print()
    for note in [*notes, *warnings]:
        console.out(printable(note))
    console.out(
        f"The report is {printable(out / 'report.html')}; figures, their data and claims.json are beside it."
    )
