//! Witnesses, cycles and their pictures.

use serde_json::{Value, json};

use crate::server::{SB, SC, Server, assert_mentions, job, marked, with};

fn ask(server: &Server, job: &Value, question: Value) -> Value {
    let mut answer = server.run(&with(job.clone(), "question", question));
    assert!(answer["why"].is_object(), "{answer}");
    answer["why"].take()
}

#[test]
fn a_forbidden_outcome_has_its_cycle_marked() {
    let job = job(SB, SC);
    let why = ask(&Server::start(&[]), &job, json!({}));
    assert_eq!(why["headline"], "Forbidden");
    let text = why["text"].as_str().unwrap();
    assert!(text.starts_with("The check `order` fails.") && text.contains("cycle"), "{text}");
    let marks: Vec<_> = why["marks"].as_array().unwrap().iter().map(|mark| marked(&job, mark)).collect();
    assert_eq!(marks, ["acyclic po | rf | co | fr as order", "w[] x 1", "r[] r1 y", "w[] y 1", "r[] r2 x"]);
}

#[test]
fn a_state_has_a_witness_or_a_clear_error() {
    let (server, job) = (Server::start(&[]), job(SB, SC));
    let why = ask(&server, &job, json!({ "state": "0:r1=1; 1:r2=0" }));
    assert_eq!((&why["headline"], &why["marks"]), (&json!("Allowed"), &json!([])));
    assert_mentions(&why["drawing"]["svg"], "R y=1");
    assert_eq!(ask(&server, &job, json!({ "state": "0:r1=7" }))["headline"], "Impossible");
    let error = &server.run(&with(job, "question", json!({ "state": "0:r1=" })))["error"];
    assert!(error["message"].is_string() && error["place"].is_null(), "{error}");
}

#[test]
fn relations_come_and_go() {
    let (server, job) = (Server::start(&[]), job(SB, &format!("{SC}let back = po^-1")));
    let drawn = |question: Value, name: &str| {
        let drawing = ask(&server, &job, question)["drawing"].take();
        assert!(drawing["relations"].as_array().unwrap().contains(&json!(name)));
        drawing["drawn"].as_array().unwrap().contains(&json!(name))
    };
    assert!(!drawn(json!({}), "back") && drawn(json!({ "show": ["back", "gone"] }), "back"));
    assert!(drawn(json!({}), "po") && !drawn(json!({ "hide": ["po"] }), "po"));
}

#[test]
fn each_reason_is_shown_on_its_own() {
    let test = SB.replace("(0:r1=0 /\\ 1:r2=0)", "(0:r1=1:r2)");
    let model = format!("{SC}empty [R] \\ [range([IW] ; rf)] as fresh");
    let (server, job) = (Server::start(&[]), job(&test, &model));
    let shown = |reason: usize| {
        let why = ask(&server, &job, json!({ "reason": reason }));
        assert_mentions(&why["gist"], "2 reasons");
        ["`order` fails", "`fresh` fails"].map(|check| why["text"].as_str().unwrap().contains(check))
    };
    let first = shown(0);
    assert_ne!(first[0], first[1]);
    assert_eq!(shown(1), [first[1], first[0]]);
    assert_eq!(shown(99), first);
}

#[test]
fn a_flag_shows_what_raises_it() {
    let model = format!("{SC}flag ~empty rfe as talks\nundefined_unless empty fre as quiet");
    let (server, job) = (Server::start(&[]), job(SB, &model));
    assert_eq!(server.run(&job)["summary"]["flags"], json!(["undefined", "talks"]));
    for (flag, own, other) in [("talks", "`talks`", "`quiet`"), ("undefined", "`quiet`", "`talks`")] {
        let why = ask(&server, &job, json!({ "flag": flag }));
        let text = why["text"].as_str().unwrap();
        assert!(text.contains(own) && !text.contains(other), "{text}");
    }
    assert_mentions(
        &server.run(&with(job, "question", json!({ "flag": "gone" })))["error"]["message"],
        "`gone`",
    );
}

#[test]
fn text_stays_text_in_pictures() {
    let job = with(job(&SB.replace("LISA SB", "LISA <b>&SB"), SC), "label", json!("\"]; <i>"));
    let drawing = &ask(&Server::start(&[]), &job, json!({}))["drawing"];
    let (svg, dot) = (drawing["svg"].as_str().unwrap(), drawing["dot"].as_str().unwrap());
    assert!(svg.contains("&lt;b&gt;&amp;SB") && !svg.contains("<b>") && !svg.contains("<i>"), "{svg}");
    assert!(dot.contains("under \\\"];") || dot.contains("under &quot;];"), "{dot}");
}
