//! As much HTTP/1.1 as the page needs: one request on each connection, bounded in size and time.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

const MAX_BODY_BYTES: usize = 1 << 20;
/// Browsers send the cookies of every other program on `localhost`.
const MAX_HEAD_BYTES: usize = 64 << 10;
/// For the whole of a request to arrive.
const PATIENCE: Duration = Duration::from_secs(5);

pub const JSON: &str = "application/json";

/// The editors set styles from script. Pictures are images, in which no script can run.
const POLICY: &str = "Content-Security-Policy: default-src 'none'; script-src 'self'; \
    style-src 'self' 'unsafe-inline'; img-src 'self' blob: data:; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n\
    X-Content-Type-Options: nosniff\r\n\
    Cache-Control: no-store\r\n";

#[derive(Clone, Copy)]
pub enum Code {
    Ok,
    BadRequest,
    Forbidden,
    NotFound,
    Timeout,
    LengthRequired,
    TooLarge,
    UnsupportedType,
    HeadTooLarge,
    Fault,
    Busy,
}

impl Code {
    fn line(self) -> &'static str {
        match self {
            Self::Ok => "200 OK",
            Self::BadRequest => "400 Bad Request",
            Self::Forbidden => "403 Forbidden",
            Self::NotFound => "404 Not Found",
            Self::Timeout => "408 Request Timeout",
            Self::LengthRequired => "411 Length Required",
            Self::TooLarge => "413 Content Too Large",
            Self::UnsupportedType => "415 Unsupported Media Type",
            Self::HeadTooLarge => "431 Request Header Fields Too Large",
            Self::Fault => "500 Internal Server Error",
            Self::Busy => "503 Service Unavailable",
        }
    }
}

pub struct Response {
    code: Code,
    kind: &'static str,
    body: Vec<u8>,
}

impl Response {
    pub fn ok(kind: &'static str, body: impl Into<Vec<u8>>) -> Self {
        Self { code: Code::Ok, kind, body: body.into() }
    }

    pub fn refusal(code: Code, cause: impl Into<String>) -> Self {
        Self { code, kind: "text/plain", body: cause.into().into_bytes() }
    }

    pub fn send(self, mut stream: &TcpStream) -> io::Result<()> {
        let mut message = format!(
            "HTTP/1.1 {}\r\nContent-Type: {}; charset=utf-8\r\nContent-Length: {}\r\n{POLICY}Connection: close\r\n\r\n",
            self.code.line(),
            self.kind,
            self.body.len()
        )
        .into_bytes();
        message.extend(self.body);
        stream.set_write_timeout(Some(PATIENCE))?;
        stream.write_all(&message)?;
        // Closing with a refused body unread would reset the connection, and lose the refusal.
        stream.shutdown(Shutdown::Write)?;
        io::copy(&mut Timed::new(stream), &mut io::sink()).map(drop)
    }
}

/// A stream with one deadline for all reads, so that a trickle cannot hold it open.
struct Timed<'a> {
    stream: &'a TcpStream,
    deadline: Instant,
}

impl<'a> Timed<'a> {
    fn new(stream: &'a TcpStream) -> Self {
        Self { stream, deadline: Instant::now() + PATIENCE }
    }
}

impl Read for Timed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.deadline.saturating_duration_since(Instant::now());
        if left.is_zero() {
            return Err(ErrorKind::TimedOut.into());
        }
        self.stream.set_read_timeout(Some(left))?;
        self.stream.read(buffer)
    }
}

pub struct Request<'a> {
    pub method: String,
    /// Without its query.
    pub path: String,
    headers: Vec<(String, String)>,
    /// What of the body came with the head.
    early: Vec<u8>,
    input: Timed<'a>,
}

fn unfinished() -> Response {
    Response::refusal(Code::Timeout, "The request did not arrive in full.")
}

impl<'a> Request<'a> {
    /// Reads up to the body. `None` if nothing came: browsers open connections that they never use.
    pub fn read(stream: &'a TcpStream) -> Result<Option<Self>, Response> {
        let (mut input, mut bytes, mut chunk) = (Timed::new(stream), Vec::new(), [0; 4096]);
        while bytes.len() < MAX_HEAD_BYTES {
            match input.read(&mut chunk) {
                Ok(count @ 1..) => bytes.extend(&chunk[..count]),
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                _ if bytes.is_empty() => return Ok(None),
                _ => return Err(unfinished()),
            }
            let mut headers = [httparse::EMPTY_HEADER; 64];
            let mut head = httparse::Request::new(&mut headers);
            let parsed = head.parse(&bytes).map_err(|error| {
                Response::refusal(Code::BadRequest, format!("This is not an HTTP request: {error}."))
            })?;
            if let httparse::Status::Complete(length) = parsed {
                let owned = |header: &httparse::Header| {
                    (header.name.to_ascii_lowercase(), String::from_utf8_lossy(header.value).into_owned())
                };
                return Ok(Some(Self {
                    method: head.method.unwrap_or_default().to_owned(),
                    path: head.path.and_then(|path| path.split('?').next()).unwrap_or_default().to_owned(),
                    headers: head.headers.iter().map(owned).collect(),
                    early: bytes[length..].to_vec(),
                    input,
                }));
            }
        }
        Err(Response::refusal(Code::HeadTooLarge, "The request's headers are too long."))
    }

    /// `name` is in lower case. A header that comes twice is refused, since either might be meant.
    pub fn header(&self, name: &str) -> Result<Option<&str>, Response> {
        let mut values = self.headers.iter().filter(|(key, _)| key == name).map(|(_, value)| value.as_str());
        match (values.next(), values.next()) {
            (only, None) => Ok(only),
            _ => Err(Response::refusal(Code::BadRequest, format!("The header `{name}` comes twice."))),
        }
    }

    pub fn body(self) -> Result<Vec<u8>, Response> {
        let length = self.header("content-length")?.and_then(|length| length.parse::<usize>().ok());
        let (Some(length), None) = (length, self.header("transfer-encoding")?) else {
            return Err(Response::refusal(Code::LengthRequired, "The request must give a Content-Length."));
        };
        if length > MAX_BODY_BYTES {
            let limit = MAX_BODY_BYTES >> 20;
            return Err(Response::refusal(
                Code::TooLarge,
                format!("The texts together are larger than the limit of {limit} MiB."),
            ));
        }
        let mut body = vec![0; length];
        self.early.as_slice().chain(self.input).read_exact(&mut body).map_err(|_| unfinished())?;
        Ok(body)
    }
}

/// Whether the client has closed the connection, which is how the page cancels a run.
pub fn has_hung_up(mut stream: &TcpStream) -> bool {
    let read = stream.set_nonblocking(true).and_then(|()| stream.read(&mut [0; 512]));
    _ = stream.set_nonblocking(false);
    match read {
        Ok(count) => count == 0,
        Err(error) => !matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted),
    }
}
