import re

import pytest

from fogway.emulator.analysis.units import HEADLINES, label_of, title_of, unit_of
from fogway.emulator.analysis.vocabulary import COUNTED
from fogway.emulator.experiments.metrics import metrics_of
from fogway.emulator.scenario.draft import schema_keys
from support import run

UNITS = {
    "s": ["response_time_s.p95", "measured.services.latency_mean_s", "region_floor.messages.added_s"],
    "1/s": ["tasks.rate_hz", "city.rsu_capacity_hz"],
    "bit/s": ["radio.throughput_bps"],
    "bit/s/Hz": ["radio.block_efficiency_bps_hz"],
    "m": ["city.width_m"],
    "m/s": ["map.speed_mps"],
    "s/km": ["network.backhaul_latency_s_per_km"],
    "MU": ["pooling.by_member.parked.paid_mu"],
    "MU/s": ["planning.travel_mu_per_s"],
    "J": ["energy.by_kind.rsu.radio_j"],
    "W": ["infrastructure_power_w"],
    "dB": ["radio.shadowing_db"],
    "dBm": ["radio.power_dbm"],
    "B": ["messages.task.bytes", "planning.control_bytes.users"],
    "Hz": ["radio.frequency_hz"],
    "": [
        "planning.smape",
        "planning.service_rate",
        "planning.within_ms.25",
        "planning.within_own_limit",
        "radio.service_capability",
        "radio.serviceability",
        "radio.availability",
        "network.loss",
        "tasks.created",
        "rsus.servers",
        "messages.task.lost",
        "pooling.members_mean",
    ],
}


@pytest.mark.parametrize("unit", UNITS)
def test_a_name_carries_its_unit(unit):
    assert {name: unit_of(name) for name in UNITS[unit]} == dict.fromkeys(UNITS[unit], unit)


def test_the_innermost_unit_wins():
    assert unit_of("services.by_service.video_bytes.latency_mean_s") == "s"


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("measured.response_time_s.p95", "95th percentile of response time (s)"),
        ("response_time_s.p95", "95th percentile of response time (s)"),
        ("throughput_bps", "throughput (bit/s)"),
        ("measured.dispatch.cloudlet_servers_needed", "cloudlet servers needed"),
        ("measured.on_time_share", "share of tasks on time"),
        ("tasks.rate_hz", "tasks per vehicle (1/s)"),
        ("rsus.beacon_period_s", "RSU beacon period (s)"),
        ("measured.by_class.HD map.response_time_s.mean", "mean response time, class HD map (s)"),
        ("measured.tables.hazard.warnings.delay_s.max", "greatest hazard warnings delay (s)"),
        ("parameters.dispatch.safety_margin_ms", "dispatch safety margin (ms)"),
        ("packet loss", "packet loss"),
    ],
)
def test_a_label_is_the_title_and_the_unit(name, label):
    assert label_of(name) == label


def test_every_key_and_every_metric_is_in_words():
    keys, metrics = schema_keys(), metrics_of(run("fort", duration_s=1).summary)
    assert len(metrics) > 200 and COUNTED.keys() <= keys.keys()
    labels = {name: label_of(name) for name in (*keys, *metrics)}
    raw = re.compile(r"[._={]|share of 1|\b(hz|bps|mps|mu|dbm?|rsus?|p\d\d)\b|^\W|^$")
    assert {name: label for name, label in labels.items() if raw.search(label)} == {}
    assert all(labels[name].endswith(("(s)", "/s)")) for name in labels if name.endswith("_s"))
    assert len({labels[key] for key in keys}) == len(keys)


def test_every_headline_has_words_of_its_own():
    titles = {title_of(name) for name in HEADLINES}
    assert len(titles) == len(HEADLINES) and not titles & set(HEADLINES)
