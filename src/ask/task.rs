//! A test under a model, with every setting resolved for the engine.

use std::borrow::Cow;

use lisa_engine::{Control, Problem, Spinning};
use lisa_litmus::KNOWN_VARIANTS;
use lisa_report::{Client, Remark};
use lisa_source::Result;

use super::memory;
use super::options::Options;
use crate::diagnostic::Diagnostic;
use crate::load::model::Model;
use crate::load::test::Test;

/// The bounds that a program tries, if none is given and the default is too low.
const HIGHER_BOUNDS: [u32; 6] = [3, 4, 8, 16, 32, 64];

#[derive(Clone)]
pub struct Task<'a> {
    pub test: Cow<'a, Test>,
    pub model: &'a Model,
    pub options: &'a Options,
    pub engine: lisa_engine::Options,
    pub control: &'a Control,
}

impl<'a> Task<'a> {
    pub fn new(test: &'a Test, model: &'a Model, options: &'a Options, control: &'a Control) -> Result<Self> {
        let engine = Self::engine_options(model, options);
        let mut task = Self { test: test.in_context(&model.context)?, model, options, engine, control };
        // No tool counts the executions of a GPU's test, and its barriers have many processes that spin.
        if task.test.core.dialect.platform.has_places() {
            task.engine.spinning = Spinning::LeftOut;
        }
        task.set_unroll(options.force_unroll.unwrap_or(task.unroll()))?;
        Ok(task)
    }

    pub fn engine_options(model: &Model, options: &Options) -> lisa_engine::Options {
        let rules = &model.context.rules;
        lisa_engine::Options {
            unroll: options.force_unroll.or(rules.unroll).unwrap_or(options.unroll),
            skipped: rules.skipped.clone(),
            through: rules.through,
            use_filter: rules.use_filter,
            check_architecture: rules.check_architecture,
            memory: options.memory.unwrap_or_else(memory::for_a_search),
            solver_budget: options.solver_budget,
            timed: options.timed,
            strategy: lisa_engine::Strategy::Automatic,
            spinning: Spinning::Counted,
        }
    }

    /// The bound on unrolling that holds.
    pub fn unroll(&self) -> u32 {
        self.test.core.unroll.unwrap_or(self.engine.unroll)
    }

    pub fn set_unroll(&mut self, bound: u32) -> Result<()> {
        self.engine.unroll = bound;
        if self.test.core.laid_out_for.is_some_and(|own| own != bound) {
            self.test = Cow::Owned(self.test.laid_out_for(bound)?);
        }
        if self.test.core.unroll.is_some_and(|own| own != bound) {
            self.test.to_mut().core.unroll = None;
        }
        Ok(())
    }

    /// For a program whose bound nobody has chosen: the task under a higher bound that no loop reaches,
    /// if short searches find one.
    pub fn deepened(&self) -> Option<Self> {
        let is_chosen = self.options.force_unroll.or(self.model.context.rules.unroll).is_some();
        let reaches = |task: &Self| task.problem().ok()?.soon_reaches_bound(self.control).ok()?;
        if !self.test.core.is_program
            || is_chosen
            || self.unroll() != lisa_litmus::DEFAULT_UNROLL
            || !reaches(self)?
        {
            return None;
        }
        let mut task = self.clone();
        for bound in HIGHER_BOUNDS {
            task.set_unroll(bound).ok()?;
            if !reaches(&task)? {
                return Some(task);
            }
        }
        None
    }

    pub fn client(&self) -> Client {
        self.model.context.client
    }

    pub fn problem(&self) -> Result<Problem<'_>> {
        Problem::new(&self.test.core, &self.model.cat, &self.engine, self.control)
    }

    /// All that is suspect in the test, in the settings, and in the test under this model.
    pub fn diagnostics(&self, problem: &Problem) -> Vec<Diagnostic> {
        let mut warnings = self.unknown_names(problem);
        // `lisa herd` says no more of a test than herd7's users expect.
        if self.client() != Client::Herd {
            warnings.extend(problem.warnings());
        } else {
            warnings.extend(problem.mixed_size_warning());
        }
        let mut all = self.test.diagnostics();
        all.extend(warnings.into_iter().map(|warning| Diagnostic(warning.warning())));
        all
    }

    /// The skipped checks and the variants that mean nothing, and so change nothing.
    fn unknown_names(&self, problem: &Problem) -> Vec<lisa_source::Diagnostic> {
        let model = &self.model.name;
        let checks = || problem.program.uses.check_names.iter().map(|name| &name[..]);
        let skipped = self.engine.skipped.iter().filter(|name| checks().all(|known| known != *name));
        let skipped = skipped.map(|name| {
            let mut listed: Vec<_> = checks().collect();
            listed.sort_unstable();
            listed.dedup();
            let help = match listed[..] {
                [] => "it names none: a check is named with `as`".to_owned(),
                _ => format!("it has {}", listed.join(", ")),
            };
            lisa_source::Diagnostic::new(format!("{model} has no check named `{name}`, so none is skipped"))
                .with_help(help)
                .suggest(name, listed)
        });
        let variants = self.test.core.variants.iter().filter(|name| !KNOWN_VARIANTS.contains(&name.as_str()));
        let variants = variants.filter_map(|name| {
            let tested = self.model.cat.variants();
            let known = || tested.iter().map(|name| &name[..]);
            known().all(|known| !known.eq_ignore_ascii_case(name)).then(|| {
                let cause = format!("the variant `{name}` changes nothing: {model} does not test for it");
                lisa_source::Diagnostic::new(cause)
                    .suggest(name, known().chain(KNOWN_VARIANTS.iter().copied()))
            })
        });
        skipped.chain(variants).collect()
    }
}

/// Diagnostics as a report holds them.
pub fn remarks(diagnostics: &[Diagnostic]) -> Vec<Remark> {
    diagnostics.iter().map(|diagnostic| Remark::new(&diagnostic.0)).collect()
}
