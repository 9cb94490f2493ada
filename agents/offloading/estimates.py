"""A vehicle's options for a task. All that it expects of them is from beacons, hellos and its own past."""

# fogway: compile

from math import inf
from operator import itemgetter
from typing import Final

from fogway.agents.context import Context
from fogway.agents.link.radio_link import RadioLink
from fogway.agents.offloading.on_board import OnBoard
from fogway.agents.offloading.routes import Inputs, ToFixedServers, ToNeighbour, ToOwnComputer, Way
from fogway.agents.tasks.pending import Pending
from fogway.core.clock import NEVER, to_s
from fogway.core.data import State
from fogway.core.layout import NOBODY
from fogway.core.link.messages import Beacon, Hello
from fogway.core.link.terms import LinkTerms
from fogway.core.offloading.messages import Backlog, Backlogs, Willing
from fogway.core.offloading.problem import Option
from fogway.core.offloading.terms import OffloadingTerms, Tier
from fogway.core.pooling.reach import dwell_time_s
from fogway.core.tasks.messages import Server, Task

_LATEST_WEIGHT: Final = 0.1
_LEAST_SLOWNESS: Final = 0.25
_REMEMBERED_WAITS: Final = 16
_FIRST: Final = itemgetter(0)


class Slowness(State):
    """How many times longer than its nominal rate says a vehicle's uploads have lately taken on one radio."""

    def __init__(self) -> None:
        self._nominal_s = self._taken_s = 0.0
        self.factor = 1.0

    def add(self, nominal_s: float, taken_s: float) -> None:
        """The first upload counts as one of many, the others of which were as fast as they should be."""
        if nominal_s:
            if not self._nominal_s:
                self._nominal_s = self._taken_s = nominal_s
            self._nominal_s += _LATEST_WEIGHT * (nominal_s - self._nominal_s)
            self._taken_s += _LATEST_WEIGHT * (taken_s - self._taken_s)
            self.factor = max(self._taken_s / self._nominal_s, _LEAST_SLOWNESS)


class Experience(State):
    """What a vehicle has learnt from its own tasks."""

    def __init__(self) -> None:
        self.uplink, self.sidelink = Slowness(), Slowness()
        self.waits: dict[int, tuple[int, float]] = {}
        """By node, when a task of this vehicle's last came there, and what it waited."""

    def note_wait(self, node: int, came_ns: int, wait_s: float) -> None:
        self.waits.pop(node, None)
        self.waits[node] = came_ns, wait_s
        if len(self.waits) > _REMEMBERED_WAITS:
            del self.waits[next(iter(self.waits))]


class _Uplink(State):
    """To one RSU."""

    def __init__(self, rsu: int, signal_db: float, backlogs: Backlogs | None) -> None:
        self.rsu, self.signal_db, self.backlogs = rsu, signal_db, backlogs
        self.block_bps = self.nominal_bps = self.dwell_s = 0.0


