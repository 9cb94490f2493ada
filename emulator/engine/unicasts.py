"""Messages from one vehicle to another. They wait their turn in the sender's port, and so move with it.

A message is sent in stretches that end with the step. So each part of it meets the traffic, the rivals and
the distance of its own time.
"""

# fogway: compile

from fogway.core.clock import next_multiple
from fogway.core.data import State
from fogway.core.events import Event, Message, Receipt, Timer, Undelivered
from fogway.core.network.port import LOST, MAX_BACKLOG_NS, Port, Transfer
from fogway.core.network.sidelink.base import Progress, Sidelink
from fogway.core.randomness import Stream
from fogway.emulator.engine.agenda import Entry
from fogway.emulator.engine.air import Air
from fogway.emulator.engine.message_log import UNFINISHED
from fogway.emulator.engine.transit import Transit


class SidelinkFree(Timer):
    pass


class Unicasts(State):
    def __init__(self, sidelink: Sidelink, air: Air, transit: Transit, step_ns: int) -> None:
        self._sidelink, self._air, self._transit, self._step_ns = sidelink, air, transit, step_ns

    def send(
        self, now: int, sender: int, port: Port, receiver: int, message: Message, size_bytes: int
    ) -> None:
        transfer = Transfer(receiver, message, size_bytes, now, Stream(int(port.noise.uniform() * 2.0**62)))
        if port.transfers is not None:
            port.transfers.append(transfer)
            return
        port.transfers = [transfer]
        if port.sidelink_free_ns > now:
            self._post(sender, port, port.sidelink_free_ns, sender, SidelinkFree())
        else:
            self.go_on(now, sender, port)

    def go_on(self, now: int, sender: int, port: Port) -> None:
        """Send a stretch of the vehicle's oldest message. Its radio is free."""
        assert port.transfers, "a vehicle's radio wakes only while it has something to send"
        transfers, sidelink = port.transfers, self._sidelink
        transfer = transfers[0]
        has_waited_out = not transfer.spent_ns and now - transfer.sent_ns > MAX_BACKLOG_NS
        if has_waited_out or not sidelink.world.is_present(sender):
            progress = Progress(0, LOST, is_over=True, is_acknowledged=False)
        else:
            before_ns = port.block_ns
            progress = sidelink.advance(port, sender, transfer, next_multiple(now, self._step_ns) - now)
            transfer.block_ns += port.block_ns - before_ns
        transfer.spent_ns += progress.spent_ns
        port.sidelink_free_ns = now + progress.spent_ns
        if progress.is_over:
            self._close(now, sender, port, transfers.pop(0), progress)
        if progress.frames:
            is_behind = bool(transfers) or transfer.sent_ns < now
            self._air.occupy(now, sender, port, progress, is_behind)
        if transfers:
            self._post(sender, port, port.sidelink_free_ns, sender, SidelinkFree())
        else:
            port.transfers = None

    def log_unfinished(self, now: int, sender: int, port: Port) -> None:
        """The run has ended, so the vehicle's remaining messages are logged as they are."""
        if (log := self._transit.log) is not None:
            for each in port.transfers or []:
                log.add(now, each.sent_ns, UNFINISHED, sender, each.receiver, each.size_bytes, each.message)

    def _close(self, now: int, sender: int, port: Port, transfer: Transfer, progress: Progress) -> None:
        transit, latency_ns = self._transit, self._sidelink.latency_ns
        sent_ns, receiver, size_bytes, message = (
            transfer.sent_ns,
            transfer.receiver,
            transfer.size_bytes,
            transfer.message,
        )
        if progress.arrives_ns == LOST:
            transit.lose(now, sent_ns, sender, receiver, size_bytes, message)
        else:
            arrives_ns = now + transit.floored_ns(now, sender, receiver, progress.arrives_ns + latency_ns)
            if transit.log is not None:
                transit.log.add(now, sent_ns, arrives_ns, sender, receiver, size_bytes, message)
            self._post(sender, port, arrives_ns, receiver, message)
        if not progress.is_acknowledged and message.is_acknowledged():
            self._post(sender, port, port.sidelink_free_ns + latency_ns, sender, Undelivered(message))
        if message.wants_receipt():
            receipt = Receipt(message, progress.is_acknowledged, transfer.block_ns)
            known_ns = port.sidelink_free_ns + (0 if progress.is_acknowledged else latency_ns)
            self._post(sender, port, known_ns, sender, receipt)

    def _post(self, sender: int, port: Port, time_ns: int, target: int, event: Event) -> None:
        port.transfer_counter += 1
        self._transit.post.deliver(Entry(time_ns, sender, port.transfer_counter, target, event))
