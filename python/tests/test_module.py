import json
import pickle
import signal
import threading
from pathlib import Path
from xml.etree import ElementTree

import pytest

import lisa


def example(name):
    return lisa.Test.open(Path("examples") / f"{name}.litmus")


SC = lisa.Model.open("sc.cat")
TSO = lisa.Model.open("tso.cat")


def test_a_run_lists_its_states():
    outcome = lisa.run(example("sb"), TSO)
    assert [(state["0:r1"], state["1:r2"], state.matches) for state in outcome.states] == [
        (0, 0, True),
        (0, 1, False),
        (1, 0, False),
        (1, 1, False),
    ]
    assert (outcome.verdict, outcome.observation, outcome.is_complete) == ("Holds", "Sometimes", True)
    assert json.loads(outcome.to_json())["positive"] == outcome.matching == 1
    assert "Observation SB Sometimes 1 3" in outcome.to_herd()
    with pytest.raises(KeyError):
        outcome.states[0]["0:r9"]


def test_states_compare_by_their_values():
    weak, strong = (set(lisa.run(example("sb"), model).states) for model in (TSO, SC))
    assert [state.values for state in weak - strong] == [{"0:r1": 0, "1:r2": 0}]


def test_an_address_is_text_and_a_number_keeps_its_type():
    text = "LISA t\n{ uint64_t y; }\nP0 ;\nw[] p x ;\nw[] y -1 ;\nw[] z -1 ;\nlocations [p; y; z]"
    [state] = lisa.run(lisa.Test.parse("t", text), SC).states
    assert state.values == {"p": "x", "y": 2**64 - 1, "z": -1}


def test_an_error_carries_the_marked_source():
    with pytest.raises(lisa.Error) as caught:
        lisa.Model.parse("m.cat", '"m"\nacyclic po | )')
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.file, error.line, error.column) == ("m.cat", 2, 14)
        assert "2 | acyclic po | )\n  |              ^" in str(error)
    with pytest.raises(lisa.Error, match="did you mean `tso.cat`"):
        lisa.Model.open("tso")


@pytest.mark.parametrize("options", [{"threads": 0}, {"timeout": -1}, {"unroll": "2"}])
def test_a_bad_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        lisa.run(example("sb"), SC, **options)


def test_an_unknown_option_is_refused():
    with pytest.raises(TypeError, match="unrol"):
        lisa.run(example("sb"), SC, unrol=3)


def test_a_slip_is_a_warning():
    test = lisa.Test.parse("t.litmus", example("sb").source.replace("1:r2=0", "1:r3=0"))
    with pytest.warns(lisa.InputWarning, match="r3"):
        [warning] = lisa.run(test, SC).diagnostics
    assert (warning.severity, warning.file) == ("Warning", "t.litmus")


def test_a_setup_reads_a_configuration(tmp_path):
    (tmp_path / "k.cfg").write_text("model tso.cat\nmacros k.def\n")
    (tmp_path / "k.def").write_text("PUT(X) { *X = 1; }\n")
    setup = lisa.Setup(conf=tmp_path / "k.cfg")
    test = setup.parse_test("t", "C t\n{}\nP0(int *x) { PUT(x); }\nexists (x=1)")
    assert lisa.run(test, setup.model_for(test)).observation == "Always"
    assert lisa.run(example("sb"), lisa.Setup(skip_checks=["sc"]).open_model("sc.cat")).matching == 1


def test_a_batch_keeps_its_order_and_its_errors():
    runs = lisa.run_all([example("sb"), "missing.litmus", Path("examples/mp.litmus")], [SC, TSO])
    assert [run.model for run in runs] == ["sc.cat", "tso.cat"] * 3
    verdicts = [run.outcome and run.outcome.observation for run in runs]
    assert verdicts == ["Never", "Sometimes", None, None, "Never", "Never"]
    assert isinstance(runs[2].error, lisa.Error)
    assert [run.model for run in lisa.run_all("examples/c11-mp.litmus")] == ["rc11.cat"]


def test_the_other_questions():
    why = lisa.explain(example("sb"), SC)
    assert (why.answer, why.reasons) == ("Forbidden", ["sc"])
    assert lisa.explain(example("sb").with_state("0:r1=1"), SC).answer == "Allowed"
    assert lisa.liveness(example("peterson"), SC).termination == "Ends"
    assert lisa.trace(example("sb"), SC, allowed=True).count == 3
    assert lisa.check("examples/sb.litmus") == []
    assert lisa.run(example("sb"), TSO, verdict_only=True).executions == 1


def test_a_notebook_gets_a_table_and_a_picture():
    marked_up = lisa.Test.parse("t", example("sb").source.replace("LISA SB", "LISA <b>SB</b>"))
    table = lisa.run(marked_up, TSO)._repr_html_()
    assert (table.count("<tr>"), table.count("<b>")) == (5, 0)
    why = lisa.explain(marked_up, SC)
    assert why._repr_html_().index("<svg") < why._repr_html_().index("<pre>")
    assert ElementTree.fromstring(why.picture()._repr_svg_()).tag.endswith("svg")


def test_a_sketch_needs_no_text():
    def observe(*, depends):
        mp = lisa.Sketch("AArch64", "MP")
        mp.store(0, "data", 1)
        mp.store(0, "flag", 1, form="STLR")
        flag = mp.load(1, "flag")
        mp.reads(flag, 1)
        mp.reads(mp.load(1, "data", address=flag if depends else None), 0)
        printed = str(mp.to_test())
        return lisa.run(lisa.Test.parse("MP", printed), lisa.Model.open("aarch64.cat")).observation

    assert (observe(depends=True), observe(depends=False)) == ("Never", "Sometimes")


def test_a_time_limit_gives_what_was_found(endless):
    outcome = lisa.run(lisa.Test.open(endless), SC, timeout=0.05)
    assert not outcome.is_complete
    assert "time limit" in outcome.caveats[0]


@pytest.mark.parametrize(
    "ask",
    [
        lisa.run,
        lisa.explain,
        lisa.trace,
        lambda test, model, **options: lisa.run_all([test] * 4, [model], **options),
    ],
)
def test_other_threads_run_during_a_search_and_ctrl_c_stops_it(endless, ask):
    # The timer is Python code, so it can only fire if the search has let go of the interpreter.
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    test = lisa.Test.open(endless)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        ask(test, SC, threads=2)
    assert lisa.run(example("sb"), SC).is_complete
