"""The declaration of the link."""

from fogway.agents.declaration import Agents, Plays, Protocol
from fogway.agents.link.access_point import AccessPoint, BeaconDue
from fogway.agents.link.connection import ConnectionDue
from fogway.agents.link.neighbourhood import Greeter, HelloDue, greets
from fogway.agents.link.radio_link import RadioLink, Scan
from fogway.core.link.decision import ASSOCIATION_DECISION
from fogway.core.link.figures import LinkFigures
from fogway.core.link.messages import Attach, Attached, Beacon, FleetHello, Hello, Moved, Refused

LINK = Protocol(
    name="link",
    roles=[
        Plays(Agents.VEHICLES, Greeter, when=greets).on(HelloDue, Greeter.on_hello_due),
        Plays(Agents.VEHICLES, RadioLink)
        .on(Scan, RadioLink.on_scan_due)
        .on(ConnectionDue, RadioLink.on_connection_due)
        .on(Attached, RadioLink.on_attached)
        .on(Refused, RadioLink.on_refused),
        Plays(Agents.RSUS, AccessPoint)
        .on(BeaconDue, AccessPoint.on_beacon_due)
        .on(Attach, AccessPoint.on_attach)
        .on(Moved, AccessPoint.on_moved),
    ],
    broadcasts=[Beacon, Hello, FleetHello],
    decision=ASSOCIATION_DECISION,
    figures=LinkFigures,
)
