//! What lowering leaves behind of a test's frame, kept so that the test can become a draft again.

use lisa_source::Span;

use crate::Reg;
use crate::draft::Entry;

#[derive(Clone, Debug, Default)]
pub struct Written {
    pub(crate) prelude: Vec<Entry>,
    /// Each symbolic register: its process, the real register that stands for it, and its own name.
    pub(crate) symbolic: Vec<(usize, Reg, String)>,
    /// The processes of a C test, with all that stands among them, or the table of a test with system features.
    pub(crate) body: Span,
    /// Whether a draft keeps that as text: it is such a table, or has more of C than herd7 reads.
    pub(crate) is_extended: bool,
}
