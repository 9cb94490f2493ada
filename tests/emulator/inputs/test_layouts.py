"""One fleet, in the spellings of many publishers. Each is read as it, or refused with the key to set."""

import pytest
from fleets import BEIJING, LYON, assert_is_the_fleet, fleet, read, table

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.hints import hints_by_kind
from fogway.emulator.inputs.inspection import kind_of
from fogway.emulator.inputs.traces import read_trace

T = "{t:%Y-%m-%d %H:%M:%S}"
METRES = None
LAYOUTS = {
    "rome": ("", "{id};" + T + ".25+01;POINT({lat} {lon})", LYON),
    "rome from R": (
        '"","TaxiID","TimeStamp","Latitude","Longitude"',
        '"{row}",{id},"' + T + '+01",{lat},{lon}',
        LYON,
    ),
    "suvnet": ("", "{id}," + T + ",{lon},{lat},{speed:3}, 45,0", BEIJING),
    "t-drive": ("", "{id}," + T + ",{lon},{lat}", BEIJING),
    "shenzhen": ("", "{id}, {t:%H:%M:%S}, {lon}, {lat}, 0, {speed}", BEIJING),
    "didi": ("", "a{id}fe3,b{id}c9,{epoch},{lon},{lat}", BEIJING),
    "latitude first": ("", "{id},{lat},{lon},1,{t.year}/{t.month}/{t.day} {t:%H:%M:%S}", BEIJING),
    "id after the position": ("", "{epoch}000000,747,2012-12-31,SL,{lon},{lat},-709,{id},0", BEIJING),
    "compact time": ("", "{id}|4|{t:%Y%m%d%H%M%S}|{lon}|{lat}|{speed}", BEIJING),
    "compact date and time": ("", "{t:%Y%m%d},{t:%H%M%S},H,B{id},{lon},{lat},{speed}", BEIJING),
    "time before id": ("", "{s} {id} {x} {y} {speed}.25", METRES),
    "id before time": ("", "{id},{s},{x},{y}", METRES),
    "gtfs-realtime": (
        "id,vehicle.trip.start_time,vehicle.trip.start_date,vehicle.position.latitude,"
        "vehicle.position.longitude,vehicle.timestamp,vehicle.vehicle.id",
        "e{row},07:30:00,20190325,{lat},{lon},{epoch},{id}",
        LYON,
    ),
    "siri": (
        "RecordedAtTime,OriginLat,OriginLong,VehicleRef,VehicleLocation.Latitude,VehicleLocation.Longitude",
        T + ",40.616104,-74.031143,NYCT_{id},{lat},{lon}",
        LYON,
    ),
    "date beside time": (
        "date,time,order,line,latitude,longitude",
        "{t:%m-%d-%Y,%X},C{id},383,{lat},{lon}",
        LYON,
    ),
    "date in parts": (
        "id,year,month,day,hour,minute,second,lat,lon",
        "{id},{t:%Y,%m,%d,%H,%M,%S},{lat},{lon}",
        LYON,
    ),
    "american": (
        "Unit,Date Time,Latitude,Longitude",
        "Truck {id},{t:%m/%d/%Y %I:%M:%S %p},{lat},{lon}",
        LYON,
    ),
    "spanish": ("matricula;fecha_hora;latitud;longitud", "{id};{t:%d/%m/%Y %H:%M:%S};{lat};{lon}", LYON),
    "chinese": ("车辆编号,时间,经度,纬度", "粤B{id}," + T + ",{lon},{lat}", BEIJING),
    "run-together names": ("trj_id,pingtimestamp,rawlat,rawlng", "{id},{epoch},{lat},{lon}", LYON),
    "id numbers the rows": ("id,latitude,longitude,track_id,time", "{row},{lat},{lon},{id}," + T, LYON),
    "several times": (
        "id,deviceid,servertime,fixtime,latitude,longitude",
        "{row},{id},2019-03-26 09:00," + T + ",{lat},{lon}",
        LYON,
    ),
    "wkt": ("t,trajectory_id,geometry", T + ",{id},POINT ({lon} {lat})", LYON),
    "named milliseconds": ("track_id,frame_id,timestamp_ms,x,y", "{id},{step},{s}000,{x},{y}", METRES),
    "elapsed time": ("node,time,pos_y,pos_x", "{id},0 days {t:%H:%M:%S},{y},{x}", METRES),
    "spreadsheet ids": ("id,time,x,y", "{id:.2E},{s},{x},{y}", METRES),
    "fcd in metres": (
        "timestep_time;vehicle_id;vehicle_x;vehicle_y;person_x",
        "{s}.00;v{id};{x};{y};",
        METRES,
    ),
    "fcd in degrees": ("timestep_time;vehicle_id;vehicle_x;vehicle_y", "{s}.00;f.{id};{lon};{lat}", LYON),
}
DOUBTS = {
    "axes": ("", "{id},{epoch},{lon},{lat}", LYON, "columns", "lon=3,lat=4"),
    "axes in a pair": (
        "id,time,location",
        '{id},{epoch},"({lat}, {lon})"',
        LYON,
        "columns",
        "latlon=location",
    ),
    "two positions": ("id,t,a_x,a_y,b_x,b_y", "{id},{s},1,2,{x},{y}", METRES, "columns", "x=b_x,y=b_y"),
    "unknown names": ("id,time,u,v", "{id},{s},{x},{y}", METRES, "columns", "x=u,y=v"),
    "day or month": (
        "id,time,lon,lat",
        "{id},01/02/2019 {t:%X},{lon},{lat}",
        LYON,
        "time_format",
        "day-first",
    ),
    "frames": ("frame,id,x,y", "{step},{id},{x},{y}", METRES, "time_format", "10s"),
    "odd dates": ("id,time,x,y", "{id},{t:%Y~%j~%X},{x},{y}", METRES, "time_format", "%Y~%j~%H:%M:%S"),
    "metres called degrees": ("id,time,lon,lat", "{id},{s},{x},{y}", METRES, "crs", "metres"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_found(tmp_path, name):
    header, row, origin = LAYOUTS[name]
    assert_is_the_fleet(read(tmp_path, table(header, row, origin or BEIJING)), origin)
    assert kind_of(tmp_path / "trace", hints_by_kind({})) == "trace"


@pytest.mark.parametrize("name", DOUBTS)
def test_a_doubt_names_the_key_that_settles_it(tmp_path, name):
    header, row, origin, key, value = DOUBTS[name]
    with pytest.raises(InputError, match=rf"vehicles\.trace_{key}"):
        read(tmp_path, text := table(header, row, origin or BEIJING))
    assert_is_the_fleet(read(tmp_path, text, **{key: value}), origin)


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("", "{lat} {lon} 0 {epoch}"),
        ("time,speed,lat,lon\n", "{epoch},{speed},{lat},{lon}"),
        (
            "Geolife\nWGS 84\nAltitude is in Feet\nReserved 3\n0,2,255,My Track,0,0,2,8421376\n0\n",
            "{lat},{lon},0,492,43549.3333333333,{t:%Y-%m-%d,%X}",
        ),
    ],
    ids=["cabspotting", "header", "geolife"],
)
def test_a_folder_has_a_file_for_each_vehicle(tmp_path, top, row, order):
    for who in range(101, 105):
        rows = [row.format(**vars(each)) for each in fleet() if each.id == who]
        (tmp_path / f"new_{who}.txt").write_text(top + "\n".join(rows[::order]))
    (tmp_path / "README").write_text("1 2 3 4")
    (tmp_path / "new_105.txt").touch()
    assert_is_the_fleet(recording := read_trace(tmp_path))
    assert recording.trace.names[0] == "new_101" and recording.survey.found["files without a trace"] == 1


