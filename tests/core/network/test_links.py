from math import log2, log10

import numpy as np
import pytest

from fogway.core.network.backhaul import Backhaul
from fogway.core.network.coverage import Coverage
from fogway.core.network.port import Port
from fogway.core.network.propagation import Propagation
from fogway.core.randomness import Stream
from fogway.core.settings.network import NetworkSettings, RadioSettings


def test_sinr_and_rate_follow_the_link_budget():
    radio = RadioSettings(shadowing_db=0.0, interference_load=0.5)
    sites, gains_db = np.array([[0.0, 10], [400, 10]]), np.full(2, radio.rsu_gain_db)
    coverage = Coverage(sites, gains_db, np.full(2, np.nan), 300, radio, Propagation(radio, 1))

    def received_mw(distance_m):  # free space loses 47.86 dB over the first metre at 5.9 GHz
        return 10 ** ((23 + 12 - 47.86 - 27.5 * log10(distance_m)) / 10)

    noise_mw = 10 ** ((-174 + 10 * log10(18e6) + 9) / 10)
    sinr = received_mw(150) / (noise_mw + 0.5 * received_mw(250))
    measured_db = coverage.sinr_db(np.array([0]), np.array([[150.0, 10]]))
    assert measured_db == pytest.approx(10 * log10(sinr), abs=0.01)
    assert coverage.block_rate_bps(0, 150, 10) == pytest.approx(180e3 * log2(1 + sinr), rel=1e-3)


def test_shadowing_is_reciprocal_and_has_its_spread():
    propagation = Propagation(RadioSettings(shadowing_db=6.0), 1)
    distances, ones, others = np.full(5000, 100.0), np.arange(5000), np.arange(5000) + 9000
    power_mw = propagation.received_mw(distances, ones, others, 0)
    assert np.array_equal(power_mw, propagation.received_mw(distances, others, ones, 0))
    assert np.std(10 * np.log10(power_mw)) == pytest.approx(6, rel=0.05)


def test_backhaul_messages_queue_behind_each_other():
    backhaul = Backhaul(
        NetworkSettings(backhaul_rate_bps=8e6, backhaul_jitter_s=0.0, backhaul_latency_s_per_km=0.002),
        [0, 300 + 400j],
    )
    port = Port(Stream(1), 1)
    assert [backhaul.delay_ns(port, 0, 1, 1000, 0) for _ in range(3)] == [7_000_000, 8_000_000, 9_000_000]


def test_backhaul_jitter_spans_its_range():
    backhaul, port = Backhaul(NetworkSettings(backhaul_jitter_s=0.002), [0, 1]), Port(Stream(1), 1)
    delays_ns = [backhaul.delay_ns(port, 0, 1, 0, 0) for _ in range(1000)]
    assert 5e6 <= min(delays_ns) < 5.1e6 and 6.9e6 < max(delays_ns) <= 7e6
