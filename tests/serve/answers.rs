//! What a run answers.

use serde_json::json;

use crate::server::{SB, SC, Server, assert_mentions, job, marked, with};

#[test]
fn a_run_lists_the_states() {
    let summary = &Server::start(&[]).run(&job(SB, SC))["summary"];
    assert_eq!(summary["sentence"], "The condition fails: 0 of 3 allowed executions match.");
    assert_eq!(summary["columns"], json!(["0:r1", "1:r2"]));
    let states: Vec<_> = summary["states"].as_array().unwrap().iter().map(|state| &state["values"]).collect();
    assert_eq!(json!(states), json!([["0", "1"], ["1", "0"], ["1", "1"]]));
}

#[test]
fn large_values_keep_every_digit() {
    let test = "LISA big\n{ }\nP0 ;\nw[] x 9007199254740993 ;\nexists (x=0)";
    let answer = Server::start(&[]).run(&job(test, SC));
    assert_eq!(answer["summary"]["states"][0]["values"][0], "9007199254740993");
}

#[test]
fn errors_are_marked_in_the_text_as_it_was_typed() {
    let server = Server::start(&[]);
    // Reading shortens or drops most of these, and the last takes two UTF-16 units.
    let odd = "(* é\u{a0}\u{200b}\r\n\u{2028}𝔸 *)\n";
    for (job, editor, word) in [
        (job(&SB.replace("{ }", &format!("{odd}{{ }}")).replace("w[] x", "wrte[] x"), SC), "test", "wrte"),
        (job(SB, &format!("{odd}acyclic po | rff")), "model", "rff"),
        (with(job(SB, SC), "bell", json!(format!("{odd}include \"gone.bell\""))), "bell", "gone.bell"),
    ] {
        let answer = server.run(&job);
        assert_eq!(answer["error"]["mark"]["editor"], editor, "{answer}");
        assert_eq!(marked(&job, &answer["error"]["mark"]), word);
    }
    assert!(server.run(&job("", ""))["error"]["message"].is_string());
}

#[test]
fn the_options_take_effect() {
    let server = Server::start(&[]);
    let skipping = |name: &str| server.run(&with(job(SB, SC), "skip", json!([name])));
    assert_eq!(skipping("order")["summary"]["observation"], "sometimes");
    assert_mentions(&skipping("odrer")["summary"]["warnings"][0], "no check named `odrer`");

    let model = "include \"cos.cat\"\nacyclic (if \"strong\" then po else 0) | rf | co | fr";
    assert_eq!(server.run(&job(SB, model))["summary"]["observation"], "sometimes");
    assert_eq!(
        server.run(&with(job(SB, model), "variants", json!(["strong"])))["summary"]["observation"],
        "never"
    );

    let test = "LISA count\n{ }\nP0 ;\nL: mov r1 (add r1 1) ;\nw[] x r1 ;\nmov r2 (neq r1 5) ;\nb[] r2 L ;\nexists (x=5)";
    let cut = &server.run(&job(test, SC))["summary"];
    assert_eq!(cut["complete"], false);
    assert_mentions(&cut["warnings"], "Raise it under Options.");
    assert_eq!(server.run(&with(job(test, SC), "unroll", json!(9)))["summary"]["observation"], "always");
}

#[test]
fn c_tests_take_the_macros_of_their_editor_or_else_those_of_c11() {
    let server = Server::start(&[]);
    let test = |store: &str| format!("C one\n{{ }}\nP0(atomic_int *x) {{ {store}; }}\nexists (x=1)");
    let observed = |job| server.run(&job)["summary"]["observation"].clone();
    assert_eq!(observed(job(&test("atomic_store(x, 1)"), SC)), "always");
    let own = job(&test("SET(x)"), SC);
    assert_eq!(server.run(&own)["error"]["mark"]["editor"], "test");
    assert_eq!(observed(with(own.clone(), "macros", json!("SET(X) { *X = 1; }"))), "always");
    assert_eq!(server.run(&with(own, "macros", json!("SET(X {")))["error"]["mark"]["editor"], "macros");
    assert_mentions(&server.run(&job(&test("WRITE_ONCE(*x, 1)"), SC))["error"]["help"], "lisa serve -I");
}

#[test]
fn every_example_runs_and_is_explained_under_the_default_of_its_dialect() {
    let server = Server::start(&["--timeout", "100"]);
    let catalogue = server.get("/api/catalogue").json();
    for example in catalogue["tests"].as_array().unwrap() {
        let text = example["text"].as_str().unwrap();
        // A program has no states, and a test of its own.
        let Some(name) = catalogue["defaults"].get(text.split_whitespace().next().unwrap()) else {
            assert!(example["name"].as_str().unwrap().ends_with(".c"));
            continue;
        };
        let model =
            catalogue["models"].as_array().unwrap().iter().find(|model| model["name"] == *name).unwrap();
        let job = json!({ "test": text, "model": model["text"], "bell": model["bell"] });
        let answer = server.run(&job);
        let state = &answer["summary"]["states"][0]["proposition"];
        assert!(state.is_string(), "{}: {answer}", example["name"]);
        let witness = server.run(&with(job, "question", json!({ "state": state })));
        assert_mentions(&witness["why"]["headline"], "Allowed");
    }
}
