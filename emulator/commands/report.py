"""fogway report"""

from pathlib import Path

from fogway.emulator.console.text import plain_console, printable
from fogway.emulator.errors import InputError
from fogway.emulator.report import write_report


def report(folder: Path) -> None:
    try:
        path = write_report(folder)
    except OSError as error:
        remedy = "Copy the folder to where you can write."
        raise InputError(folder, f"cannot write there ({error.strerror})", remedy) from None
    plain_console().out(f"The report is {printable(path)}")
