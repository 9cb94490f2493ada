from itertools import islice

import numpy as np
import pytest

from fogway.core.migration.decision import MIGRATION
from fogway.core.migration.problem import Delays, Hosts, Outlook, Services
from fogway.emulator.experiments.papers.fee_prediction import Trial, accuracy, try_predictions
from fogway.emulator.experiments.papers.fee_slots import Experiment, Placement, Terms, run_slots
from fogway.emulator.experiments.papers.fee_traffic import link_s_per_byte, slots_of
from support import city_of, run, scenario_of

CROWDED = {
    "duration_s": 100,
    "warmup_s": 0,
    "vehicles__count": 24,
    "migration__history_days": 0,
    "services__rsu_storage_bytes": 5_000_000,
    "services__bus_storage_bytes": 2_000_000,
}


def test_the_reproduction(reproduced):
    claims = reproduced("fee", "vehicles.count=300", "vehicles.lead_in_s=100", "migration.history_day_s=300")
    swept = [each for each in claims if each["headline"] and each["setting"] == "own"]
    assert [[sweep["omitted"] for sweep in each["sweeps"]] for each in swept] == [[True, False]] * 2


@pytest.fixture(scope="module")
def traffic():
    city = city_of("fee", **CROWDED)
    return city, list(slots_of(city))


def outlook_of(car, slot, fleet):
    """What one car would know, with its own host first. Gives the hosts' order too."""
    terms, gates = fleet.terms, slot.gates[car]
    order = np.argsort(np.arange(slot.places.shape[1]) != gates[0], kind="stable")
    delay_s, s_per_byte, times = terms.backhaul_share * slot.delay_s, slot.s_per_byte, np.arange(len(gates))
    hosts = Hosts(
        np.ones(len(order)),
        slot.places[:, order],
        np.zeros(slot.places.shape),
        fleet.load[order],
        np.zeros(len(order)),
        fleet.inflow[order],
        fleet.outflow[order],
        np.zeros(len(order)),
    )
    sizes = fleet.input_bytes, fleet.state_bytes, fleet.compute_s, fleet.deadlines_s, fleet.priorities
    services = Services(np.argsort(order)[fleet.homes[car]], *sizes, np.arange(7), 5 / 7)
    delays = Delays(
        terms.uplink_s + 2 * delay_s[times, gates][:, order],
        s_per_byte[times, gates][:, order],
        delay_s[:, order][:, :, order],
        s_per_byte[:, order][:, :, order],
        terms.backhaul_share * 0.005,
        500,
    )
    return Outlook(slot.paths[car], hosts, services, delays), order


@pytest.mark.parametrize("policy", ["fee", "always", "dmdp", "pdoa"])
@pytest.mark.parametrize(("backhaul_share", "input_per_state"), [(0, 1), (0.1, None)])
def test_the_fleet_decides_as_each_cars_policy_would(traffic, policy, backhaul_share, input_per_state):
    (city, slots), moves = traffic, 0
    terms = Terms(
        policy, backhaul_share=backhaul_share, input_per_state=input_per_state, serves_after_move=True
    )
    fleet = Placement(city, 4, terms)
    for slot in slots:
        fleet.step(slot)
        for car in islice(np.flatnonzero((fleet.homes >= 0).all(axis=1)), 5):
            outlook, order = outlook_of(car, slot, fleet)
            chosen = fleet.choose(slot, np.full(7, car), np.arange(7))
            assert chosen.tolist() == order[MIGRATION[policy]().choose(outlook)].tolist()
            moves += (chosen != fleet.homes[car]).sum()
    assert moves > 20


@pytest.mark.parametrize("policy", ["fee", "always"])
def test_no_host_holds_more_than_its_storage(traffic, policy):
    (city, slots), refused = traffic, 0
    fleet = Placement(city, 4, Terms(policy))
    for slot in slots:
        refused += fleet.step(slot)[-1]
        cars, kinds = np.nonzero(fleet.homes >= 0)
        stored = np.bincount(fleet.homes[cars, kinds], fleet.state_bytes[kinds], 13)
        assert (stored <= fleet.capacity_bytes).all()
        assert fleet.load == pytest.approx(stored / fleet.capacity_bytes)
    assert refused > 10


def test_a_link_of_500_m_carries_what_eq_7_gives():
    assert 8 / link_s_per_byte(np.array(500.0)) == pytest.approx(10e6 * 30.897, rel=1e-4)  # log2 of 2e9


def test_the_slotted_calculation_agrees_with_the_emulation():
    keys = {
        **CROWDED,
        "warmup_s": 40,
        "vehicles__count": 60,
        "vehicles__buses": 0,
        "network__radio": "disc",
        "network__backhaul_jitter_s": 0,
        "services__rsu_storage_bytes": 10**9,
    }
    alike = {"uplink_s": 0.004, "input_per_state": None, "backhaul_share": 1, "serves_after_move": True}
    policies = "never", "always"
    slotted = run_slots(
        Experiment(scenario_of("fee", **keys), tuple(Terms(each, **alike) for each in policies))
    )
    emulated = [
        run("fee", policies__migration=each, **keys).summary["measured"]["services"] for each in policies
    ]
    assert slotted["latency_s"] == pytest.approx([each["latency_mean_s"] for each in emulated], rel=0.1)


def test_cars_of_habit_are_predicted_better_than_by_extrapolation():
    scenario = scenario_of("fee", vehicles__count=20, vehicles__habit_share=1)
    (matched,), (right,), (straight,) = try_predictions(Trial(scenario, (18,), 300)).values()
    assert matched > 80 and right > 90 and right > straight + 10


def test_a_random_walk_cannot_be_predicted():
    steps = 50 * 1j ** np.random.default_rng(1).integers(4, size=(1, 3000))
    moments = np.array([(0, slot) for slot in range(1500, 2990, 20)])
    assert accuracy(np.cumsum(steps, axis=1), steps, moments, 4, 2, 60)[1] < 35
