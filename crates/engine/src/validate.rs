//! Finding a model's faults without a search.

use std::cell::Cell;

use lisa_cat::{Bell, Circuit, End, Evaluator, Node, Program, Settings};
use lisa_litmus::Dialect;
use lisa_source::Result;

use crate::view::{RELATIONS, SETS, View};
use crate::{Problem, Structure};

/// Checks that some dialect, or the bell file, supplies each name that the model needs.
pub fn check_names(program: &Program) -> Result<()> {
    let dialects = Dialect::ALL.iter().flat_map(|dialect| dialect.sets.iter().chain(dialect.empty_relations));
    let mut known: Vec<String> = SETS
        .iter()
        .chain(&RELATIONS)
        .chain(dialects)
        .chain(&["trivial", "next-level"])
        .map(|&name| name.to_owned())
        .collect();
    if let Some(bell) = &program.bell {
        known
            .extend(bell.tags().chain(bell.regions.iter().flatten().map(String::as_str)).map(Bell::set_name));
        known.extend(bell.scopes.iter().chain(&bell.levels).flatten().cloned());
    }
    match program.free_names().into_iter().find(|(name, _)| known.iter().all(|known| known != name)) {
        Some((_, site)) => Err(program.unbound(site, &known)),
        None => Ok(()),
    }
}

impl Problem<'_> {
    /// Evaluates the model on the first event structure, with no read decided, for its errors.
    pub fn check_model(&self) -> Result<()> {
        check_names(&self.program)?;
        if self.paths.iter().any(Vec::is_empty) {
            return Ok(());
        }
        let (structure, mut circuit) = (Structure::new(self, &vec![0; self.paths.len()]), Circuit::default());
        circuit.reset(structure.events.len());
        let view = View {
            structure: &structure,
            sources: Node::EMPTY,
            finals: Node::EMPTY,
            values: None,
            different: Cell::new(None),
        };
        let settings = Settings { explain: true, ..Settings::default() };
        match Evaluator::new(&self.program, &view, &mut circuit, settings, &[]).run().end {
            End::Failed(error) => Err(error),
            _ => Ok(()),
        }
    }
}
