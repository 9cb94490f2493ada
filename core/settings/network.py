"""Scenario tables for the network."""

from typing import Annotated, Literal

from pydantic import Field

from fogway.core.settings.base import Decibels, Positive, Seconds, Section, Share

Range = Annotated[float, Field(ge=1)]


class NetworkSettings(Section):
    radio: Literal["sinr", "cellular", "disc"] = "sinr"
    """An RSU's [links](radio.md): scheduled "cellular", the simpler "sinr", or an ideal "disc"."""
    loss: Share = 0.0
    """Probability of losing a radio message, on top of what range and SINR lose."""
    v2v_loss: Share = 0.0
    """A further probability of loss, for messages between vehicles alone."""
    range_m: Range = 300.0
    """Reach between an RSU and a vehicle. The disc radio allows `inf`."""
    v2v_range_m: Range = 150.0
    """Reach between vehicles."""
    radio_latency_s: Seconds = 0.002
    """Access and processing time of a radio message between an RSU and a vehicle."""
    v2v_latency_s: Seconds = 0.002
    """The same between vehicles."""
    backhaul_latency_s: Seconds = 0.005
    """One way, between any two fixed nodes."""
    backhaul_latency_s_per_km: Annotated[float, Field(ge=0, le=1e3)] = 0.0
    """Added for the distance, as in a mesh of relays. A region's cloudlet and agent stand at its centre."""
    backhaul_jitter_s: Annotated[float, Field(ge=0, le=1e6)] = 0.001
    """Up to this much is added to each backhaul message, uniformly."""
    backhaul_rate_bps: Annotated[float, Field(ge=1, le=1e15)] = 1e9
    """Of each fixed node's outgoing link."""
    ack_timeout_s: Seconds = 0.1
    """How long a fixed node takes to learn that a task or service did not get over the backhaul."""
    region_latency_s: Seconds = 0.02
    """Least time between regions. It is also how far shards run between exchanges."""


class RadioSettings(Section):
    frequency_hz: Annotated[float, Field(ge=1e6, le=1e12)] = 5.9e9
    """Carrier; sets the free-space loss over the first metre."""
    blocks: Annotated[int, Field(ge=1, le=100_000)] = 100
    """Resource blocks of 180 kHz in the band, in each direction."""
    power_dbm: Decibels = 23.0
    """Transmit power, spread over all blocks."""
    rsu_gain_db: Decibels = 12.0
    """Antenna gain of a link with an RSU."""
    high_power_db: Decibels = 10.0
    """What a high-power node has on top of that."""
    noise_figure_db: Decibels = 9.0
    """Of every receiver."""
    path_loss_exponent: Annotated[float, Field(ge=1, le=8)] = 2.75
    """Of the log-distance law."""
    shadowing_db: Annotated[float, Field(ge=0, le=30)] = 4.0
    """Standard deviation of log-normal shadowing."""
    shadowing_cell_m: Annotated[float, Field(ge=1, le=1e4)] = 20.0
    """Side of the square within which shadowing, and the SINR of an RSU, stay the same."""
    interference_load: Share = 0.1
    """Share of the time that a neighbouring RSU's cell transmits on a given block."""
    min_sinr_db: Decibels = -6.0
    """Below this nothing is decoded."""
    max_efficiency_bps_hz: Positive = 6.0
    """Cap on the Shannon rate, for the best modulation."""
    v2v_resources: Annotated[int, Field(ge=1, le=10**6)] = 1000
    """Sidelink slots a second. Broadcasts that draw the same slot interfere."""
