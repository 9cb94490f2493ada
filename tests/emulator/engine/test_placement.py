from collections import Counter

from fogway.emulator.engine.placement import by_region
from support import city_of


def test_a_crowded_region_gets_a_shard_to_itself(tmp_path):
    sites, trace = tmp_path / "sites.csv", tmp_path / "trace.csv"
    places = [0] * 30 + [2000, 4000, 6000] * 10
    sites.write_text("x,y\n" + "".join(f"{x},0\n" for x in (0, 2000, 4000, 6000)))
    rows = (f"{who},{time},{x + time},10\n" for who, x in enumerate(places) for time in (0, 60))
    trace.write_text("id,time,x,y\n" + "".join(rows))
    city = city_of("offload", vehicles__trace=trace, rsus__file=sites, regions__count=4)
    crowded, *others = (by_region(city, 2).region_shards[each] for each in city.layout.site_regions)
    assert others == [1 - crowded] * 3


def test_shards_go_to_nodes_by_their_cores():
    from fogway.emulator.engine.nodes import Node, spread

    nodes = [Node("head", "", 0), Node("large", "", 6), Node("small", "", 2)]
    assert Counter(each.id for each in spread(8, nodes)) == {"large": 6, "small": 2}
    assert Counter(each.id for each in spread(16, nodes)) == {"large": 12, "small": 4}
    assert [each.id for each in spread(2, nodes[:1])] == ["head", "head"]
