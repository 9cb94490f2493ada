"""The one error that is the user's to mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Bad input. The command line prints it and exits with status 2."""

    def __init__(self, place: object, cause: str, remedy: str) -> None:
        super().__init__(str(place), cause, remedy)

    def __str__(self) -> str:
        place, cause, remedy = self.args
        return f"{place}: {cause.rstrip('.')}. {remedy}"


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name."""
    names = list(known)
    if close := get_close_matches(name.lower(), names, n=1):
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(names)}."
