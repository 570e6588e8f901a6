//! Who is answered, and what a bad request gets.

use std::io::Write;
use std::net::Ipv4Addr;
use std::process::Command;
use std::thread;
use std::time::Duration;

use crate::server::{LISA, Reply, SB, SC, Server, job};

#[test]
fn it_listens_on_loopback_only() {
    let server = Server::start(&[]);
    // The address that it prints is the one that the system reports for its socket.
    assert_eq!(server.address.ip(), Ipv4Addr::LOCALHOST);
    assert_eq!(server.get("/").code, 200);
}

#[test]
fn a_bad_start_says_why() {
    let server = Server::start(&[]);
    let port = server.address.port().to_string();
    for (options, cause) in [
        (["--port", &port], "choose another with --port"),
        (["-I", "no-such-folder"], "cannot open the folder no-such-folder"),
        (["-I", "Cargo.toml"], "cannot open the folder Cargo.toml"),
        (["--timeout", "0"], "above 0"),
        (["--timeout", "1e18"], "up to 86400"),
        (["--runs", "0"], "--runs"),
        (["--memory", "1"], "--memory"),
    ] {
        let output = Command::new(LISA).arg("serve").args(options).output().unwrap();
        let complaint = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && complaint.contains(cause), "{options:?}: {complaint}");
    }
}

#[test]
fn the_host_must_name_loopback() {
    let server = Server::start(&[]);
    let code = |headers: &str| server.ask(&format!("GET /api/catalogue HTTP/1.1\r\n{headers}\r\n")).code;
    for host in ["127.0.0.1:8421", "localhost:9000", "LOCALHOST", "[::1]:80", "[::1]"] {
        assert_eq!(code(&format!("Host: {host}\r\n")), 200, "{host}");
    }
    for host in ["other.test", "other.test:8421", "localhost.other.test", "localhost:80@other.test", ""] {
        assert_eq!(code(&format!("Host: {host}\r\n")), 403, "{host}");
    }
    assert_eq!(code(""), 403);
    assert_eq!(code("Host: localhost\r\nHost: other.test\r\n"), 400);
}

#[test]
fn the_origin_must_be_the_page() {
    let server = Server::start(&[]);
    let code = |origin: &str| {
        server.ask(&server.post_text(&format!("Origin: {origin}\r\n"), &job(SB, SC).to_string())).code
    };
    let own = format!("http://{}", server.address);
    assert_eq!(code(&own), 200);
    for origin in ["http://other.test", "null", "http://127.0.0.1:1", &format!("{own}.other.test")] {
        assert_eq!(code(origin), 403, "{origin}");
    }
}

#[test]
fn a_form_cannot_start_a_run() {
    let server = Server::start(&[]);
    let request = server.post_text("", &job(SB, SC).to_string());
    assert_eq!(server.ask(&request.replace("application/json", "text/plain")).code, 415);
}

#[test]
fn the_body_is_capped() {
    let server = Server::start(&[]);
    let padded = |size: usize| {
        let body = job(SB, SC).to_string();
        server.ask(&server.post_text("", &(" ".repeat(size - body.len()) + &body)))
    };
    assert_eq!(padded(1 << 20).code, 200);
    let refused = padded((1 << 20) + 1);
    assert!(refused.code == 413 && refused.body.contains("limit of 1 MiB"), "{}", refused.body);
    assert_eq!(server.ask(&server.post_text("Transfer-Encoding: chunked\r\n", "0\r\n\r\n")).code, 411);
    assert_eq!(server.ask(&server.post_text(&format!("Cookie: {}\r\n", "a".repeat(1 << 17)), "")).code, 431);
}

#[test]
fn malformed_requests_are_refused() {
    let server = Server::start(&[]);
    assert_eq!(server.ask("\u{1}\u{2} hello\r\n\r\n").code, 400);
    let deep = "[".repeat(100_000);
    for body in ["", "{", "{}", r#"{"test":1,"model":""}"#, r#"{"test":"","model":"","unrol":1}"#, &deep] {
        let reply = server.ask(&server.post_text("", body));
        assert!(reply.code == 400 && reply.body.starts_with("This is not a run"), "{}", reply.body);
    }
    for path in ["/Cargo.toml", "/../Cargo.toml", "/api/run"] {
        assert_eq!(server.get(path).code, 404, "{path}");
    }
    server.assert_working();
}

#[test]
fn a_slow_client_is_dropped_and_holds_up_no_other() {
    let server = Server::start(&["--runs", "1"]);
    let request = server.post_text("", &" ".repeat(10_000));
    let slow = server.send(request.trim_end_matches(' '));
    let mut trickle = slow.try_clone().unwrap();
    thread::spawn(move || {
        while trickle.write_all(b" ").is_ok() {
            thread::sleep(Duration::from_millis(200));
        }
    });
    server.assert_working();
    assert_eq!(Reply::read(slow).code, 408);
}

#[test]
fn the_page_may_load_nothing_from_elsewhere() {
    let server = Server::start(&[]);
    for (path, kind) in [("/?a=b", "text/html"), ("/app.js", "text/javascript"), ("/app.css", "text/css")] {
        let head = server.get(path).head;
        for wanted in [kind, "default-src 'none'; script-src 'self';", "frame-ancestors 'none'", "nosniff"] {
            assert!(head.contains(wanted), "{path} lacks {wanted}: {head}");
        }
    }
    assert!(server.get("/licences.txt").body.contains("@codemirror/view"));
}
