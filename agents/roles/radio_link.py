"""A vehicle's link with its serving RSU: choosing one, handing over, and keeping the link alive."""

from __future__ import annotations

from math import isfinite

import msgspec

from fogway.agents.context import Context
from fogway.core.clock import NS_PER_S, to_ns
from fogway.core.layout import NOBODY
from fogway.core.messages import Timer
from fogway.core.messages.association import Attach, Attached, Beacon
from fogway.core.policies.association import Candidate
from fogway.core.records import Associated

RENEW_NS = 3 * NS_PER_S
_PATIENCE_NS = NS_PER_S // 10
"""A vehicle with a task and no link asks again after this long."""
_USABLE_MARGIN_DB = 4.0
"""An RSU this close to the decoding threshold is a last resort: the next shadow would cut the link."""
_REMEMBERED_RSUS = 3


def usable_db(ctx: Context) -> float:
    return ctx.scenario.radio.min_sinr_db + _USABLE_MARGIN_DB


class Scan(Timer, frozen=True):
    pass


class RadioLink(msgspec.Struct, array_like=True):
    """Handover is make-before-break: the old RSU serves until the new one has answered."""

    listens: bool
    """Whether the city has beacons. Without them a vehicle takes the nearest RSU on its own map."""
    wants: int
    rsu: int = NOBODY
    confirmed_ns: int = 0
    asked: int = NOBODY
    asked_ns: int = -_PATIENCE_NS
    known_to: tuple[int, ...] = ()
    """The RSUs that may believe that they serve this vehicle."""

    @classmethod
    def new(cls, ctx: Context) -> RadioLink:
        # Rank k is wanted in proportion to log((k + 1) / k), which is a Zipf law.
        wants = int((ctx.scenario.rsus.contents + 1) ** ctx.rng("content").uniform()) - 1
        return cls(isfinite(ctx.scenario.rsus.beacon_period_s), wants)

    def start(self, ctx: Context) -> None:
        if self.listens:
            ctx.after(to_ns(ctx.rng("scan").uniform() * ctx.scenario.vehicles.scan_period_s), Scan())

    def uplink(self, ctx: Context) -> int:
        """The RSU to send to, or `NOBODY`."""
        if self.listens:
            if self.rsu == NOBODY and ctx.now >= self.asked_ns + _PATIENCE_NS:
                self._scan(ctx)
        elif (rsu := ctx.nearest_rsu()) != self.rsu:
            ctx.count("attachments" if self.rsu == NOBODY else "handovers")
            self.rsu = rsu
            ctx.move_to(ctx.layout.region_of[rsu])
        return self.rsu

    def on_scan_due(self, ctx: Context, timer: Scan) -> None:
        ctx.after(to_ns(ctx.scenario.vehicles.scan_period_s), timer)
        self._scan(ctx)

    def _scan(self, ctx: Context) -> None:
        candidates = self._candidates(ctx) if ctx.is_present() else []
        if not any(candidate.serving for candidate in candidates):
            self.rsu = NOBODY
        if not candidates:
            return
        least_db = usable_db(ctx)
        usable = [candidate for candidate in candidates if candidate.signal_db >= least_db]
        choice = ctx.policies.association.choose(usable or candidates)
        if self.known_to != (choice,) or choice != self.rsu or ctx.now >= self.confirmed_ns + RENEW_NS:
            previous = tuple(rsu for rsu in self.known_to if rsu != choice)[-_REMEMBERED_RSUS:]
            self.asked, self.asked_ns, self.known_to = choice, ctx.now, (*previous, choice)
            ctx.send(choice, Attach(ctx.now, previous))

    def on_attached(self, ctx: Context, sender: int, answer: Attached) -> None:
        if (sender, answer.asked_ns) != (self.asked, self.asked_ns):
            return
        if sender != self.rsu:
            ctx.record(Associated(sender, self.rsu))
            ctx.count("attachments" if self.known_to == (sender,) else "handovers")
            ctx.move_to(ctx.layout.region_of[sender])
        self.rsu, self.confirmed_ns, self.known_to = sender, ctx.now, (sender,)
        ctx.use_blocks(answer.blocks)

    def _candidates(self, ctx: Context) -> list[Candidate]:
        """RSUs whose last beacon arrived. The serving one is forgiven a missed beacon."""
        scenario = ctx.scenario
        in_transit_s = scenario.step_s + max(
            scenario.network.region_latency_s, scenario.network.radio_latency_s
        )
        fresh_ns = ctx.now - to_ns(scenario.rsus.beacon_period_s + in_transit_s)
        latest = {beacon.rsu: (beacon, signal_db) for beacon, signal_db in ctx.heard(Beacon)}
        candidates = []
        for rsu, (beacon, signal_db) in latest.items():
            has_content = self.wants in beacon.contents
            if rsu == self.rsu:
                favoured_db = signal_db + scenario.vehicles.hysteresis_db
                candidates.append(Candidate(rsu, favoured_db, True, max(beacon.attached - 1, 0), has_content))
            elif beacon.sent_ns >= fresh_ns:
                candidates.append(Candidate(rsu, signal_db, False, beacon.attached, has_content))
        return candidates
