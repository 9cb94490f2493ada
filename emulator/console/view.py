"""The live view: panels laid out to fill the terminal exactly."""

from itertools import zip_longest

from rich.text import Text

from fogway.emulator.console import panels
from fogway.emulator.console.city_map import CityMap, legend
from fogway.emulator.console.telemetry import Frame, Scene
from fogway.emulator.console.text import printable

_GUTTER = 2
_FIGURES_WIDTH = 44, 70
_SMALLEST_MAP = 16, 4
_TALL = 32


class View:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._map: CityMap | None = None

    def render(self, frame: Frame, width: int, height: int, waited_s: float = 0.0) -> Text:
        scene, body = self._scene, height - 2
        right = min(max(width * 2 // 5, _FIGURES_WIDTH[0]), _FIGURES_WIDTH[1], width)
        left = width - right - _GUTTER
        tall = height >= _TALL
        if left < _SMALLEST_MAP[0]:
            lines = self._figures(frame, width, body, [])
        else:
            facts = self._facts(frame, right if tall else left)
            city = self._city(frame, left, body if tall else body - len(facts)) + ([] if tall else facts)
            figures = self._figures(frame, right, body, facts if tall else [])
            rows = zip_longest(city, figures, fillvalue=Text())
            lines = [Text.assemble(_fitted(one, left), " " * _GUTTER, other) for one, other in rows]
        title = Text.assemble(
            ("Fogway ", "bold bright_cyan"), (printable(scene.name), "bold"), "  " + scene.about
        )
        lines = [title, panels.progress(scene, frame, width, waited_s), *lines]
        return Text("\n", no_wrap=True).join(_fitted(line, width) for line in lines[:height])

    def _city(self, frame: Frame, width: int, height: int) -> list[Text]:
        key = legend()
        if sum(map(len, key)) <= width:
            key = [Text.assemble(*key)]
        size = width, max(height - 1 - len(key), _SMALLEST_MAP[1])
        if self._map is None or self._map.size != size:
            self._map = CityMap(self._scene, *size)
        return [panels.heading(self._map.title, width), *self._map.draw(frame), *key]

    @staticmethod
    def _facts(frame: Frame, width: int) -> list[Text]:
        lines = [
            line for label, text in frame.facts for line in panels.wrapped(label, text.split(", "), width)
        ]
        return [panels.heading("Protocols", width), *lines]

    @staticmethod
    def _figures(frame: Frame, width: int, height: int, facts: list[Text]) -> list[Text]:
        gap = [Text()] if facts else []
        lines = [*panels.tasks(frame, width, tall=bool(facts)), *gap, *facts, *gap]
        room = height - len(lines) - len(gap)
        for_regions = min(len(frame.regions) + 1, max(room // 2, room - len(frame.messages) - 1))
        lines += [*panels.regions(frame, width, for_regions), *gap]
        return lines + panels.messages(frame, width, room - for_regions)


def _fitted(line: Text, width: int) -> Text:
    line = line.copy()
    line.truncate(width, overflow="ellipsis", pad=True)
    return line
