"""A small, made-up file of each text format."""

from itertools import groupby

from fleets import LYON, fleet, table


def fcd(x="x", y="y", comment="", **size):
    steps = (
        f'<timestep time="{time_s}.00">\n<person id="p" x="1" y="1"/>\n'
        + "".join(
            f'<vehicle id="{each.id}" x="{getattr(each, x)}" y="{getattr(each, y)}" type="Zoé"/>\n'
            for each in fixes
        )
        + "</timestep>\n"
        for time_s, fixes in groupby(fleet(LYON, **size), lambda each: each.s)
    )
    return f'<?xml version="1.0"?>\n<!-- {comment} -->\n<fcd-export>\n{"".join(steps)}</fcd-export>\n'


def gpx(**size):
    tracks = (
        "<trk><name>Zoé</name><trkseg>\n"
        + "".join(
            f'<trkpt lat="{each.lat}" lon="{each.lon}"><time>{each.t:%Y-%m-%dT%XZ}</time></trkpt>\n'
            for each in fixes
        )
        + "</trkseg></trk>\n"
        for _, fixes in groupby(sorted(fleet(LYON, **size), key=lambda each: each.id), lambda each: each.id)
    )
    head = '<gpx xmlns="http://www.topografix.com/GPX/1/1">\n<wpt lat="1" lon="1">'
    return f"{head}<time>2001-01-01</time></wpt>\n{''.join(tracks)}</gpx>\n"


NS2 = """\
# Zoé
$node_(0) set X_ -50.0
$node_(0) set Y_ 10.0
$node_(0) set Z_ 0
$node_(0) random-motion 0
$god_ set-dist 0 1 16777215
$ns_ at 5.0 "$node_(0) setdest 50.0 10.0 10.0"
$ns_ at 20.0 "$node_(0) setdest 50.0 510.0 5.0"
$ns_ at 30.0 "$node_(0) setdest 150.0 60.0 20.0"
"""
OSM = """\
<?xml version="1.0" encoding="UTF-8"?>
<osm version="0.6">
<node id="1" lon="4.84" lat="45.76"/><node id="2" lon="4.89" lat="45.775"/>
<node id="3" lon="4.96" lat="45.76"/>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/><tag k="name" v="Zoé"/></way>
</osm>
"""
GRAPHML = """\
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="c" attr.name="crs"/><key id="d1" attr.name="x"/><key id="d2" attr.name="y"/>
<key id="d3" attr.name="highway"/><key id="d4" attr.name="geometry"/><key id="d5" attr.name="maxspeed"/>
<graph edgedefault="directed"><data key="c">epsg:4326</data>
<node id="Zoé"><data key="d1">4.84</data><data key="d2">45.76</data></node>
<node id="2"><data key="d1">4.86</data><data key="d2">45.76</data></node>
<edge source="Zoé" target="2"><data key="d3">primary</data><data key="d5">['36', '50']</data>
<data key="d4">LINESTRING (4.84 45.76, 4.85 45.77, 4.86 45.76)</data></edge>
<edge source="2" target="Zoé"><data key="d3">['footway', 'residential']</data></edge>
</graph></graphml>
"""
NET = """\
<net version="1.20">
<location netOffset="-500000.00,-110530.16" projParameter="+proj=utm +zone=32 +datum=WGS84 +units=m"/>
<edge id=":a_0" function="internal"><lane id=":a_0_0" speed="3"/></edge>
<edge id="Zoé" from="a" to="b" shape="0,0 5000,1500 10000,0"><lane id="0" speed="13.89"/></edge>
<edge id="back" from="b" to="a"><lane id="1" allow="pedestrian" speed="20"/><lane id="2" speed="8"/></edge>
<junction id="a" x="0" y="0"/><junction id="b" x="10000" y="0"/>
</net>
"""
OSM_BUILDINGS = """\
<osm version="0.6">
<node id="11" lon="4.85" lat="45.76"/><node id="12" lon="4.851" lat="45.76"/>
<node id="13" lon="4.851" lat="45.761"/><node id="14" lon="4.85" lat="45.761"/>
<way id="11"><nd ref="11"/><nd ref="12"/><nd ref="13"/><nd ref="11"/><tag k="building" v="Zoé"/></way>
<way id="12"><nd ref="11"/><nd ref="14"/><nd ref="13"/></way><way id="13"><nd ref="11"/><nd ref="13"/></way>
<relation id="1"><member type="way" ref="12" role="outer"/><member type="way" ref="13" role="outer"/>
<tag k="type" v="multipolygon"/><tag k="building" v="yes"/></relation>
</osm>
"""
POLYGONS = """\
<additional>
<poly id="Zoé" type="building" fill="1" shape="100,20 160,20 160,50 100,50 100,20"/>
<poi id="well" type="water" x="0" y="9"/>
</additional>
"""
_SMALL = {"vehicles": 2, "steps": 6}
TABLES = {
    "trace": table("id,time,lon,lat", "Zoé{id},{t:%Y-%m-%d %X},{lon},{lat}", LYON, **_SMALL),
    "trace in metres": table("id,time,x,y", "{id},{s},{x},{y}", **_SMALL),
    "sites": table("name,lat,lon", "Zoé,{lat},{lon}", LYON, **_SMALL),
    "counts": table("time,count", "{t:%Y-%m-%d %X},{speed}", vehicles=1),
}
TEXTS = {
    **TABLES,
    "rome": table("", "{id};{t:%Y-%m-%d %X}+01;POINT({lat} {lon})", LYON, **_SMALL),
    "t-drive": table("", "{id},{t:%d/%m/%Y,%X},{lon},{lat}", **_SMALL),
    "cabspotting": table("", "{lat} {lon} 0 {epoch}", vehicles=1, steps=6),
    "porto": table("TAXI_ID,TIMESTAMP,POLYLINE", '{row},{epoch},"[[{lon},{lat}],[{lon}1,{lat}]]"', **_SMALL),
    "opencellid": table("", "LTE,208,1,5,{row},0,{lon},{lat},900,5,1,{epoch},{epoch},0", LYON, **_SMALL),
    "fcd": fcd(**_SMALL),
    "gpx": gpx(**_SMALL),
    "ns-2": NS2,
    "osm": OSM,
    "graphml": GRAPHML,
    "net": NET,
    "osm buildings": OSM_BUILDINGS,
    "polygons": POLYGONS,
    "routes": '<routes>\n<trip id="Zoé" depart="3"/>\n<flow id="f" number="4" period="2"/>\n</routes>\n',
}
