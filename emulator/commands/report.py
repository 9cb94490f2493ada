"""fogway report"""

from pathlib import Path

from fogway.emulator.console.text import counted, plain_console, printable
from fogway.emulator.errors import writing_to
from fogway.emulator.report import page_of, save
from fogway.emulator.results.experiment_folder import DEFINITION
from fogway.emulator.results.folder import write_atomically


def report(folder: Path) -> None:
    console, plots = plain_console(), folder / "plots"
    with writing_to(folder, "cannot write there", "Copy the folder to where you can write."):
        page = page_of(folder)
        path = save(page, folder)
        drawn = {} if (folder / DEFINITION).exists() else page.plots  # an experiment has saved its own
        for name, svg in drawn.items():
            plots.mkdir(exist_ok=True)
            write_atomically(plots / f"{name}.svg", svg.encode())
    for gap in page.gaps:
        console.out(f"Warning: {printable(gap)}", style="yellow")
    console.out(f"The report is {printable(path)}")
    if drawn:
        console.out(f"{printable(plots)} has its {counted(len(drawn), 'plot')} as SVG.")
