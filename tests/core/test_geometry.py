import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from fogway.core.geometry import kmeans
from fogway.core.proximity import SiteFinder, nearest_sites, pairs_within
from fogway.core.siting import by_coverage

points = st.lists(st.tuples(st.integers(0, 20), st.integers(0, 20)), min_size=1, max_size=30).map(
    lambda rows: np.array(rows, dtype=float)
)


@given(points, points)
def test_pairs_agree_with_brute_force(first, second):
    one, other, distances = pairs_within(first, second, 6.5)
    expected = cdist(first, second)
    assert np.column_stack([one, other]).tolist() == np.argwhere(expected <= 6.5).tolist()
    assert np.allclose(distances, expected[one, other])


@given(points, st.integers(1, 30))
def test_no_cluster_is_empty(sites, count):
    count = min(count, len(sites))
    assert set(kmeans(sites, count)) == set(range(count))


def test_kmeans_finds_distant_clumps():
    clump = np.repeat(np.arange(4), 10)
    sites = np.random.default_rng(1).normal(size=(40, 2)) + 100 * clump[:, None]
    assert len(set(zip(clump, kmeans(sites, 4), strict=True))) == 4


def test_sites_cover_the_traffic():
    traffic = np.random.default_rng(1).uniform(0, 1000, (2000, 2))
    sites = by_coverage(traffic, 200, 400)
    assert (cdist(traffic, sites).min(axis=1) <= 200).mean() >= 0.99
    assert len(sites) < 25


def test_the_finder_takes_the_first_of_the_nearest_sites():
    rng = np.random.default_rng(3)
    sites, places = (rng.integers(0, 12, (count, 2)).astype(float) for count in (40, 300))
    squares = ((places[:, None] - sites) ** 2).sum(axis=2)
    finder = SiteFinder(sites)
    assert (
        nearest_sites(finder.points, finder.order, places.view(complex)[:, 0]).tolist()
        == squares.argmin(axis=1).tolist()
    )
