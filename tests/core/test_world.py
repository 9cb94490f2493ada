import numpy as np
import pytest

from fogway.core.world import World
from support import city_of


@pytest.mark.parametrize("name", ["offload", "city"])
def test_the_remembered_nearest_rsu_is_the_nearest_of_all(name):
    city = city_of(name, vehicles__count=400)
    world, layout, seen = World(city), city.layout, set()
    vehicles = range(layout.first_vehicle, layout.first_fog)
    for step in range(120):
        world.move_to(step * 500_000_000)
        found = [world.nearest_rsu(each) for each in vehicles]
        apart_m = np.linalg.norm(np.nan_to_num(world.points[vehicles, None]) - layout.sites, axis=2)
        assert apart_m[range(len(found)), found] == pytest.approx(apart_m.min(axis=1))
        seen |= set(enumerate(found))
    assert len(seen) > 1.5 * len(vehicles)
