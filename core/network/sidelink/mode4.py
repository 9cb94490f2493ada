"""Where frames go under C-V2X mode 4: each sender senses the channel, and reserves one of its quietest parts.

A real reservation is kept for about a second and then chosen anew, blind to what others choose at the same
time. Here each step plays through one such second: senders choose in turns, and see every choice but those of
their own turn. That gives the collisions of the steady state without any memory from step to step.
"""

from typing import Any

import numpy as np

from fogway.core.arrays import Ints
from fogway.core.compiled import compiled, compiled_leaf
from fogway.core.network.decibels import from_db
from fogway.core.network.keyed_draws import uniform_at
from fogway.core.network.sidelink.frames import (
    FRAME_LIFE_S,
    Frames,
    Medium,
    are_near,
    first_from,
    received_dbm,
    shared_part,
)

SUBFRAME_S = 1e-3
_CANDIDATES = 40
"""A sender compares a sample of this many resources."""
_QUIETEST = 8
"""It draws among the quietest fifth of them, as the standard has it do among all."""
_OWN_MW = 1e30
"""Stands for a subframe in which the sender has a frame already, and so could not listen."""


def reserve(medium: Medium, frames: Frames, subframes: int, subchannels: int, turns: int) -> None:
    """Sets the start and the subchannel of each frame."""
    own_turns = np.arange(len(frames)) % turns
    own_turns[np.argsort(frames["key"], kind="stable")] = own_turns.copy()
    _choose(medium, frames, np.arange(len(frames)), frames[:0], 0.0, subframes, subchannels)
    longest_s = float(frames["length_s"].max())
    for turn in range(turns):
        seen = frames[np.argsort(frames["start_s"], kind="stable")]
        _choose(medium, frames, np.flatnonzero(own_turns == turn), seen, longest_s, subframes, subchannels)


@compiled
def _choose(
    medium: Medium,
    frames: Frames,
    rows: Ints,
    seen: Frames,
    longest_s: float,
    subframes: int,
    subchannels: int,
) -> None:
    """These rows choose among the frames that they see. Seeing none, they choose at random."""
    sensed_mw = np.empty(_CANDIDATES)
    for row in rows:
        frame, chosen = frames[row], _CANDIDATES
        if len(seen):
            for candidate in range(_CANDIDATES):
                _place(frame, candidate, subframes, subchannels)
                sensed_mw[candidate] = _sensed_mw(medium, frame, seen, longest_s)
            for _ in range(1 + int(uniform_at(frame.key, 0) * _QUIETEST)):
                chosen = int(np.argmin(sensed_mw))
                sensed_mw[chosen] = np.inf
        _place(frame, chosen, subframes, subchannels)
        if frame.length_s > FRAME_LIFE_S:
            frame.start_s = np.inf


@compiled_leaf
def _place(frame: Any, candidate: int, subframes: int, subchannels: int) -> None:
    frame.start_s = int(uniform_at(frame.key, 2 * candidate + 1) * subframes) * SUBFRAME_S
    frame.subchannel = int(uniform_at(frame.key, 2 * candidate + 2) * (subchannels - frame.width + 1))


@compiled_leaf
def _sensed_mw(medium: Medium, frame: Any, seen: Frames, longest_s: float) -> float:
    total_mw = 0.0
    for row in range(first_from(seen, frame.start_s - longest_s + 1e-9), len(seen)):
        other = seen[row]
        if other.start_s > frame.start_s + frame.length_s - 1e-9:
            break
        if other.start_s + other.length_s > frame.start_s + 1e-9 and are_near(medium, frame, other):
            if other.sender == frame.sender:
                return _OWN_MW
            part = shared_part(frame, other)
            if part > 0:
                total_mw += part * from_db(received_dbm(medium, other, frame.x, frame.y))
    return total_mw