def test_porto_has_a_row_for_each_trip(tmp_path):
    head = '"TRIP_ID","TAXI_ID","TIMESTAMP","POLYLINE"\n'
    trips = '"1","7","1372636800","[[-8.61,41.14],[-8.611,41.141]]"\n"2","8","1372636810","[]"\n'
    recording = read(tmp_path, head + trips)
    assert recording.trace.times_s.tolist() == [0, 15] and recording.survey.records == 2
    assert recording.trace.points.tolist() == [[-8.61, 41.14], [-8.611, 41.141]]


def test_more_vehicles_than_the_rows_that_are_sampled(tmp_path):
    rows = (
        f"{who},{1553500800 + step},116.{who:04},39.901{step:02}\n" for step in (0, 60) for who in range(5100)
    )
    assert len(read(tmp_path, "".join(rows)).trace.names) == 5100


def test_seconds_of_the_day_go_with_their_date(tmp_path):
    recording = read(tmp_path, "id,date,time,x,y\na,2019-03-25,86395,0,0\na,2019-03-26,5,90,0\n")
    assert recording.trace.times_s.tolist() == [0, 10] and recording.survey.start == "2019-03-25 23:59:55"


def test_a_late_date_settles_the_order_of_earlier_ones(tmp_path):
    rows = "".join(f"a,03/{day:02}/2019 08:00:{s},{s},0\n" for day in (4, 13) for s in (10, 20))
    assert read(tmp_path, "id,time,x,y\n" + rows).survey.start == "2019-03-04 08:00:10"


def test_local_times_cross_the_start_of_summer_time(tmp_path):
    text = "id,time,x,y\na,31.03.2019 01:59:50,0,0\na,31.03.2019 03:00:10,200,0\n"
    recording = read(tmp_path, text, time_zone="Europe/Rome")
    assert recording.trace.times_s.tolist() == [0, 20] and recording.survey.end == "2019-03-31 03:00:10+02:00"
    with pytest.raises(InputError, match=r"some times have a zone.*trace_time_zone"):
        read(tmp_path, text.replace(":50,", ":50Z,"))


def test_another_reference_system(tmp_path):
    """On the central meridian of UTM zone 32, a degree north of the equator is 110,530.16 m of its grid."""
    text = "id,time,x,y\na,0,500000,110530.16\na,10,500000,110630.16\n"
    assert read(tmp_path, text, crs="EPSG:32632").trace.points[0] == pytest.approx([9, 1], abs=1e-6)
