import lisa


def test_compare_gives_store_buffering():
    sc, tso = lisa.Model.open("sc.cat"), lisa.Model.open("tso.cat")
    [difference] = lisa.compare(sc, tso, accesses=4, threads=1).differences
    assert (difference.test.name, difference.allowed_by) == ("SB", "Second")
    assert difference.explanation.reasons == ["sc"]
    assert lisa.compare(sc, tso, accesses=4, allowed_by="First").differences == []


def test_generate_and_from_cycle():
    sc = lisa.Model.open("sc.cat")
    assert "MP" in [test.name for test in lisa.generate(sc, accesses=4, without=["rmw"]).tests]
    assert lisa.from_cycle("PodWR Fre PodWR Fre", sc).name == "SB"
