from pathlib import Path

import lisa

LOCK = Path(__file__).parents[2] / "examples" / "ticket-lock.c"


def test_a_program_tells_its_faults():
    (fault,) = lisa.run(lisa.Test.open(LOCK), lisa.Model.open("rc11.cat")).faults
    assert fault.kind == "data-race"
    assert [line for _, line in fault.places] == [16, 16]


def test_a_macro_can_be_defined():
    setup = lisa.Setup(defines=["LEAVE=memory_order_release"])
    assert lisa.run(setup.open_test(LOCK), setup.open_model("rc11.cat")).faults == []
