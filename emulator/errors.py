"""The errors that the command line reports in one line."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Bad input. The command line prints it and exits with status 2."""

    def __init__(self, place: object, cause: str, remedy: str) -> None:
        super().__init__(str(place), cause, remedy)

    def __str__(self) -> str:
        place, cause, remedy = self.args
        return f"{place}: {cause.rstrip('.')}. {remedy}"


class RunsFailedError(Exception):
    """Some runs of an experiment failed; the others are kept. The command line exits with status 1."""

    def __init__(self, failed: int, total: int, first: str, cause: str) -> None:
        again = "The same command runs only what is missing."
        super().__init__(f"{failed:,} of {total:,} runs failed, first {first}: {cause.rstrip('.')}. {again}")


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name."""
    names = list(known)
    if close := get_close_matches(name.lower(), names, n=1):
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(names)}."
