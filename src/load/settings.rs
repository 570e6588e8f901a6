//! The settings that say how to read tests and models.

use std::path::PathBuf;

use lisa_report::Client;

/// How to read tests and models. Start from `Settings::default()`, set fields, and make a
/// [`Setup`](crate::Setup).
///
/// A file is looked for beside the file that names it, in the current folder, in `include`, and
/// last among the bundled files.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// A herd7 configuration, such as `linux-kernel.cfg`. The other settings win over it.
    pub conf: Option<String>,
    /// Cat files, or bundled models. With none, each test takes its dialect's model.
    pub models: Vec<String>,
    /// A bell file, which declares tags and scopes.
    pub bell: Option<String>,
    /// A `.def` file of macros for C tests. The default is those of C11.
    pub macros: Option<String>,
    /// Macros for the preprocessor of C, each `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Folders to look for files in, also for those that C includes.
    pub include: Vec<PathBuf>,
    /// The variants to turn on.
    pub variants: Vec<String>,
    /// The names of the checks to leave out.
    pub skip_checks: Vec<String>,
    pub(crate) client: Client,
}
