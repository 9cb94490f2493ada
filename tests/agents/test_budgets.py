"""A node's compute, storage and radio are each one budget, whichever policies draw on it."""

import pytest

from fogway.agents.migration.processor import Processor
from fogway.agents.migration.service_host import ServiceHost
from support import city_of, role_of, run, stepping

ONE_RSU = {
    "rsus__count": 1,
    "rsus__spacing_m": 100,
    "vehicles__count": 20,
    "vehicles__parked_share": 1,
    "vehicles__leave_share": 0,
    "vehicles__bus_share": 0,
    "policies__dispatch": "local",
    "policies__pooling": "none",
    "policies__migration": "never",
    "planning__user_share": 0,
    "duration_s": 12,
}
SLOW = '[{name="a", input_bytes=100, state_bytes=1000000, compute_s=0.05, deadline_s=1, priority=1}]'


def test_tasks_and_services_share_an_rsus_servers():
    keys = {**ONE_RSU, "rsus__servers": 1, "services__catalogue": SLOW, "tasks__work_distribution": "fixed"}
    summary = run("city", services__rate_hz=1, tasks__deadline_s=20, **keys).summary
    tasks, requests = summary["tasks"]["completed"], summary["services"]["answered"]
    assert min(tasks, requests) > 80  # either alone would fill the server, which does 20 of them a second
    assert 0.9 * 12 * 20 < tasks + requests <= 12 * 20


def test_the_cache_and_services_share_its_storage():
    def hosted(contents):
        keys = {"services__rsu_storage_bytes": 10_000_000, "services__catalogue": SLOW}
        *_, (_, shard, _) = stepping(city_of("city", rsus__cached_contents=contents, **keys, **ONE_RSU), 12)
        return sum(each.stored for each in role_of(shard, 0, ServiceHost).owned.values())

    assert (hosted(0), hosted(7)) == (10, 3)


def test_under_sinr_tasks_and_a_connection_share_a_vehicles_blocks():
    def streamed_bps(size_bytes):
        keys = {
            "orchestration__idle_s": 0.01,
            "orchestration__hold_s": 1000,
            "services__rate_hz": 0,
            "network__radio": "sinr",
        }
        return run("city", tasks__size_bytes=size_bytes, **keys, **ONE_RSU).summary["radio"]["throughput_bps"]

    uploaded_bps = 20 * 8 * 20_000
    assert streamed_bps(1) - streamed_bps(20_000) == pytest.approx(uploaded_bps, rel=0.3)


def test_sla_tasks_and_services_share_a_fog_nodes_servers():
    processor = Processor(servers=2)
    assert processor.book(0, compute_ns=5, latest_ns=0) == 0
    assert processor.reserve(1, servers=2, until_ns=100) == 5
    assert processor.book(6, compute_ns=5, latest_ns=99) is None
    assert processor.reserve(7, servers=1, until_ns=100) is None
    assert processor.book(8, compute_ns=5, latest_ns=100) == 100
