import ast
from dataclasses import dataclass, fields

import pytest

from fogway.emulator.native.constructors import with_constructors
from fogway.emulator.native.sources import is_marked, read_sources
from support import ROOT

SHAPES = '''"""Shapes."""

# fogway: compile

from typing import dataclass_transform


@dataclass_transform()
class Data:
    pass


class Point(Data):
    x: float
    """East."""
    y: float


class Labelled(Point):
    label: tuple[
        str, ...
    ] = ("none",)

    def shout(self) -> str:
        return self.label[0].upper()
'''


def test_a_constructor_takes_what_a_dataclass_would():
    written, expected = {}, {}
    exec(with_constructors({"shapes.py": SHAPES})["shapes.py"], written)
    exec(SHAPES, expected)
    dataclass(expected["Point"])
    ours, theirs = written["Labelled"], dataclass(expected["Labelled"])
    assert list(ours.FIELDS) == [each.name for each in fields(theirs)]
    for arguments, named in [((1, 2), {}), ((1,), {"y": 3, "label": ("a",)}), ((4, 5, ("b",)), {})]:
        assert vars(ours(*arguments, **named)) == vars(theirs(*arguments, **named))
    assert ours(0, 0).shout() == "NONE"


def test_every_function_of_the_source_keeps_its_line():
    def lines(text):
        functions = [each for each in ast.walk(ast.parse(text)) if isinstance(each, ast.FunctionDef)]
        return {(each.name, each.lineno, each.end_lineno) for each in functions}

    modules = {path: text.decode() for path, text in read_sources(ROOT).items() if is_marked(text)}
    added = []
    for path, text in with_constructors(modules).items():
        assert lines(modules[path]) <= lines(text)
        added += [name for name, _, _ in lines(text) - lines(modules[path])]
    assert set(added) == {"__init__"} and len(added) > 80


def test_a_class_without_room_around_it_is_refused_by_its_line():
    with pytest.raises(
        SyntaxError, match=r"shapes.py, line 17: leave two blank lines around the class Point"
    ):
        with_constructors({"shapes.py": SHAPES.replace("y: float\n\n\n", "y: float\n")})
