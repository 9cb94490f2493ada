"""The radio models that a scenario names."""

from fogway.core.city import City
from fogway.core.network.cellular import CellularRadio
from fogway.core.network.radio import DiscRadio, Radio, SinrRadio
from fogway.core.network.sidelink.base import Sidelink
from fogway.core.network.sidelink.simple import DiscSidelink, SlottedSidelink
from fogway.core.network.sidelink.technologies import CellularV2x, Ieee80211p
from fogway.core.world import World


def make_radio(city: City, world: World) -> Radio:
    match city.scenario.network.radio:
        case "cellular":
            return CellularRadio(city, world)
        case "sinr":
            return SinrRadio(city.scenario, city.layout, world)
        case "disc":
            return DiscRadio(city.scenario, city.layout, world)


def make_sidelink(city: City, world: World, radio: Radio) -> Sidelink:
    match city.scenario.v2v_technology:
        case "802.11p":
            return Ieee80211p(city, world)
        case "c-v2x":
            return CellularV2x(city, world)
        case "sinr":
            return SlottedSidelink(city.scenario, world)
        case "disc":
            return DiscSidelink(city.scenario, world, radio)
