from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from fogway.agents.pooling.pool_member import PoolMember
from fogway.core.clock import to_ns
from fogway.core.link.messages import Beacon
from fogway.core.pooling.messages import Offer
from fogway.core.pooling.policies.utility import utilities_mu
from fogway.core.pooling.problem import OUT, Market
from fogway.core.pooling.settings import PoolingSettings
from fogway.emulator.experiments.papers import gadm_static as static
from fogway.emulator.experiments.papers.gadm_grid import OURS, TABLE_1, Cell
from fogway.emulator.experiments.papers.gadm_runs import SAMPLE_PERIOD_S, moments, prices_mu
from fogway.emulator.experiments.papers.gadm_switches import SWITCHES
from fogway.emulator.experiments.workers import run_inline
from fogway.emulator.scenario.build import build_city
from support import roles_of, run, scenario_of, stepping

SETTINGS = PoolingSettings()


def test_the_reproduction_runs_to_its_end(reproduced):
    claims = reproduced("gadm", "duration_s=5", "pooling.population=10")
    assert all(each["n"] == 2 for each in claims)
    by_words = {(each["setting"], each["claim"]): each for each in claims}
    utility, bound = (
        by_words["own", f"{words} above greedy choice, many vehicles (%)"]
        for words in ("Vehicles' utility (Eq. 5)", "Bound on any solver's utility")
    )
    by_generations = [cell["measured"] for cell in utility["sweeps"][0]["cells"]]
    assert utility["measured"] == by_generations[0] < by_generations[-1] < bound["measured"]
    assert sum(len(sweep["cells"]) for each in claims for sweep in each["sweeps"]) <= 150


def small_market(seed, cost_mu, others, in_range_share=1.0):
    market = static.random_market(PoolingSettings(cost_mu=cost_mu), 5, seed, communities=3)
    in_range = np.random.default_rng(seed).random((5, 3)) < in_range_share
    return replace(market, dwell_time_s=market.dwell_time_s * in_range, others=np.full(3, others))


@pytest.mark.parametrize(("cost_mu", "others", "in_range_share"), [*product((1, 60), (0, 4), (1, 0.5))])
def test_no_profile_exceeds_the_bound_and_without_servers_one_meets_it(cost_mu, others, in_range_share):
    profiles = np.array(list(product((OUT, 0, 1, 2), repeat=5)))
    for seed in range(10):
        market = small_market(seed, cost_mu, others, in_range_share)
        best_mu, bound_mu = utilities_mu(market, profiles).sum(axis=1).max(), static.bound_mu(market)
        assert best_mu <= bound_mu + 1e-9
        assert others or best_mu == pytest.approx(bound_mu)


def test_the_bound_counts_the_share_of_an_rsus_servers():
    two_vehicles = Market([[10], [10]], [6], [1, 1], [[0], [0]], [4])
    assert static.bound_mu(two_vehicles) == pytest.approx(10 * 6 * 2 / 6)
    two_communities = Market([[10, 10]], [6, 3], [1], [[0, 0]], [4, 4])
    assert static.bound_mu(two_communities) == pytest.approx(10 * 6 * 1 / 5)


@pytest.mark.parametrize("others", [0, 4])
def test_cash_is_what_paying_moment_by_moment_gives(others):
    market, profile, step_s = small_market(3, 1, others), np.array([0, 0, OUT, 0, 2]), 1e-3
    members = np.flatnonzero(profile != OUT)
    paid_mu = -market.cost_mu[members, profile[members]].sum()
    for community, income_mu_hz in enumerate(market.income_mu_hz):
        stays_s = np.where(profile == community, market.dwell_time_s[:, community], 0)
        present = (np.arange(0, 10, step_s)[:, None] < stays_s) @ market.resources
        paid_mu += step_s * income_mu_hz * (present[present > 0] / (present[present > 0] + others)).sum()
    assert static.cash_mu(market, profile) == pytest.approx(paid_mu, rel=1e-3)
    assert static.cash_mu(market, profile) > static.utility_mu(market, profile)


def test_each_cell_changes_what_it_names_and_no_more():
    ours = static.market_in(OURS, SETTINGS, 400, 1)
    markets = {label: static.market_in(cell, SETTINGS, 400, 1) for label, cell in TABLE_1.items()}

    def changed(label):
        fields = "dwell_time_s", "income_mu_hz", "resources", "cost_mu"
        return {
            each for each in fields if not np.array_equal(*(vars(m)[each] for m in (ours, markets[label])))
        }

    assert changed("joining costs 10 MU") == {"cost_mu"}
    assert markets["joining costs 10 MU"].cost_mu == pytest.approx(10 * ours.cost_mu)
    assert changed("equal demands and prices") == {"income_mu_hz"}
    assert np.ptp(markets["equal demands and prices"].income_mu_hz) == 0
    assert changed("resources vary tenfold") == {"resources", "cost_mu"}
    resources = markets["resources vary tenfold"].resources
    assert resources.max() / resources.min() == pytest.approx(10, rel=0.1)
    assert markets["half of the communities are in range"].open.mean() == pytest.approx(0.5, abs=0.03)
    whole = markets["whole dwell times, ties to the first community"].dwell_time_s
    values, counts = np.unique(whole, return_counts=True)
    assert values.tolist() == list(range(3, 11)) and counts == pytest.approx(500, rel=0.15)
    untied = markets["whole dwell times, ties broken at random"].dwell_time_s
    assert untied == pytest.approx(whole, abs=1e-5)
    assert untied.argmax(axis=1).mean() == pytest.approx(4.5, abs=0.4) and whole.argmax(axis=1).mean() < 4


