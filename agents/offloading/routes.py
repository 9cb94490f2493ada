"""The ways from a vehicle to each kind of place."""

# fogway: compile

from fogway.agents.context import CONTROL_BYTES, Context
from fogway.agents.offloading.on_board import OnBoard
from fogway.agents.tasks.pending import Route, Sending
from fogway.core.clock import NEVER
from fogway.core.data import Data, replace
from fogway.core.layout import NOBODY
from fogway.core.link.messages import Beacon, Hello
from fogway.core.link.routing import Address, fixed
from fogway.core.offloading.messages import Favour, Fetch, Kept, Placed
from fogway.core.tasks.messages import Server, Task


class Inputs(Data):
    """Where the input of a step is."""

    held_bytes: int
    """In the vehicle."""
    kept: tuple[Kept, ...]


class Way(Route):
    def __init__(self, place: Server, node: int, inputs: Inputs) -> None:
        self.place: Server = place
        self.node, self.held_bytes, self.kept = node, inputs.held_bytes, inputs.kept
        self.had_to_fetch = bool(inputs.kept)
        self.own_ns = self.own_until_ns = 0
        """What it has booked of the vehicle's own computer, and when that ends."""
        self.expected_ns: int = NEVER
        self.airtime_s = 0.0
        """What the vehicle expected its upload to take on air, before any correction."""
        self.choice: tuple[tuple[object, ...], tuple[object, ...]] | None = None
        """For a policy that learns: the fields of the task and of the option, as it saw them."""

    def download(self, ctx: Context, task: Task, rsu: int) -> Sending:
        """Ask for the first of the inputs that RSUs keep."""
        if rsu == NOBODY:
            return Sending.NO_LINK
        placed = Placed(task, self.place, self.kept)
        ctx.send(rsu, Fetch(fixed(self.kept[0].rsu), CONTROL_BYTES, placed, Address(ctx.id, rsu)))
        return Sending.UNDER_WAY


class ToOwnComputer(Way):
    def send(self, ctx: Context, task: Task, rsu: int) -> Sending:
        if self.kept:
            return self.download(ctx, task, rsu)
        on_board = ctx.role(OnBoard)
        self.own_ns = on_board.submit(ctx, task)
        self.own_until_ns = on_board.computer.busy_until_ns
        return Sending.SAFE


class ToNeighbour(Way):
    def __init__(self, place: Server, node: int, inputs: Inputs) -> None:
        super().__init__(place, node, inputs)
        self.is_sent = False
        """Whether the radio has the task, or has got it across. It repeats lost frames by itself."""

    def send(self, ctx: Context, task: Task, rsu: int) -> Sending:
        if self.kept:
            return self.download(ctx, task, rsu)
        if self.is_sent:
            return Sending.UNDER_WAY
        self.is_sent = True
        ctx.send(self.node, Favour(replace(task, home=rsu)), task.size_bytes)
        return Sending.SENT

    def has_lost_its_server(self, ctx: Context) -> bool:
        return self.node not in ctx.latest(Hello)


class ToFixedServers(Way):
    """To an RSU, or by way of one to the cloudlet or the cloud."""

    def __init__(self, place: Server, node: int, inputs: Inputs, first_rsu: int) -> None:
        super().__init__(place, node, inputs)
        self._first_rsu = first_rsu
        """For the first attempt alone. `NOBODY` stands for whichever serves the vehicle."""

    def send(self, ctx: Context, task: Task, rsu: int) -> Sending:
        """A later attempt goes to the chosen RSU while that is heard, and otherwise to the serving one."""
        target, self._first_rsu = self._first_rsu, NOBODY
        if target == NOBODY:
            is_still_heard = self.place is Server.RSU and ctx.is_present() and self.node in ctx.latest(Beacon)
            target = self.node if is_still_heard else rsu
        if target == NOBODY:
            return Sending.NO_LINK
        if target != rsu:
            task = replace(task, home=rsu)
        is_plain = self.place is Server.RSU and not self.kept
        ctx.send(
            target,
            task if is_plain else Placed(task, self.place, self.kept),
            self.held_bytes or CONTROL_BYTES,
        )
        return Sending.SENT
