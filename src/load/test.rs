//! A litmus test, with how it was read.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use lisa_litmus::Quantifier;
use lisa_report::Client;
use lisa_report::explanation::state_condition;
use lisa_source::{Cause, Result, Source};

use super::context::Context;
use crate::diagnostic::{Diagnostic, Error};

/// A litmus test in any dialect, or a whole C program.
#[derive(Clone)]
pub struct Test {
    pub(crate) core: lisa_litmus::Test,
    pub(crate) context: Arc<Context>,
    ending: Ending,
    /// The kernel's configuration, if it was found and not given.
    pub(crate) found_conf: Option<String>,
}

/// What replaces the end of a test's text.
#[derive(Clone, Default)]
pub struct Ending {
    pub condition: Option<Arc<Source>>,
    pub quantifier: Option<Quantifier>,
    /// Replaces its bound on unrolling, for what has to be laid out that often.
    pub unroll: Option<u32>,
}

impl Ending {
    /// Asks whether the test can end in `state`.
    pub fn state(state: &str, client: Client) -> Result<Self> {
        let name = if client == Client::CommandLine { "--state" } else { "the state" };
        if state.trim().is_empty() {
            let error = lisa_source::Diagnostic::new(format!("{name} is empty"));
            return Err(error.with_help("write a final state, as in '0:r1=1; x=2'"));
        }
        Ok(Self { condition: Some(Source::new(name, state_condition(state).text())), ..Self::default() })
    }

    fn reading(&self, context: &Context) -> Result<lisa_litmus::Options> {
        let Self { condition, quantifier, unroll } = self.clone();
        Ok(lisa_litmus::Options { condition, quantifier, unroll, ..context.reading()? })
    }
}

impl Test {
    pub(crate) fn read(source: &Arc<Source>, context: &Arc<Context>, ending: &Ending) -> Result<Self> {
        let core =
            lisa_litmus::parse(source, &ending.reading(context)?).map_err(|error| match error.cause() {
                Some(Cause::KernelMacro) => error.with_help(context.client.kernel_model()),
                _ => error,
            })?;
        Ok(Self { core, context: context.clone(), ending: ending.clone(), found_conf: None })
    }

    /// What the front end read it with.
    pub(crate) fn reading(&self) -> Result<lisa_litmus::Options> {
        self.ending.reading(&self.context)
    }

    fn read_again(&self, context: &Arc<Context>, ending: &Ending) -> Result<Self> {
        Ok(Self { found_conf: self.found_conf.clone(), ..Self::read(&self.core.source, context, ending)? })
    }

    /// The test as a model's settings would have read it. Variants and macros change what its text means.
    pub(crate) fn in_context(&self, wanted: &Context) -> Result<Cow<'_, Self>> {
        let own = &*self.context;
        let lacks_macros = own.macros.is_none() && wanted.macros.is_some();
        if !lacks_macros && wanted.variants.iter().all(|variant| own.variants.contains(variant)) {
            return Ok(Cow::Borrowed(self));
        }
        let variants = lisa_litmus::canonical_variants(&[&own.variants[..], &wanted.variants].concat())?;
        let macros = own.macros.clone().or_else(|| wanted.macros.clone());
        self.read_again(&Arc::new(Context { variants, macros, ..own.clone() }), &self.ending).map(Cow::Owned)
    }

    /// The test with its recursion and its loops that allocate laid out for that bound.
    pub(crate) fn laid_out_for(&self, bound: u32) -> Result<Self> {
        self.read_again(&self.context, &Ending { unroll: Some(bound), ..self.ending.clone() })
    }

    /// Refuses to run the kernel's primitives under the dialect's own model, which would ignore them.
    pub(crate) fn check_default_model(&self) -> Result<()> {
        if !self.core.needs_model || self.context.client == Client::Herd {
            return Ok(());
        }
        let (file, model) = (self.core.source.name(), self.core.dialect.model);
        let cause = format!("{file}: the bundled {model} knows nothing of the Linux kernel's primitives");
        Err(lisa_source::Diagnostic::new(cause).with_help(self.context.client.kernel_model()))
    }

    /// The same program, with the condition that it ends in `state`. That is a proposition, or equations
    /// such as `0:r1=1; x=2`.
    pub fn with_state(&self, state: &str) -> std::result::Result<Self, Error> {
        Ending::state(state, self.context.client)
            .and_then(|ending| self.read_again(&self.context, &ending))
            .map_err(Error::new)
    }

    /// The name in its header.
    pub fn name(&self) -> &str {
        &self.core.name
    }

    /// Its dialect, such as `LISA`, `C` or `AArch64`.
    pub fn dialect(&self) -> &str {
        self.core.dialect.name()
    }

    /// The text that it was read from.
    pub fn source(&self) -> &str {
        self.core.source.text()
    }

    /// What is suspect in its text, and which configuration was found for it.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let found = self.found_conf.iter().map(|conf| {
            lisa_source::Diagnostic::new(format!("tests of the Linux kernel take the settings of {conf}"))
                .note()
        });
        let warnings = self.core.warnings.iter().map(|warning| warning.clone().warning());
        found.chain(warnings).map(Diagnostic).collect()
    }
}

/// The test printed afresh in its dialect, as herd7 reads it. A whole C program is printed as it was written.
impl fmt::Display for Test {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.core.is_program { out.write_str(self.source()) } else { write!(out, "{}", self.core.draft()) }
    }
}

impl fmt::Debug for Test {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Test").field(&self.core.name).finish()
    }
}
