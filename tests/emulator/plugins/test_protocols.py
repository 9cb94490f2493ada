"""A user's own protocol: what it does, and that it does the same wherever it runs."""

import json
import runpy
import subprocess
import sys
from collections import Counter
from math import dist
from pathlib import Path

import networkx as nx
import pytest

import fogway as library
from fogway.core.records import Row
from fogway.emulator.results.checkpoint import CheckpointFile
from fogway.emulator.scenario.build import build_city
from support import USER_ENVIRONMENT, scenario_of, stepping

# Every kind of agent and of plain data takes part, and all of it reaches the digest through the rows.
RELAY = """
from __future__ import annotations
import numpy as np
from fogway.protocols import *

class Settings(Parameters):
    period_s: float = 0.3
    sends: bool = True
class Tick(Timer):
    notes: list
class Note(Message):
    path: list
class Chat(Message):
    seen: dict
class Noted(Row):
    text: str
    draw: float | None

class Car(Role):
    def __init__(self, ctx):
        self.settings, self.rsus = ctx.parameters(Settings), ctx.agents(Agents.RSUS)
        self.table, self.gain, self.seen = np.zeros((2, 2)), np.float32(0.1), {}
        self.log = self.same_log = []
    def start(self, ctx):
        ctx.after(ctx.random(), Tick([]))
    def on_tick(self, ctx, sender, tick):
        tick.notes.append(ctx.region())
        ctx.after(self.settings.period_s, tick)
        self.table[0, 1] += ctx.rng().normal() * self.gain
        self.gain *= np.float32(1.1)
        for heard in ctx.heard(Chat):
            heard.message.seen[ctx.id] = 0  # each reader has a copy of its own
            self.seen[heard.sender] = len(heard.message.seen)
        if self.settings.sends:
            ctx.broadcast(Chat(self.seen))
            if (rsu := ctx.serving_rsu()) is not None:
                ctx.send(np.int64(rsu), Note([ctx.id, rsu]), np.int32(100))
        ctx.record(Noted(repr((tick, self.seen, self.same_log, self.gain, self.rsus)), self.table.sum()))
    def on_note(self, ctx, sender, note):
        self.log.append(note)
        ctx.count("returned")
    def finish(self, ctx):
        ctx.count("notes", len(self.same_log))

class Node(Role):
    def on_note(self, ctx, sender, note):
        order = [Agents.RSUS, Agents.CLOUDLETS, Agents.REGIONAL]
        if len(note.path) == 6:
            target = note.path[0]
        elif ctx.kind is Agents.GLOBAL:
            target = note.path[1]
        elif ctx.kind is Agents.REGIONAL:
            target = ctx.agents(Agents.GLOBAL)[0]
        else:
            target = ctx.agents(order[order.index(ctx.kind) + 1], ctx.region())[0]
        note.path.append(target)
        ctx.send(target, note)
        ctx.record(Noted(str(ctx.position()), ctx.random() if ctx.kind is Agents.RSUS else None))

nodes = [Plays(kind, Node).on(Note, Node.on_note) for kind in Agents if kind is not Agents.VEHICLES]
cars = Plays(Agents.VEHICLES, Car).on(Tick, Car.on_tick).on(Note, Car.on_note)
RELAY = Protocol("relay", [cars, *nodes], broadcasts={Chat: 0.5}, tables=[Noted], parameters=Settings)
"""
BUSY = {
    "protocols": "relay.py:RELAY",
    "duration_s": 6,
    "vehicles.count": 24,
    "vehicles.parked_share": 0,
    "map.speed_mps": 30,
    "rsus.count": 4,
    "rsus.spacing_m": 150,
    "network.loss": 0.05,
    "faults": [{"kind": "rsu", "number": 1, "start_s": 2, "duration_s": 1}],
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("fogway.emulator.runner.write_report", lambda folder: None)
    Path("relay.py").write_text(RELAY)
    Path("empty.toml").write_text("")


def busy(changes=None, engine="inline", **options):
    return library.run("empty.toml", BUSY | (changes or {}), engine=engine, **options)


def emitted(scenario):
    """The rows by agent, the counters and the last state of the shard, read from the engine itself."""
    rows, counters = {}, Counter()
    for _, shard, sample in stepping(build_city(scenario).city, scenario.duration_s):  # noqa: B007
        counters.update(sample.counters)
        for _, agent, each in sample.records:
            if isinstance(each, Row):
                rows.setdefault(agent, []).append(dict(zip(each.columns, each.values, strict=True)))
    return rows, counters, shard


@pytest.mark.parametrize("through_rsus", [False, True])
def test_the_hazard_reaches_the_parked_cars_that_a_graph_search_reaches(fogway, through_rsus):
    assert fogway("init", "mine", "--protocol")[0] == 0
    keys = {"vehicles__count": 90, "vehicles__parked_share": 1, "tasks__rate_hz": 0, "duration_s": 7}
    keys |= {"network__radio": "disc", "network__range_m": 130, "network__v2v_range_m": 240}
    rows, counters, shard = emitted(
        scenario_of("mine.toml", parameters__hazard__through_rsus=str(through_rsus).lower(), **keys)
    )
    layout, points = shard.city.layout, shard.world.points
    cars, rsus = range(layout.first_vehicle, layout.agents), range(layout.rsus)
    graph = nx.DiGraph((a, b) for a in cars for b in cars if dist(points[a], points[b]) <= 240)
    by_cars = {car: hops for car, hops in nx.shortest_path_length(graph, cars[0]).items() if hops}
    for car in cars if through_rsus else ():
        near = [rsu for rsu in rsus if dist(points[rsu], points[car]) <= 130]  # at most one, on this lattice
        for region in [("region", layout.region_of[rsu]) for rsu in near]:
            graph.add_edges_from([(car, region), (region, car)])
    reached = set(cars) & nx.descendants(graph, cars[0])
    assert set(rows) == reached and counters["hazard.reached"] == len(reached) < len(cars)
    if through_rsus:
        assert len(reached) > len(by_cars)
    else:
        assert {car: row["hops"] for car, (row,) in rows.items()} == by_cars and max(by_cars.values()) > 3
        assert all(row["delay_s"] == pytest.approx(0.1 * row["hops"]) for (row,) in rows.values())


@pytest.mark.parametrize(
    ("keys", "hop_s"),
    [
        ({"parameters__hazard__at_s": 3.09}, 0.1),
        ({"step_s": 0.01, "network__region_latency_s": 0.005, "duration_s": 4}, 0.01),
        ({"vehicles__leave_share": 1, "vehicles__parked_share": 0.6, "vehicles__trip_s": 3, "seed": 5}, 0.1),
    ],
    ids=["raised between steps", "short steps", "the first car may be away"],
)
def test_the_hazards_delay_is_a_step_for_each_hop(fogway, keys, hop_s):
    assert fogway("init", "mine", "--protocol")[0] == 0
    common = {"vehicles__count": 60, "tasks__rate_hz": 0, "duration_s": 20, "network__v2v_range_m": 600}
    common |= {"network__radio": "disc", "parameters__hazard__through_rsus": "false"}
    rows, _, shard = emitted(scenario_of("mine.toml", **common | keys))
    assert len(rows) > 5 and shard.city.layout.first_vehicle not in rows
    assert all(row["delay_s"] == pytest.approx(hop_s * row["hops"]) for (row,) in rows.values())


def test_the_starter_is_short_and_runs_in_another_scenario(fogway):
    assert fogway("init", "my own", "--protocol", "--from", "queue")[0] == 0
    assert len(Path("my own.py").read_text().splitlines()) < 60
    run = library.run("my own.toml", {"duration_s": 4, "warmup_s": 0, "drain_s": 0}, engine="inline")
    assert run.summary["messages"]["hazard.alert"]["broadcasts"] > 1
    assert fogway("init", "other", "--protocol", "--policy", "dispatch")[0] == 2


def test_one_digest_on_any_shards_from_a_file_a_folder_or_an_object(ray):
    first = busy(shards=1)
    summary = first.summary
    assert summary["association"]["region_changes"] > 5
    assert summary["messages"]["relay.note"]["delivered"] > 500
    declared = runpy.run_path("relay.py")["RELAY"]  # as in a notebook, its module cannot be imported
    others = [busy(shards=4), busy(engine="ray", shards=2), busy({"protocols": [declared]}, shards=3)]
    assert busy({"parameters.relay.period_s": 0.4}).summary["digest"] != summary["digest"]
    Path("relay.py").unlink()
    others += [library.run(first.folder, engine="inline", shards=2)]
    others += [library.run(others[2].folder, engine="ray", shards=2)]
    assert [each.summary["digest"] for each in others] == [summary["digest"]] * 5
    for other in others:
        assert other.summary["counters"] == summary["counters"]
        assert other.table("relay.noted").equals(first.table("relay.noted"))
    # What the cars still held at the end is all that they were handed, on whichever shard.
    assert summary["counters"]["relay.notes"] == summary["counters"]["relay.returned"] > 100


def test_a_new_process_resumes_it_from_a_checkpoint(fogway, monkeypatch):
    library.Scenario("empty.toml", BUSY).save("busy.toml")
    save = CheckpointFile.save

    def save_until_half_time(file, checkpoint):
        if checkpoint.now_ns <= 3e9:
            save(file, checkpoint)

    monkeypatch.setattr(CheckpointFile, "save", save_until_half_time)
    monkeypatch.setattr(CheckpointFile, "remove", lambda self: None)
    assert (
        fogway("run", "busy.toml", "--engine=inline", "--shards=2", "--checkpoint-every=0", "--out=run")[0]
        == 0
    )
    whole = library.Run("run").summary
    Path("run/summary.json").write_text(json.dumps(whole | {"status": "running", "digest": ""}))
    Path("relay.py").unlink()
    resume = [sys.executable, "-c", "from fogway.emulator.cli import main; main()", "resume", "run"]
    done = subprocess.run(resume, env=USER_ENVIRONMENT, capture_output=True, text=True)
    assert "from the checkpoint at 3" in done.stdout, done.stdout + done.stderr
    resumed = library.Run("run").summary
    assert [resumed[key] for key in ("digest", "counters", "tables")] == [
        whole[key] for key in ("digest", "counters", "tables")
    ]


def test_it_shifts_no_draw_of_the_built_in_protocols():
    """The disc radio and so fast a backhaul have no queue to share, so only a shifted draw could show."""
    network = {"network.radio": "disc", "network.backhaul_rate_bps": 1e15}
    alone, beside = busy(network | {"protocols": []}), busy(network)
    assert beside.summary["messages"]["relay.chat"]["lost"] and alone.summary["messages"]["hello"]["lost"]
    assert alone.summary["messages"].items() < beside.summary["messages"].items()
    assert alone.tasks.equals(beside.tasks)


def test_sensors_agree_with_the_world():
    Path("sense.py").write_text("""
from fogway.protocols import *
class Now(Timer): ...
class Seen(Row):
    text: str
class Any(Role):
    def start(self, ctx):
        ctx.after(2.95, Now())
    def look(self, ctx, sender, now):
        here = ctx.is_present() and [*ctx.position(), *ctx.velocity_mps(), ctx.is_parked(), ctx.serving_rsu()]
        ctx.record(Seen(repr([ctx.id, ctx.kind.value, ctx.now_s, here])))
SENSE = Protocol("sense", [Plays(kind, Any).on(Now, Any.look) for kind in Agents], tables=[Seen])
""")
    keys = {"vehicles__count": 60, "vehicles__leave_share": 0.5, "rsus__count": 4, "duration_s": 3}
    scenario = scenario_of("empty.toml", protocols="sense.py:SENSE", rsus__beacon_period_s="inf", **keys)
    rows, _, shard = emitted(scenario)
    layout, truth = shard.city.layout, shard.city.mobility().at(2.9)
    seen = {agent: eval(row["text"]) for agent, (row,) in rows.items()}
    assert [seen[each][:3] for each in range(layout.agents)] == [
        [each, layout.name(each)[0], 2.95] for each in range(layout.agents)
    ]
    assert [seen[rsu][3] for rsu in range(4)] == [
        [*site, 0, 0, False, None] for site in layout.sites.tolist()
    ]
    away = 0
    for number, point in enumerate(truth.points.tolist()):
        here = seen[layout.first_vehicle + number][3]
        if point[0] != point[0]:
            away += 1
            assert here is False
        else:
            assert here[:5] == pytest.approx([*point, *truth.velocities_mps[number], truth.parked[number]])
            assert dist(layout.sites[here[5]], point) == min(dist(site, point) for site in layout.sites)
    assert 0 < away < 60


def test_a_comparison_varies_the_protocols_and_their_parameters(fogway, unrendered):
    small = BUSY | {"duration_s": 2, "vehicles.count": 5, "parameters.relay.period_s": 0.5}
    library.Scenario("empty.toml", small).save("busy.toml")
    vary = (
        "--vary=protocols=[],relay.py:RELAY",
        "--vary=parameters.relay.sends=false,true",
        "--metric=counters.relay.returned",
        "--metric=messages.relay.note.sent",
    )
    assert fogway("compare", "busy.toml", *vary, "--seeds=1", "--engine=inline", "--out=study")[0] == 0
    runs = [
        library.Run(Path("study", each)) for each in library.Comparison("study").runs["folder"].to_pylist()
    ]
    assert ["relay.chat" in each.summary["messages"] for each in runs] == [False, False, False, True]
    assert len({each.summary["digest"] for each in runs}) == 3
    assert "parameters.relay has no effect, since `protocols` is empty." in runs[0].summary["notes"]


def test_only_running_a_folder_runs_its_protocol(fogway):
    Path("relay.py").write_text(RELAY + "open('ran', 'w').close()")
    run = busy({"duration_s": 1, "vehicles.count": 2}, out="run")
    Path("ran").unlink()
    assert fogway("report", "run")[0] == 0 and "noted" in Path("run/report.html").read_text()
    assert library.Run("run").scenario["protocols"] == ["relay.py:RELAY"]
    Path("run/summary.json").write_text(json.dumps(run.summary | {"status": "running"}))
    assert "--trust-plugins" in fogway("resume", "run")[2] and not Path("ran").exists()


def test_two_protocols_may_use_the_same_classes():
    Path("twin.py").write_text(RELAY.replace('"relay"', '"twin"'))
    changes = {"protocols": ["relay.py:RELAY", "twin.py:RELAY"], "duration_s": 3, "vehicles.count": 10}
    one, many = busy(changes, shards=1).summary, busy(changes, shards=4).summary
    assert one["digest"] == many["digest"]
    assert one["messages"]["relay.note"] != one["messages"]["twin.note"]
