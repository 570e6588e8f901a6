//! What lowering leaves behind of a test's frame, kept so that the test can become a draft again.

use crate::Reg;
use crate::draft::Entry;

#[derive(Clone, Debug, Default)]
pub struct Written {
    pub(crate) prelude: Vec<Entry>,
    /// Each symbolic register: its process, the real register that stands for it, and its own name.
    pub(crate) symbolic: Vec<(usize, Reg, String)>,
    /// Where the parameters of each C process open.
    pub(crate) functions: Vec<usize>,
}
