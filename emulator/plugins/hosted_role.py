"""The engine's role that stands for a user's.

It holds none of the user's classes while it travels. The user's role is packed when its vehicle changes shard
or a checkpoint is taken, and unpacked at its next call, by the code that the shard there has loaded.
"""

from typing import Any

from fogway.agents.context import Context, Role
from fogway.agents.user import context as user_context
from fogway.agents.user import declaration as user
from fogway.core.city import City
from fogway.core.world import Shared, World
from fogway.emulator.plugins.host import Host

_VALUES_CHECKED_PER_CALL = 64
"""A state with more values than this is checked after only some calls, so that the cost stays the same."""
_EVENTS_PER_PROTOCOL = 1 << 57
"""Each protocol numbers an agent's events in a range of this width, which exceeds any run's nanoseconds."""


class Hosts(Shared):
    def __init__(self, city: City, world: World) -> None:
        self.by_place = [Host(city.scenario, place) for place in range(len(city.scenario.protocols))]


class HostedRole(Role):
    def __init__(self, place: int, agents: str, ctx: Context) -> None:
        """`place` is the protocol's index in the scenario's list, and `agents` is this agent's kind."""
        self._place, self._agents = place, agents
        # A node that comes back after a failure must repeat neither its draws nor the numbers of its events.
        purpose = f"protocol {self._host(ctx).vocabulary.name} from {ctx.now}"
        self._sequence = (place + 1) * _EVENTS_PER_PROTOCOL + ctx.now, ctx.rng(f"network of {purpose}")
        """It counts its events and draws their losses apart, and so shifts no draw of another protocol."""
        self._context_state, self._calls_until_check = user_context.ContextState(ctx.rng(purpose)), 0
        self._packed = b""
        self._unpacked: tuple[Host, user.Role] | None = None

    def start(self, ctx: Context) -> None:
        kind = self._host(ctx).roles[self._agents]
        self._call(ctx, kind.__init__)
        self._call(ctx, kind.start)

    def on_envelope(self, ctx: Context, sender: int, envelope: Any) -> None:
        host = self._host(ctx)
        kind, handler = host.handlers[self._agents, type(envelope)]
        self._call(ctx, handler, sender, host.vocabulary.plain_data.unpack(kind, envelope.packed))

    def finish(self, ctx: Context) -> None:
        self._context_state.has_ended, self._calls_until_check = True, 0
        self._call(ctx, self._host(ctx).roles[self._agents].finish)

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "_unpacked": None}
        if self._unpacked:
            host, role = self._unpacked
            host.check_state(role)
            state["_packed"] = host.vocabulary.plain_data.pack(role)
        return state

    def _host(self, ctx: Context) -> Host:
        return ctx.shared(Hosts).by_place[self._place]

    def _call(self, ctx: Context, method: object, *arguments: object) -> None:
        if self._unpacked is None:
            host = self._host(ctx)
            self._unpacked = host, host.vocabulary.plain_data.unpack(host.roles[self._agents], self._packed)
        host, role = self._unpacked
        built_in_sequence = ctx.swap_sequence(*self._sequence)
        host.call(method, role, user_context.Context(ctx, host.vocabulary, self._context_state), *arguments)
        self._sequence = ctx.swap_sequence(*built_in_sequence)
        self._calls_until_check -= 1
        if self._calls_until_check < 0:
            self._calls_until_check = host.check_state(role, method) // _VALUES_CHECKED_PER_CALL
