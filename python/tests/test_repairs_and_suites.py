from pathlib import Path

import lisa

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def test_a_repair_is_a_test_that_relaxes_back():
    tso, test = lisa.Model.open("tso.cat"), lisa.Test.open(EXAMPLES / "sb.litmus")
    fix = lisa.fix(test, tso, costs={"f": 5})
    assert (fix.finding, fix.is_cheapest, fix.repairs[0].cost) == ("Changed", True, 10)
    fenced = lisa.Test.parse("fenced.litmus", fix.repairs[0].text)
    assert lisa.run(fenced, tso).observation == "Never"
    assert lisa.fix(fenced, lisa.Model.open("sc.cat"), relax=True).repairs[0].text == test.source
    assert lisa.fix(test, tso, costs={"f": None}).finding == "Hopeless"
    assert lisa.costs(test, tso) == {"f": 2}


def test_coverage_finds_a_test_for_a_rule():
    coverage = lisa.coverage([EXAMPLES / "sb.litmus"], lisa.Model.open("sc.cat"), complete=4)
    rules = {rule.text: rule for rule in coverage.rules}
    assert rules["fr"].noticed_by == "SB"
    assert rules["co"].completed_by in [test.name for test in coverage.new_tests]


def test_two_models_differ_on_one_test():
    models = [lisa.Model.open("sc.cat"), lisa.Model.open("tso.cat")]
    contrast = lisa.contrast([EXAMPLES / "sb.litmus", EXAMPLES / "mp.litmus"], models)
    assert [(found.test, found.states) for found in contrast.disagreements] == [
        ("SB", ([], ["0:r1=0; 1:r2=0;"]))
    ]
