"""A message to one vehicle, packet by packet, with acknowledgements and retries.

It does not wait for a step. It meets the traffic of the latest step instead, as if that went on and on, and
its own frames join a coming step's. So senders share the channel, with a step's delay in what they notice.
That traffic cannot yield as real senders would, so a sender also keeps to its fair share of the channel.
"""

from typing import Any, NamedTuple

import numpy as np

from fogway.core.arrays import Ints
from fogway.core.compiled import compiled, compiled_leaf, compiled_once_with_arrays
from fogway.core.network.keyed_draws import next_key, uniform_at
from fogway.core.network.sidelink.frames import (
    Frames,
    Listener,
    Medium,
    Traffic,
    are_near,
    first_from,
    intact_share,
    received_dbm,
    sinr_at_db,
)

_LONGEST_BACK_OFF = 64
"""A back-off's window doubles with each retry, up to this many times the first."""


class Manners(NamedTuple):
    """How a technology takes turns."""

    slot_s: float
    """Frames start at multiples of this."""
    unseen_s: float
    """A frame that began less than this ago is not sensed."""
    first_wait_slots: int
    """A message first waits a random number of slots below this."""
    gap_s: float
    back_off_slots: int
    """Before each frame, and after each one that it gave way to, a sender waits the gap and some of these."""
    patience: int
    """After giving way so many times it sends regardless."""
    acknowledgement_s: float
    retry_s: float
    """What a missing acknowledgement costs on top of that."""


class Errand(NamedTuple):
    packets: int
    """That are still to be sent."""
    is_new: bool
    retries: int
    loss: float
    stretch_s: float
    """No packet is begun after this time."""
    most_s: float
    """The sender gives up after this time."""


@compiled_once_with_arrays
def send_packets(
    medium: Medium, manners: Manners, traffic: Traffic, rivals: Frames, ends: Frames, errand: Errand
) -> tuple[float, float, int, bool, int]:
    """`ends` has one packet's frame, and the receiver's acknowledgement.

    Gives the time taken, when the message's last packet arrived (or -1), how many packets were acknowledged,
    whether the sender gave up, and the number of frames that it sent.
    """
    packets, is_new, retries, loss, stretch_s, most_s = errand
    frame, answer = ends[0], ends[1]
    others, draws = np.empty(len(traffic.frames), np.int64), next_key(frame.key, 0)
    first_s = int(uniform_at(draws, 0) * traffic.step_s / manners.slot_s) * manners.slot_s
    spent_s, arrived_s, sent = (
        int(uniform_at(draws, 1) * manners.first_wait_slots * is_new) * manners.slot_s,
        -1.0,
        0,
    )
    sender, receiver = Listener(frame.sender, frame.x, frame.y), Listener(answer.sender, answer.x, answer.y)
    scratch = np.empty((len(others), 2))
    answered = (1 - loss) * intact_share(
        answer, sinr_at_db(medium, answer, traffic, others[:0], sender, scratch)
    )
    turn_s = manners.gap_s + frame.length_s + manners.acknowledgement_s
    pace_s = turn_s / _fair_share(medium, frame, rivals, traffic.step_s)
    for packet in range(packets):
        if packet and spent_s >= stretch_s:
            return spent_s, arrived_s, packet, False, sent
        for attempt in range(retries + 1):
            began_s = spent_s
            slots = manners.back_off_slots * min(2**attempt, _LONGEST_BACK_OFF)
            for given_way in range(manners.patience + 1):
                draws = next_key(draws, 2)
                spent_s += manners.gap_s + int(uniform_at(draws, 0) * slots) * manners.slot_s
                frame.start_s = (first_s + spent_s + 1e-12) % traffic.step_s
                count, busy_s = _meet(medium, manners, traffic, frame, others)
                if not busy_s or spent_s > most_s or given_way == manners.patience:
                    break
                spent_s += busy_s
            if spent_s > most_s:
                return max(most_s, 0.0), arrived_s, packet, True, sent
            sinr_db = sinr_at_db(medium, frame, traffic, others[:count], receiver, scratch)
            is_decoded = uniform_at(draws, 1) < (1 - loss) * intact_share(frame, sinr_db)
            spent_s, sent = spent_s + frame.length_s, sent + 1
            if is_decoded and packet == packets - 1 and arrived_s < 0:
                arrived_s = spent_s
            spent_s = max(spent_s + manners.acknowledgement_s, began_s + pace_s)
            if is_decoded and uniform_at(draws, 3) < answered:
                break
            spent_s += manners.retry_s
            if attempt == retries:
                return spent_s, arrived_s, packet, True, sent
    return spent_s, arrived_s, packets, False, sent


@compiled_leaf
def _meet(medium: Medium, manners: Manners, traffic: Traffic, frame: Any, others: Ints) -> tuple[int, float]:
    """Lists the frames that this one would overlap. Gives their number, and how long it senses them."""
    count, busy_s, frames = 0, 0.0, traffic.frames
    for row in range(first_from(frames, frame.start_s - traffic.longest_s), len(frames)):
        other = frames[row]
        if other.start_s > frame.start_s + frame.length_s - 1e-9:
            break
        left_s = other.start_s + other.length_s - frame.start_s
        if left_s > 1e-9 and other.sender != frame.sender and are_near(medium, frame, other):
            if received_dbm(medium, other, frame.x, frame.y) >= medium.sensitivity_dbm:
                if other.start_s >= frame.start_s + manners.slot_s:
                    continue  # its sender would have sensed this frame, and waited
                if other.start_s <= frame.start_s - manners.unseen_s + 1e-9:
                    busy_s = max(busy_s, left_s)
            others[count] = row
            count += 1
    return count, busy_s


@compiled
def _fair_share(medium: Medium, frame: Any, rivals: Frames, step_s: float) -> float:
    """A sender's share of the time, if each rival that it senses gets as much, or all that it wants.

    `rivals` has a row for each sender of unicasts in the latest step, as long as the airtime that it wanted.
    """
    wanted, count = np.empty(len(rivals)), 0
    for row in range(len(rivals)):
        rival = rivals[row]
        if (
            rival.sender != frame.sender
            and are_near(medium, frame, rival)
            and received_dbm(medium, rival, frame.x, frame.y) >= medium.sensitivity_dbm
        ):
            wanted[count] = rival.length_s / step_s
            count += 1
    share = 1 / (count + 1)
    for _ in range(count):  # each round hands out what the modest rivals leave
        left, sharing = 1.0, 1
        for row in range(count):
            left, sharing = (left - wanted[row], sharing) if wanted[row] < share else (left, sharing + 1)
        if left / sharing <= share:
            break
        share = left / sharing
    return share
