//! Small fixed models that lead a search to the candidates that a person would think of first.
//!
//! A guide only proposes. The user's model is run on all that it finds, so no claim rests on it.

use lisa_cat::{Model, NoFiles};
use lisa_source::Source;
use rustc_hash::FxHashSet;

use crate::{Amount, Control, Execution, Options, Problem, Query};

/// A guide finds a choice of reads-from once for each coherence order. It gives up after so many repeats.
const MAX_REPEATS: usize = 20_000;

#[derive(Clone, Copy)]
pub(super) enum Guide {
    Interleavings,
    /// Coherent, and no read takes its value from its own future.
    Causal,
    Coherent,
}

impl Guide {
    fn rules(self) -> &'static str {
        match self {
            Self::Interleavings => "include \"sc.cat\"",
            Self::Causal => "include \"coherence.cat\"\nacyclic po | rf",
            Self::Coherent => "include \"coherence.cat\"",
        }
    }
}

/// An event by its process and its place there. `None` is an initial write.
type Position = Option<(usize, usize)>;

/// The events of an execution and what they read, whichever search found it.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Identity {
    /// Each event's position, step and source.
    events: Vec<(Position, usize, Position)>,
    finals: Vec<Position>,
}

impl Identity {
    pub fn of(execution: &Execution, problem: &Problem) -> Self {
        let structure = execution.structure(problem);
        let position = |event: usize| {
            structure.events[event].process.map(|process| (process, event - structure.starts[process]))
        };
        let events = structure.events.iter().enumerate().filter(|(_, event)| event.process.is_some());
        let entry = |(index, event): (usize, &crate::Event)| {
            (position(index), event.step, execution.sources[index].and_then(position))
        };
        Self {
            events: events.map(entry).collect(),
            finals: execution.finals.iter().copied().map(position).collect(),
        }
    }
}

impl Problem<'_> {
    /// Shows `visit` the executions of `query` that the guide allows and `seen` lacks, with no `with` decided,
    /// until it gives `false`. It may miss any of them.
    pub(super) fn follow(
        &self,
        guide: Guide,
        query: &Query,
        control: &Control,
        seen: &mut FxHashSet<Identity>,
        visit: &mut dyn FnMut(&Execution) -> bool,
    ) {
        // Register events are there or not as they are under the user's model, so events keep their numbers.
        let catdep = if self.program.catdep { "catdep" } else { "" };
        let text = format!("\"guide\"\n{catdep}\n{}\n", guide.rules());
        let options = Options { skipped: Vec::new(), through: false, ..self.options.clone() };
        let guided = Model::load(&Source::new("<guide>", &text), None, &NoFiles)
            .and_then(|model| Problem::compiled(self.test, model.program(&[])?, &options, control));
        let Some(guided) = guided.ok().filter(|guided| !guided.must_guess(control)) else { return };
        let mut repeats = 0;
        // An error in an execution that the user's model may forbid is no error.
        _ = guided.each(&Query { amount: Amount::All, ..query.clone() }, control, &mut |mut execution| {
            execution.chosen.clear();
            if seen.insert(Identity::of(&execution, self)) {
                return visit(&execution);
            }
            repeats += 1;
            repeats < MAX_REPEATS
        });
    }
}
