"""Which column is which, by the names in a header and by what the user says."""

import re
import unicodedata
from collections.abc import Sequence

from fogway.emulator.errors import InputError, suggest
from fogway.emulator.inputs.hints import Hints

FILE = -1
"""As the column of the id: each file is one vehicle."""
_NAMES = {
    "id": """vehicleid vehiclevehicleid vehicledescriptorid taxiid cabid carid busid truckid vehid vid vehicle
        vehicleno vehiclenumber vehiclenum vehicleref vehiclelabel vehiclevehiclelabel vehiclename taxino
        taxi cab veh driverid deviceid unitid plate licenseplate nodeid userid trackid trajectoryid trajid id
        tripid node car bus device fahrzeug 车辆id 车辆编号 车牌号 車両id""",
    "time": """vehicletimestamp timestamp datetime timesteptime time t ts times timesec timems timestep
        simtime simt gpstime unixtime epoch utc recordedattime zeit zeitstempel uhrzeit hora heure hour
        时间 定位时间 時間 日時 時刻 시간 время""",
    "date": "date day datum fecha data 日期 日付 дата",
    "lon": "longitude lon lng long longitud longitudine längengrad länge laenge 经度 經度 経度 경도 долгота",
    "lat": "latitude lat latitud latitudine breitengrad breite 纬度 緯度 위도 широта",
    "x": "x vehiclex xm easting east",
    "y": "y vehicley ym northing north",
    "lonlat": "geometry geom thegeom wkt point position location coordinates lonlat",
    "latlon": "latlon latlng latlong",
    "polyline": "polyline",
    "type": "vehicletype vtype vclass type",
    "count": "trafficvolume volume count counts flow vehicles traffic total value anzahl 流量",
    "station": "stationid station detectorid detector sensorid sensor counterid siteid site junction",
    "cell": "cell cellid cid mcc",
}
_WORDS = {
    "id": "vehicleid taxiid",
    "time": "timestamp datetime time",
    "date": "date",
    "lon": "longitude lon lng",
    "lat": "latitude lat",
    "x": "x",
    "y": "y",
    "count": "count counts volume flow vehicles",
}
"""Enough as one word of a longer name, such as gps_lon."""
_RANKS = {role: {name: rank for rank, name in enumerate(names.split())} for role, names in _NAMES.items()}
_POSITION = ("lon", "lat", "x", "y", "lonlat", "latlon")
_SETTABLE = {
    "trace": ("id", "time", "date", *_POSITION, "polyline", "type", "decimal"),
    "sites": (*_POSITION, "decimal"),
    "counts": ("time", "date", "count", "station", "decimal"),
}
_EXAMPLES = {"trace": "id=1,time=2,lon=3,lat=4", "sites": "lon=1,lat=2", "counts": "time=1,count=2"}


def _words(name: str) -> list[str]:
    """Without a unit in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:100]))
    return re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", spaced).casefold())


def called(header: Sequence[str], role: str) -> list[int]:
    """The columns whose name suits the role best."""
    words = [_words(name) for name in header]
    ranks = {
        column: _RANKS[role][name]
        for column, each in enumerate(words)
        if (name := "".join(each)) in _RANKS[role]
    }
    if ranks:
        return [column for column, rank in ranks.items() if rank == min(ranks.values())]
    parts = set(_WORDS.get(role, "").split())
    return [column for column, each in enumerate(words) if parts & {*each, "".join(each[-2:])}]


def known_names(row: Sequence[str]) -> int:
    return len({column for role in _NAMES for column in called(row, role)})


def columns_remedy(hints: Hints) -> str:
    return (
        f"Name the columns, or count them from 1, as in --set {hints.key('columns')}={_EXAMPLES[hints.kind]}."
    )


def given_columns(hints: Hints) -> dict[str, str]:
    """From text such as "id=taxi,time=2"."""
    given, key = {}, hints.key("columns")
    for pair in filter(str.strip, hints.columns.split(",")):
        role, equals, column = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(key, f"{pair.strip()!r} is not of the form ROLE=COLUMN", columns_remedy(hints))
        if role.lower() not in _SETTABLE[hints.kind]:
            raise InputError(key, f"unknown role '{role}'", suggest(role, _SETTABLE[hints.kind]))
        given[role.lower()] = column
    if given.get("decimal", "point") not in ("point", "comma"):
        raise InputError(key, f"decimal cannot be {given['decimal']!r}", "Choose from: point, comma.")
    for first, second in ("lon", "lat"), ("x", "y"):
        if (first in given) != (second in given):
            raise InputError(key, f"{first} and {second} go together", "Give both.")
    return given


def column_named(name: str, header: Sequence[str], width: int, place: object) -> int:
    for same in (str.strip, _words):
        if found := [column for column, each in enumerate(header) if same(each) == same(name) and each]:
            return found[0]
    if name.isdecimal() and len(name) < 6 and 1 <= int(name) <= width:
        return int(name) - 1
    remedy = suggest(name, filter(None, header)) if any(header) else f"Give a number from 1 to {width}."
    raise InputError(place, f"there is no column {name!r}", remedy)
