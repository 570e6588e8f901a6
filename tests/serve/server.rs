//! A server that lives as long as a test, and a client that sends exactly what it is told to.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

pub const LISA: &str = env!("CARGO_BIN_EXE_lisa");
pub const SB: &str = include_str!("../../examples/sb.litmus");
pub const SC: &str = "include \"cos.cat\"\nacyclic po | rf | co | fr as order\n";

pub fn job(test: &str, model: &str) -> Value {
    json!({ "test": test, "model": model })
}

pub fn with(mut job: Value, field: &str, value: Value) -> Value {
    job[field] = value;
    job
}

/// The text that a mark covers, counted as the page counts.
pub fn marked(job: &Value, mark: &Value) -> String {
    let text: Vec<_> = job[mark["editor"].as_str().unwrap()].as_str().unwrap().encode_utf16().collect();
    let end = |name: &str| mark[name].as_u64().unwrap() as usize;
    String::from_utf16(&text[end("from")..end("to")]).unwrap()
}

pub struct Server {
    pub process: Child,
    pub address: SocketAddr,
}

pub struct Reply {
    pub code: u16,
    pub head: String,
    pub body: String,
}

impl Reply {
    pub fn read(mut stream: TcpStream) -> Self {
        let mut text = String::new();
        stream.read_to_string(&mut text).unwrap();
        let (head, body) = text.split_once("\r\n\r\n").expect("a whole response");
        Self { code: head[9..12].parse().unwrap(), head: head.to_owned(), body: body.to_owned() }
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.code, 200, "{}", self.body);
        serde_json::from_str(&self.body).unwrap()
    }
}

impl Server {
    pub fn start(options: &[&str]) -> Self {
        Self::from(Command::new(LISA).args(["serve", "--port", "0"]).args(options))
    }

    pub fn from(command: &mut Command) -> Self {
        let mut process = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let address = line.split('/').nth(2).expect("an address").parse().unwrap();
        Self { process, address }
    }

    pub fn send(&self, request: &str) -> TcpStream {
        let mut stream = TcpStream::connect(self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    pub fn ask(&self, request: &str) -> Reply {
        Reply::read(self.send(request))
    }

    pub fn get(&self, path: &str) -> Reply {
        self.ask(&format!("GET {path} HTTP/1.1\r\nHost: {}\r\n\r\n", self.address))
    }

    /// `headers` are whole lines.
    pub fn post_text(&self, headers: &str, body: &str) -> String {
        format!(
            "POST /api/run HTTP/1.1\r\nHost: {}\r\n{headers}Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}",
            self.address,
            body.len()
        )
    }

    pub fn begin(&self, job: &Value) -> TcpStream {
        self.send(&self.post_text("", &job.to_string()))
    }

    #[track_caller]
    pub fn run(&self, job: &Value) -> Value {
        Reply::read(self.begin(job)).json()
    }

    #[track_caller]
    pub fn assert_working(&self) {
        assert_eq!(self.run(&job(SB, SC))["summary"]["observation"], "never");
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

#[track_caller]
pub fn assert_mentions(value: &Value, words: &str) {
    let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    assert!(text.contains(words), "`{words}` is not in {text}");
}
