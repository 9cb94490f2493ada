"""The radio link: beacons, greetings, handover, and the blocks of an RSU's uplink."""
