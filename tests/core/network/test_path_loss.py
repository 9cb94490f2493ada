from math import exp, log10, sqrt

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from fogway.core.buildings import Buildings, grid_blocks
from fogway.core.network.channel import Channel, mast_loss_db, peer_loss_db
from fogway.core.network.path_loss import law_named, median_loss_db
from fogway.core.network.walls import NO_BUILDING, buildings_at, index_walls, is_blocked
from fogway.core.roads import street_grid
from fogway.core.settings.network import RadioSettings


def law(name, ghz=5.9, environment_m=0.5):
    return law_named(name, ghz * 1e9, RadioSettings(), environment_m)


def by_38901(canyon, r, f, behind):
    """The standard's formulas as it writes them."""
    mast = 10 if canyon else 25
    d, b = sqrt(r**2 + (mast - 1.5) ** 2), 4 * (mast - 1) * 0.5 * f / 0.3
    base, slope, beyond = (32.4, 21, 9.5) if canyon else (28, 22, 9)
    clear = base + slope * log10(d) + 20 * log10(f)
    if r > b:
        clear = base + 40 * log10(d) + 20 * log10(f) - beyond * log10(b**2 + (mast - 1.5) ** 2)
    hidden = 22.4 + 35.3 * log10(d) + 21.3 * log10(f) if canyon else 13.54 + 39.08 * log10(d) + 20 * log10(f)
    return max(clear, hidden) if behind else clear


def by_winner(d, f, g):
    loss = 22.7 * log10(d) + 27 + 20 * log10(f)
    if d >= 4 * g**2 * f / 0.3:
        loss = 40 * log10(d) + 7.56 - 34.6 * log10(g) + 2.7 * log10(f)
    return max(loss, 20 * log10(d) + 46.4 + 20 * log10(f / 5))


@pytest.mark.parametrize("f", [1.8, 3.5, 5.9])
def test_the_laws_are_the_standards_formulas(f):
    for r in np.geomspace(4, 5000, 40):
        expected = {
            ("37.885-highway", False): 32.4 + 20 * log10(r) + 20 * log10(f),
            ("37.885-urban", False): 38.77 + 16.7 * log10(r) + 18.2 * log10(f),
            ("37.885-urban", True): 36.85 + 30 * log10(r) + 18.9 * log10(f),
            ("winner-b1", False): by_winner(r, f, 1.0),
            **{
                ("log-distance", behind): 32.448 + 20 * log10(f) + 27.5 * log10(r) for behind in (False, True)
            },
            **{("38.901-street-canyon", behind): by_38901(True, r, f, behind) for behind in (False, True)},
            **{("38.901-macro", behind): by_38901(False, r, f, behind) for behind in (False, True)},
        }
        found = {(name, behind): median_loss_db(law(name, f), r, behind) for name, behind in expected}
        assert found == pytest.approx(expected, abs=0.001)


def scattered_links(count, length_m):
    return [(x, y, x + length_m, y) for x, y in np.random.default_rng(1).uniform(-1e5, 1e5, (count, 2))]


def test_without_buildings_a_mast_is_in_sight_as_often_as_the_standard_says():
    sharp = law("38.901-street-canyon")._replace(shadowing_db=0.0, shadowing_behind_db=0.0)
    channel = Channel(sharp, index_walls(None), 20.0, 1)
    losses = np.array(
        [
            mast_loss_db(channel, channel.law, 0, x, y, -1.0, *other)
            for x, y, *other in scattered_links(5000, 60)
        ]
    )
    in_sight = np.isclose(losses, by_38901(True, 60, 5.9, False))
    assert in_sight.mean() == pytest.approx(0.3 + 0.7 * exp(-60 / 36), abs=0.025)
    assert np.allclose(losses[~in_sight], by_38901(True, 60, 5.9, True))


@pytest.mark.parametrize(("name", "clear"), [("37.885-urban", 1.05 * exp(-1.14)), ("37.885-highway", 0.8403)])
def test_other_vehicles_block_as_the_standard_says(name, clear):
    channel = Channel(law(name)._replace(shadowing_db=0.0), index_walls(None), 20.0, 1)
    extra = np.array([peer_loss_db(channel, *each) for each in scattered_links(8000, 100)])
    extra -= median_loss_db(channel.law, 100.0, False)
    assert extra.min() > -1e-6
    assert extra.mean() == pytest.approx((1 - clear) * 5.202, abs=0.15)  # the mean of max(0, N(5, 4))


def test_shadowing_has_its_spread_and_is_the_same_both_ways():
    channel, links = Channel(law("log-distance"), index_walls(None), 20.0, 1), scattered_links(4000, 100)
    there = [peer_loss_db(channel, *each) for each in links]
    assert there == [peer_loss_db(channel, *each[2:], *each[:2]) for each in links]
    to_mast = np.array([mast_loss_db(channel, channel.law, 3, x, y, -1.0, u, v) for x, y, u, v in links])
    a_step_on = np.array(
        [mast_loss_db(channel, channel.law, 3, x, y + 1, -1.0, u, v + 1) for x, y, u, v in links]
    )
    assert np.std(there) == pytest.approx(4, rel=0.04) and to_mast.std() == pytest.approx(4, rel=0.04)
    assert np.corrcoef(to_mast, a_step_on)[0, 1] > 0.98


def crosses(a, b, c, d):
    """Whether the segments ab and cd meet, by solving for the point where their lines do."""
    along, across = np.linalg.solve(np.column_stack([b - a, c - d]), c - a)
    return 0 < along < 1 and 0 <= across <= 1


@seed(1)
@settings(max_examples=25, deadline=None)
@given(st.integers(0, 2**32), st.sampled_from([3, 30, 300]))
def test_line_of_sight_is_that_of_a_test_against_every_wall(number, size_m):
    rng = np.random.default_rng(number)
    corners = rng.uniform(0, 400, (12, 1, 2)) + rng.uniform(0, size_m, (12, 3, 2))
    triangles = Buildings(corners.reshape(-1, 2), np.arange(0, 37, 3), np.arange(12))
    walls = index_walls(triangles)
    for turn, (a, b) in enumerate(rng.uniform(-100, 700, (30, 2, 2))):
        if turn < 10:
            b[turn % 2] = a[turn % 2]  # due north or due east
        expected = any(
            crosses(a, b, c, d) for c, d, owner in zip(*triangles.walls(), strict=True) if owner != 5
        )
        assert is_blocked(walls, *a, *b, 5.0) == expected


def test_on_a_grid_a_vehicle_sees_along_its_street_and_not_round_the_corner():
    walls = index_walls(grid_blocks(street_grid(np.zeros(2), np.full(2, 600.0), 150, 10).points))
    assert not is_blocked(walls, 150.0, 0.0, 150.0, 600.0, -1.0)
    assert not is_blocked(walls, 150.0, 165.0, 165.0, 150.0, -1.0)
    assert is_blocked(walls, 150.0, 175.0, 175.0, 150.0, -1.0)


def test_a_mast_is_on_a_roof_but_not_in_a_courtyard():
    square = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
    buildings = Buildings(
        np.concatenate([30 * square, 10 * square, square + 50]), np.arange(0, 13, 4), np.array([7, 7, 2])
    )
    points = np.array([[20.0, 0], [0, 0], [50, 50], [-40, 0]])
    assert buildings_at(buildings, points).tolist() == [7, NO_BUILDING, 2, NO_BUILDING]