def test_where_joining_is_dear_gadm_gains_mostly_by_the_costs_of_those_who_stay_out():
    cell, found = Cell(cost_mu=10, generations=500), {"gadm": [], "greedy": []}
    for seed, policy in product(range(8), found):
        market = static.market_in(cell, SETTINGS, 50, seed)
        profile = static.profile_of(policy, static.settings_in(cell, SETTINGS), market, seed)
        joined = profile != OUT
        found[policy].append(
            (joined.mean(), market.cost_mu[joined, 0].sum(), static.utility_mu(market, profile))
        )
    more_joined, more_cost_mu, gain_mu = np.mean(found["gadm"], axis=0) - np.mean(found["greedy"], axis=0)
    assert more_joined < -0.4 and -more_cost_mu > gain_mu / 2 > 0


def test_the_four_switches_together_are_the_four_in_turn():
    citys, papers = small_market(1, 1, 4, in_range_share=0.5), small_market(2, 1, 0)
    *_, in_range, dwell, incomes, servers, together = SWITCHES.values()
    in_turn, rng = citys, np.random.default_rng(0)
    for switch in (in_range, dwell, incomes, servers):
        before, in_turn = in_turn, switch(in_turn, papers, rng)
        assert repr(in_turn) != repr(before)
    assert repr(in_turn) == repr(together(citys, papers, rng))


def test_a_runs_folder_gives_the_market_that_its_agents_had(tmp_path):
    keys = {"vehicles__parked_share": 0.3, "vehicles__bus_share": 0.1, "pooling__willing_share": 0.6}
    timing = {"duration_s": 16, "warmup_s": 4, "sample_period_s": SAMPLE_PERIOD_S}
    built = build_city(scenario_of("gadm", rsus__servers=2, rsus__service_rate_hz=10, **keys, **timing))
    measured = run_inline(built, tmp_path, reported=False)["measured"]
    found = dict(zip(range(to_ns(4.5), to_ns(14), to_ns(1)), moments(tmp_path), strict=True))
    prices, errors_s = prices_mu(built.city.scenario, 10), []
    for now_ns, shard, _ in stepping(built.city, SAMPLE_PERIOD_S):
        if now_ns not in found:
            continue
        market, profile = found[now_ns]
        rows = {resources: row for row, resources in enumerate(market.resources.tolist())}
        members = roles_of(shard, PoolMember)
        assert set(rows) <= {member.resources for member in members.values()}
        for agent, member in members.items():
            ctx, row = shard.endpoint(agent), rows.get(member.resources)
            if row is None:
                assert not member.options(ctx)
                continue
            assert profile[row] == (member.rsu if member.belongs(shard.world.time_ns) else OUT)
            assert market.cost_mu[row, 0] == member.cost_mu
            errors_s += [abs(market.dwell_time_s[row, o.rsu] - o.dwell_time_s) for o in member.options(ctx)]
            for beacon, _ in ctx.latest(Beacon).values():
                assert beacon.advert(Offer).price_mu == prices[beacon.rsu]
    assert len(errors_s) > 300 and np.quantile(errors_s, 0.8) < 0.3
    assert market.others.tolist() == [4] * 10
    assert 10 * market.income_mu_hz.sum() == pytest.approx(measured["pooling"]["charged_mu"], rel=0.1)


def test_a_recording_of_only_some_vehicles_gives_no_market(tmp_path):
    keys = {"duration_s": 1.5, "warmup_s": 0, "drain_s": 0, "sample_period_s": 0.25, "tasks__rate_hz": 0}
    scenario = scenario_of(
        "gadm",
        vehicles__count=2500,
        vehicles__lead_in_s=0,
        pooling__willing_share=0.01,
        map__side_m=3000,
        **keys,
    )
    run_inline(build_city(scenario), tmp_path, reported=False)
    assert not list(moments(tmp_path))


def test_greedy_does_not_notice_v2v_faults_so_its_sound_run_stands_for_them():
    keys = {"duration_s": 7, "warmup_s": 0, "policies__pooling": "greedy"}
    faulty = run("gadm", network__v2v_loss=1, network__v2v_latency_s=0.5, **keys)
    assert faulty.summary["digest"] == run("gadm", **keys).summary["digest"]
