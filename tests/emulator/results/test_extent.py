from fogway.emulator.results.extent import describe_city
from support import city_of


def test_a_trace_without_a_map_has_no_size_and_no_roads(tmp_path):
    (trace := tmp_path / "trace.csv").write_text("id,time,x,y\na,0,0,0\na,60,500,300\n")
    found = describe_city(
        city_of("queue", vehicles__trace=trace, vehicles__trace_crs="metres", duration_s=60)
    )
    assert (found["width_m"], found["height_m"], found["road_nodes"]) == (None, None, 0)
