import array

import numpy as np
import pytest

from fogway.emulator.engine.snapshot import freeze, thaw
from support import city_of


@pytest.fixture(scope="module")
def city():
    return city_of("offload", vehicles__count=40)


@pytest.mark.parametrize(
    "make",
    [
        lambda: np.zeros((3, 4, 2)),
        lambda: np.zeros((3, 4, 2), order="F"),
        lambda: np.zeros((4, 3, 2)).transpose(1, 0, 2).copy("K"),
        lambda: np.frombuffer(bytearray(8 * 24)).reshape(3, 4, 2),
        lambda: np.frombuffer(array.array("d", [0] * 24)).reshape(3, 4, 2),
    ],
)
def test_views_go_on_showing_their_array_through_several_checkpoints(city, make):
    def cut(base):
        return base[::-1, 1], base[1].T, base[2, :, 0].data, base[:0].data

    base = make()
    state = base, cut(base)
    for generation in range(3):
        state = thaw(freeze(state, city), city)
        state[0][...] = np.arange(24).reshape(3, 4, 2) + generation
        assert state[0].strides == base.strides
        assert [(type(each), each.tolist()) for each in state[1]] == [
            (type(each), each.tolist()) for each in cut(state[0])
        ]


def test_the_city_is_named_and_not_copied_and_closures_survive(city):
    other, offset = city_of("offload", vehicles__count=40), np.arange(3)
    state = freeze((city, city.layout, city.scenario.network, lambda each: each + offset), city)
    whole, layout, network, closure = thaw(state, other)
    assert whole is other and layout is other.layout and network is other.scenario.network
    assert closure(1).tolist() == [1, 2, 3] and len(state) < 2000
