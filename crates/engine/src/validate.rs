//! Finding a model's faults without a search.

use std::sync::Arc;

use lisa_cat::{Base, Bell, Circuit, End, Evaluation, Evaluator, Events, Node, Program, Settings};
use lisa_litmus::{Derived, Dialect};
use lisa_relation::{EventSet, Matrix, Store};
use lisa_source::Result;

use crate::events::{Memory, PREDEFINED, View};
use crate::{Control, Judge, Problem, Structure};

/// Checks that some dialect, or the bell file, supplies each name that the model needs, and that the
/// model takes each for what it is: a set or a relation.
pub fn check_names(program: &Program) -> Result<()> {
    let supplied = Supplied::to(program);
    supplied.check_free_names(program)?;
    let mut circuit = Circuit::default();
    circuit.reset(0);
    let settings = Settings { explain: true, ..Settings::default() };
    match Evaluator::new(program, &supplied, &mut circuit, settings, &[]).run().end {
        // Any other error may come of there being no events.
        End::Failed(error) if error.message().starts_with("expected ") => Err(error),
        _ => Ok(()),
    }
}

/// Every name that some test could supply to a model, with no event in it.
struct Supplied {
    sets: Vec<String>,
    relations: Vec<String>,
}

impl Supplied {
    fn to(program: &Program) -> Self {
        let predefined =
            |is_set: bool| PREDEFINED.iter().filter(move |own| own.is_set() == is_set).map(|own| &own.name);
        let sets = predefined(true).chain(Dialect::ALL.iter().flat_map(|dialect| dialect.sets));
        let relations =
            predefined(false).chain(Dialect::ALL.iter().flat_map(|dialect| dialect.empty_relations));
        let mut sets: Vec<String> = sets.map(|&name| name.to_owned()).collect();
        let mut relations: Vec<String> =
            relations.chain(&["trivial", "next-level"]).map(|&name| name.to_owned()).collect();
        let supplied = Dialect::ALL.iter().flat_map(|dialect| dialect.platform.relations);
        relations.extend(supplied.map(|(name, _)| (*name).to_owned()));
        for &(name, derived) in
            Dialect::ALL.iter().filter_map(|dialect| dialect.system).flat_map(|system| system.derived)
        {
            if let Derived::Set(_) = derived { &mut sets } else { &mut relations }.push(name.to_owned());
        }
        if let Some(bell) = &program.bell {
            sets.extend(
                bell.tags().chain(bell.regions.iter().flatten().map(String::as_str)).map(Bell::set_name),
            );
            relations.extend(bell.scopes.iter().chain(&bell.levels).flatten().cloned());
        }
        Self { sets, relations }
    }

    fn check_free_names(&self, program: &Program) -> Result<()> {
        let known = self.names();
        match program.free_names().into_iter().find(|(name, _)| known.iter().all(|known| known != name)) {
            Some((_, site)) => Err(program.unbound(site, &known)),
            None => Ok(()),
        }
    }
}

impl Events for Supplied {
    fn base(&self, name: &str, _: &mut Circuit) -> Option<Base> {
        let among = |names: &[String]| names.iter().any(|known| known == name);
        let set = among(&self.sets).then_some(Base::Set(Node::EMPTY));
        set.or(among(&self.relations).then_some(Base::Relation(Node::EMPTY)))
    }

    fn names(&self) -> Vec<String> {
        [&self.sets[..], &self.relations].concat()
    }

    fn fenced(&self, _: &EventSet, store: &mut Store) -> Matrix {
        store.empty()
    }

    fn on_variable(&self, _: &str) -> EventSet {
        EventSet::new()
    }

    fn different_values(&self, _: &mut Circuit) -> Node {
        Node::EMPTY
    }
}

impl Problem<'_> {
    /// Evaluates the model on the first event structure, with no read decided, for its errors.
    pub fn check_model(&self) -> Result<()> {
        Supplied::to(&self.program).check_free_names(&self.program)?;
        match self.evaluate_first(|_, evaluation| evaluation.end) {
            Some(End::Failed(error)) => Err(error),
            _ => Ok(()),
        }
    }

    /// Whether the relation of that name is surely empty on the first event structure.
    pub(crate) fn is_empty_at_first(&self, name: &str) -> bool {
        let is_empty = |evaluator: &mut Evaluator| {
            let (term, _) = evaluator.named(name)?;
            evaluator.pairs_of(term).map(|pairs| evaluator.circuit.store.is_empty(pairs))
        };
        self.evaluate_first(|evaluator, _| is_empty(evaluator)).flatten() == Some(true)
    }

    /// `None` if there is no event structure. Where the paths are not listed, one event of each sort stands in.
    fn evaluate_first<T>(&self, inspect: impl FnOnce(&mut Evaluator, Evaluation) -> T) -> Option<T> {
        let listing = self
            .small_listing(&Control::default())
            .ok()?
            .unwrap_or_else(|| Arc::new(self.plan(Judge::Model).examples(self)));
        if listing.structures() == 0 {
            return None;
        }
        let (structure, mut circuit) =
            (Structure::new(self, &listing, &vec![0; listing.paths.len()]), Circuit::default());
        let view = View::new(&structure, Memory::Absent, &mut circuit);
        let settings = Settings { explain: true, ..Settings::default() };
        let mut evaluator = view.evaluator(&mut circuit, settings, &[]);
        let evaluation = evaluator.run();
        Some(inspect(&mut evaluator, evaluation))
    }
}
