"""Gets each event to the shard that hosts its target.

Every shard knows every vehicle's region. A vehicle that asks to move is announced with the next batch and
moves at the next step, on all shards at once. So whether a message crosses regions, and how long it takes,
depends only on when it was sent.
"""

# fogway: compile

from fogway.core.data import State
from fogway.emulator.engine.agenda import Agenda, Entry
from fogway.emulator.engine.batch import Batch
from fogway.emulator.engine.placement import Placement


class Post(State):
    def __init__(self, placement: Placement, index: int, regions: list[int]) -> None:
        self.placement, self.index = placement, index
        self.regions = regions
        """The region of each agent."""
        self.hosts = [placement.host(agent, region) for agent, region in enumerate(regions)]
        """The shard of each agent."""
        self.moves: dict[int, int] = {}
        """The vehicles that will change region at the next step, and to which."""
        self.agenda = Agenda(max(len(regions) // placement.shards, 1))
        self.outbox: dict[int, Batch] = {}
        """What is waiting for each other shard."""
        self.take_outbox()

    def deliver(self, entry: Entry) -> None:
        host = self.hosts[entry.target]
        if host == self.index:
            self.agenda.push(entry)
        else:
            self.outbox[host].entries.append(entry)

    def next_ns(self) -> int:
        """The time of the earliest entry that is here, or was sent from here since the last exchange."""
        earliest_ns = self.agenda.first_ns()
        for batch in self.outbox.values():
            for entry in batch.entries:
                earliest_ns = min(earliest_ns, entry.time_ns)
        return earliest_ns

    def take_outbox(self) -> dict[int, Batch]:
        outbox = self.outbox
        self.outbox = {peer: Batch() for peer in range(self.placement.shards) if peer != self.index}
        return outbox

    def take_entries(self, agents: list[int]) -> list[Entry]:
        """Remove from the agenda all that waits for these agents."""
        wanted = [False] * len(self.hosts)
        for agent in agents:
            wanted[agent] = True
        return self.agenda.take(wanted)

    def request_move(self, vehicle: int, region: int) -> None:
        if region != self.moves.get(vehicle, self.regions[vehicle]):
            self.moves[vehicle] = region
            for batch in self.outbox.values():
                batch.moves.append((vehicle, region))

    def apply_moves(self) -> dict[int, int]:
        """Move the vehicles that asked to. Gives those that change shard, each with its former shard."""
        crossing = {}
        for vehicle, region in self.moves.items():
            host = self.placement.host(vehicle, region)
            if host != self.hosts[vehicle]:
                crossing[vehicle] = self.hosts[vehicle]
            self.regions[vehicle], self.hosts[vehicle] = region, host
        self.moves.clear()
        return crossing
