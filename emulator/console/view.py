"""The live view: panels laid out to fill the terminal exactly."""

from itertools import zip_longest

from rich.text import Text

from fogway.emulator.console import panels
from fogway.emulator.console.city_map import DOWN_STYLE, CityMap, legend
from fogway.emulator.console.facts import FAULTS
from fogway.emulator.console.telemetry import Frame, Scene
from fogway.emulator.console.text import printable

_GUTTER = 2
_FIGURES_WIDTH = 44, 70
_SMALLEST_MAP = 16, 4
_LOW, _TALL = 20, 38


class View:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._map: CityMap | None = None

    def render(self, frame: Frame, width: int, height: int, waited_s: float = 0.0) -> Text:
        scene, body = self._scene, height - 2
        right = min(max(width * 2 // 5, _FIGURES_WIDTH[0]), _FIGURES_WIDTH[1], width)
        left = width - right - _GUTTER
        # In a low terminal the protocols go across the bottom, where each needs only one line.
        tall = height >= _TALL and left >= _SMALLEST_MAP[0]
        below = [] if tall or height < _LOW else self._facts(frame, width)
        body -= len(below)
        if left < _SMALLEST_MAP[0]:
            lines = self._figures(frame, width, body, [])
        else:
            figures = self._figures(frame, right, body, self._facts(frame, right) if tall else [])
            rows = zip_longest(self._city(frame, left, body), figures, fillvalue=Text())
            lines = [Text.assemble(_fitted(one, left), " " * _GUTTER, other) for one, other in rows]
        lines = [*lines[:body], *below]
        title = Text.assemble(
            ("Fogway ", "bold bright_cyan"), (printable(scene.name), "bold"), "  " + scene.about
        )
        lines = [title, panels.progress(scene, frame, width, waited_s), *lines]
        return Text("\n", no_wrap=True).join(_fitted(line, width) for line in lines[:height])

    def _city(self, frame: Frame, width: int, height: int) -> list[Text]:
        key = legend()
        if sum(map(len, key)) + _GUTTER <= width:
            key = [Text(" " * _GUTTER).join(key)]
        size = width, max(height - 1 - len(key), _SMALLEST_MAP[1])
        if self._map is None or self._map.size != size:
            self._map = CityMap(self._scene, *size)
        return [panels.heading(self._map.title, width), *self._map.draw(frame), *key]

    @staticmethod
    def _facts(frame: Frame, width: int) -> list[Text]:
        lines = [
            line
            for label, text in frame.facts
            for line in panels.wrapped(label, text.split(", "), width, DOWN_STYLE * (label == FAULTS))
        ]
        return [panels.heading("Protocols", width), *lines]

    def _figures(self, frame: Frame, width: int, height: int, facts: list[Text]) -> list[Text]:
        gap = [Text()] if facts else []
        lines = [*panels.tasks(frame, width, tall=bool(facts)), *gap] if self._scene.has_tasks else []
        lines += [*facts, *gap]
        room = height - len(lines) - len(gap)
        for_regions = min(len(frame.regions) + 1, max((room + 1) // 2, room - len(frame.messages) - 1))
        lines += [*panels.regions(self._scene, frame, width, for_regions), *gap]
        return lines + panels.messages(frame, width, room - for_regions)


def _fitted(line: Text, width: int) -> Text:
    line = line.copy()
    line.truncate(width, overflow="ellipsis", pad=True)
    return line
