//! Users' files as text, positions in them, and messages about them. Internal to `lisa`: no stable API.

mod diagnostic;
mod scanner;
mod text;

pub use diagnostic::{Cause, Diagnostic, Result, Severity, nearest};
pub use scanner::{Comments, MAX_NESTING, Scanner};
pub use text::{MAX_FILE_BYTES, Source, Span};