class Survey(State):
    """The options for one step. `keeps_output` says whether later steps need its result."""

    def __init__(
        self,
        ctx: Context,
        past: Experience,
        under_way: list[Pending],
        task: Task,
        inputs: Inputs,
        keeps_output: bool,
    ) -> None:
        self._terms, self._past, self._under_way = ctx.shared(OffloadingTerms), past, under_way
        self._task, self._inputs, self._keeps_output, self._now = task, inputs, keeps_output, ctx.now
        link = ctx.role(RadioLink)
        self._serving = link.uplink(ctx)
        self._uplinks = self._uplinks_heard(ctx, link)
        self._download_s = self._time_to_download_s()
        self.options: list[Option] = []
        self._add_own(ctx)
        for uplink in self._uplinks:
            backlog = uplink.backlogs.rsu if uplink.backlogs else None
            self._add_fixed(self._terms.rsu, uplink.rsu, uplink, backlog)
        if self._uplinks:
            self._add_those_behind(self._uplinks[0])
        if self._terms.has_hellos and self._terms.listed_neighbours:
            self._add_neighbours(ctx)

    def way_to(self, option: Option) -> Way:
        terms, inputs, kind = self._terms, self._inputs, option.kind
        if kind == "own":
            return ToOwnComputer(Server.OWN, option.node, inputs)
        way: Way
        if kind == "neighbour":
            way = ToNeighbour(Server.NEIGHBOUR, option.node, inputs)
            way.airtime_s = 8 * self._task.size_bytes / terms.v2v_bps
            return way
        uplink = next(each for each in self._uplinks if kind != "rsu" or each.rsu == option.node)
        tier = terms.rsu if kind == "rsu" else terms.cloudlet if kind == "cloudlet" else terms.cloud
        way = ToFixedServers(tier.place, option.node, inputs, uplink.rsu)
        way.airtime_s = 8 * inputs.held_bytes / uplink.nominal_bps
        return way

    def _uplinks_heard(self, ctx: Context, link: RadioLink) -> list[_Uplink]:
        """The serving RSU first, and then the others by their signals."""
        terms = self._terms
        if not terms.has_beacons:
            uplink = _Uplink(self._serving, 0.0, None)
            self._measure(ctx, uplink, terms.unheard_db, terms.usual_blocks)
            return [uplink] if uplink.dwell_s else []
        usable_db, oldest_ns = ctx.shared(LinkTerms).usable_db, ctx.now - ctx.shared(LinkTerms).beacon_age_ns
        ranked: list[tuple[float, float, Beacon]] = []
        for rsu, (beacon, signal_db) in ctx.latest(Beacon).items():
            if rsu == self._serving:
                ranked.append((-inf, signal_db, beacon))
            elif signal_db >= usable_db and beacon.sent_ns >= oldest_ns:
                ranked.append((-signal_db, signal_db, beacon))
        ranked.sort(key=_FIRST)
        uplinks = []
        for _, signal_db, beacon in ranked[: terms.listed_rsus]:
            uplinks.append(_Uplink(beacon.rsu, signal_db, beacon.advert(Backlogs)))
            blocks = link.blocks if terms.has_shares and link.blocks else beacon.spare_blocks
            self._measure(ctx, uplinks[-1], ctx.uplink_sinr_db(beacon.rsu, signal_db), blocks)
        return uplinks

    def _measure(self, ctx: Context, uplink: _Uplink, sinr_db: float, blocks: float) -> None:
        terms, (x, y), (rsu_x, rsu_y) = self._terms, ctx.position(), self._terms.sites[uplink.rsu]
        uplink.block_bps = terms.block_bps(sinr_db)
        uplink.nominal_bps = blocks * uplink.block_bps if terms.has_rates else inf
        uplink.dwell_s = dwell_time_s((x - rsu_x, y - rsu_y), ctx.velocity_mps(), terms.ranges_m[uplink.rsu])

    def _time_to_download_s(self) -> float:
        """For the vehicle to get the inputs that RSUs keep, if the downlink is as fast as the uplink."""
        terms, total_s = self._terms, 0.0
        for kept in self._inputs.kept:
            if not self._uplinks:
                return inf
            total_s += 2 * terms.hop_s + 8 * kept.size_bytes / self._uplinks[0].nominal_bps
            total_s += 2 * self._between_s(kept.rsu, self._uplinks[0].rsu)
        return total_s

    def _between_s(self, rsu: int, other: int) -> float:
        terms = self._terms
        if rsu == other:
            return 0.0
        return (
            terms.backhaul_s
            if terms.region_of[rsu] == terms.region_of[other]
            else max(terms.backhaul_s, terms.floor_s)
        )

    def _add_own(self, ctx: Context) -> None:
        on_board, download_s = ctx.role(OnBoard), self._download_s
        wait_s, compute_s = (
            to_s(on_board.computer.wait_ns(ctx.now)),
            self._task.work / on_board.computer.rate_hz,
        )
        time_s, energy_j = download_s + wait_s + compute_s, compute_s * self._terms.busy_w[Server.OWN]
        load = on_board.load(ctx)
        self.options.append(
            Option(
                "own",
                ctx.id,
                0.0,
                time_s,
                download_s,
                wait_s,
                compute_s,
                inf,
                0.0,
                inf,
                1,
                load,
                0.0,
                energy_j,
            )
        )

    def _add_those_behind(self, uplink: _Uplink) -> None:
        terms, backlogs = self._terms, uplink.backlogs
        if not terms.has_beacons:
            self._add_fixed(terms.cloudlet, terms.first_cloudlet + terms.region_of[uplink.rsu], uplink, None)
            if terms.servers[terms.cloud_node]:
                self._add_fixed(terms.cloud, terms.cloud_node, uplink, None)
        elif backlogs is not None:
            if backlogs.cloudlet is not None:
                self._add_fixed(terms.cloudlet, backlogs.cloudlet.node, uplink, backlogs.cloudlet)
            if backlogs.cloud is not None:
                self._add_fixed(terms.cloud, backlogs.cloud.node, uplink, backlogs.cloud)

    def _add_fixed(self, tier: Tier, node: int, uplink: _Uplink, backlog: Backlog | None) -> None:
        terms, task, upload_bits = self._terms, self._task, 8 * self._inputs.held_bytes
        rate_bps, servers = uplink.nominal_bps / self._past.uplink.factor, terms.servers[node]
        transfer_s = 2 * terms.hop_s + tier.beyond_s + upload_bits / rate_bps
        if tier.place is not Server.RSU:
            transfer_s += 8 * (task.size_bytes + task.result_bytes) / terms.backhaul_bps
        if not self._keeps_output:
            transfer_s += 8 * task.result_bytes / uplink.nominal_bps
        if self._serving != NOBODY:
            transfer_s += self._between_s(uplink.rsu, self._serving)
        for kept in self._inputs.kept:
            transfer_s += 2 * self._between_s(kept.rsu, uplink.rsu)
        compute_s, news_ns, wait_s, load = task.work / terms.rates_hz[node], -NEVER, 0.0, 0.0
        if backlog is not None:
            news_ns, load = backlog.made_ns, backlog.load
            wait_s = backlog.waits_s[task.kind] + (backlog.slowdown - 1) * compute_s
        age_s, wait_s = self._updated(node, news_ns, wait_s, max(servers, 1) * terms.rates_hz[node])
        self.options.append(
            Option(
                tier.name,
                node,
                age_s,
                transfer_s + wait_s + compute_s,
                transfer_s,
                wait_s,
                compute_s,
                rate_bps,
                uplink.signal_db,
                uplink.dwell_s,
                servers,
                load,
                tier.price_mu * task.work,
                terms.block_w * upload_bits / uplink.block_bps,
            )
        )

    def _add_neighbours(self, ctx: Context) -> None:
        terms, task = self._terms, self._task
        heard: list[tuple[float, Hello, Willing]] = []
        for hello, signal_db in ctx.latest(Hello).values():
            if isinstance(hello.advert, Willing):
                heard.append((-signal_db, hello, hello.advert))
        heard.sort(key=_FIRST)
        rate_bps, (x, y), (east_mps, north_mps) = (
            terms.v2v_bps / self._past.sidelink.factor,
            ctx.position(),
            ctx.velocity_mps(),
        )
        transfer_s = (
            self._download_s + 2 * terms.v2v_hop_s + 8 * (task.size_bytes + task.result_bytes) / rate_bps
        )
        energy_j = terms.radio_w * 8 * task.size_bytes / terms.v2v_bps
        for weakness_db, hello, advert in heard[: terms.listed_neighbours]:
            since_s = to_s(ctx.now - advert.sent_ns)
            offset_m = x - hello.x - since_s * advert.east_mps, y - hello.y - since_s * advert.north_mps
            closing_mps = east_mps - advert.east_mps, north_mps - advert.north_mps
            age_s, wait_s = self._updated(hello.vehicle, advert.sent_ns, advert.wait_s, advert.rate_hz)
            compute_s = task.work / advert.rate_hz
            self.options.append(
                Option(
                    "neighbour",
                    hello.vehicle,
                    age_s,
                    transfer_s + wait_s + compute_s,
                    transfer_s,
                    wait_s,
                    compute_s,
                    rate_bps,
                    -weakness_db,
                    dwell_time_s(offset_m, closing_mps, terms.v2v_range_m),
                    1,
                    advert.load,
                    terms.neighbour_price_mu * task.work,
                    energy_j,
                )
            )

    def _updated(self, node: int, news_ns: int, wait_s: float, capacity_hz: float) -> tuple[float, float]:
        """Age and wait by the latest news, which may be a result. What it has sent there since is added."""
        met = self._past.waits.get(node)
        if met is not None and met[0] > news_ns:
            news_ns, wait_s = met
        for pending in self._under_way:
            way = pending.route
            if isinstance(way, Way) and way.node == node and pending.created_ns >= news_ns:
                wait_s += pending.task.work / capacity_hz
        return (to_s(self._now - news_ns) if news_ns > -NEVER else inf), wait_s
