//! Who may ask, and what is at each path.

use std::net::TcpStream;

use super::catalogue;
use super::folders::Folders;
use super::http::{Code, JSON, Request, Response};
use super::job::Job;
use super::runs::Runs;

const PAGE: &[(&str, &str, &str)] = &[
    ("/", "text/html", include_str!("../../../playground/dist/index.html")),
    ("/app.js", "text/javascript", include_str!("../../../playground/dist/app.js")),
    ("/app.css", "text/css", include_str!("../../../playground/dist/app.css")),
    ("/icon.svg", "image/svg+xml", include_str!("../../../playground/dist/icon.svg")),
    ("/licences.txt", "text/plain", include_str!("../../../playground/dist/licences.txt")),
];

pub struct Site {
    pub folders: Folders,
    pub runs: Runs,
}

impl Site {
    pub fn serve(&self, stream: &TcpStream) {
        if let Some(response) = self.answer(stream).unwrap_or_else(Some) {
            // If the client has gone, there is nobody to tell.
            _ = response.send(stream);
        }
    }

    fn answer(&self, stream: &TcpStream) -> Result<Option<Response>, Response> {
        let Some(request) = Request::read(stream)? else { return Ok(None) };
        check_sender(&request)?;
        let file = PAGE.iter().find(|(path, ..)| *path == request.path);
        match (&request.method[..], &request.path[..], file) {
            ("GET", _, Some(&(_, kind, text))) => Ok(Some(Response::ok(kind, text))),
            ("GET", "/api/catalogue", _) => Ok(Some(Response::ok(JSON, catalogue::json(&self.folders)))),
            ("POST", "/api/run", _) => self.runs.run(&job(request)?, stream),
            _ => Err(Response::refusal(Code::NotFound, "There is nothing here. The playground is at /.")),
        }
    }
}

/// `Host` keeps out a site whose name was pointed at this machine; `Origin` keeps out every other
/// site. The port is free, so that `ssh -L` may change it.
fn check_sender(request: &Request) -> Result<(), Response> {
    let host = request.header("host")?.unwrap_or_default().to_ascii_lowercase();
    let name = match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => &host,
    };
    if !["127.0.0.1", "localhost", "[::1]"].contains(&name) {
        return Err(Response::refusal(Code::Forbidden, "The Host must be 127.0.0.1 or localhost."));
    }
    if request.header("origin")?.is_some_and(|origin| origin != format!("http://{host}")) {
        return Err(Response::refusal(Code::Forbidden, "The Origin must be the playground's own page."));
    }
    Ok(())
}

fn job(request: Request) -> Result<Job, Response> {
    // Another site's form cannot send this type.
    if request.header("content-type")?.and_then(|kind| kind.split(';').next()) != Some(JSON) {
        return Err(Response::refusal(Code::UnsupportedType, format!("The Content-Type must be {JSON}.")));
    }
    serde_json::from_slice(&request.body()?)
        .map_err(|error| Response::refusal(Code::BadRequest, format!("This is not a run: {error}.")))
}
