//! The edited model against the one that it was loaded from.

use serde_json::json;

use crate::server::{SB, SC, Server, assert_mentions, job, with};

#[test]
fn an_edit_gets_its_smallest_test() {
    let server = Server::start(&[]);
    let ask = |edited: &str| {
        let original = json!({ "label": "sc.cat", "model": SC, "bell": "", "accesses": 4 });
        server.run(&with(job(SB, edited), "original", original))["comparison"].take()
    };
    let weaker = ask(&SC.replace("po |", "(po \\ ((W * R) \\ loc)) |"));
    assert_mentions(&weaker["test"], "LISA SB");
    assert_mentions(&weaker["text"], "sc.cat forbids it");
    let same = ask(&SC.replace("po |", "po+ |"));
    assert!(same["test"].is_null(), "{same}");
    assert_mentions(&same["text"], "No difference");
}
