//! What a model looks at, found without running it.

use rustc_hash::FxHashSet;

use super::{Code, CodeId, Program, Slot, Step, Test};
use crate::Bell;
use crate::syntax::{List, Role, TestKind, Unary};

#[derive(Clone, Debug, Default)]
pub struct Uses {
    /// The names from outside that a check may reach, and the sets of the tags that one may.
    names: FxHashSet<String>,
    /// Whether some file takes `EX` from outside. Such files mean by `X` the atomic instructions
    /// alone. Those written before `EX` existed mean the exclusives too.
    pub knows_exclusives: bool,
    /// Whether the files define an `rmw` of their own, which need not hold the predefined one.
    pub replaces_rmw: bool,
    /// Whether a check is that of sequential consistency, which leaves a fence nothing to order.
    pub is_sequential: bool,
    pub has_checks: bool,
    /// Every name that skips a check or a call.
    pub check_names: Vec<String>,
}

impl Uses {
    /// Whether a check may depend on the predefined set or relation of that name.
    pub fn looks_at(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    pub(super) fn of(program: &Program) -> Self {
        let name = |code: CodeId| match program.code[code as usize] {
            Code::Base(symbol) => Some(program.name(symbol).to_owned()),
            Code::Tag(symbol) => Some(Bell::set_name(program.name(symbol))),
            _ => None,
        };
        let unions = Unions::new(program);
        let is_sequential = |step: &Step| match step {
            Step::Test(test) if test.role == Role::Check && !test.negated && test.kind != TestKind::Empty => {
                let parts = unions.names_in(test.subject);
                let has = |name: &str| parts.contains(&name) || parts.contains(&&*format!("{name}e"));
                parts.contains(&"po") && ["rf", "co", "fr"].into_iter().all(has)
            }
            _ => false,
        };
        let is_base =
            |code: &Code, wanted| matches!(*code, Code::Base(symbol) if program.name(symbol) == wanted);
        let own_rmw = program.global("rmw").and_then(|slot| unions.definitions[slot as usize]);
        Self {
            names: program.reached(true).into_iter().filter_map(name).collect(),
            knows_exclusives: program.code.iter().any(|code| is_base(code, "EX")),
            replaces_rmw: own_rmw.is_some_and(|own| {
                !unions.parts(own).into_iter().any(|part| is_base(&program.code[part as usize], "rmw"))
            }),
            check_names: check_names(program),
            is_sequential: program.steps.iter().any(is_sequential),
            has_checks: program.steps.iter().any(|step| {
                matches!(step, Step::Test(_) | Step::Call { .. } | Step::Forall(..) | Step::Match(..))
            }),
        }
    }
}

fn check_names(program: &Program) -> Vec<String> {
    let mut pending: Vec<&Step> =
        program.procedures.iter().flat_map(|block| &block.body).chain(&program.steps).collect();
    let mut names = Vec::new();
    let of_test = |test: &Test| [test.name.as_slice(), &test.other_names].concat();
    while let Some(step) = pending.pop() {
        match step {
            Step::Test(test) => names.extend(of_test(test)),
            Step::LetRec(recursion) => names.extend(recursion.when.iter().flat_map(of_test)),
            Step::Call { names: own, .. } => names.extend(own.iter().flatten()),
            Step::Match(_, clauses) => pending.extend(clauses.iter().flat_map(|(_, body)| body)),
            Step::Forall(_, block) => pending.extend(&block.body),
            _ => {}
        }
    }
    names.sort_unstable();
    names.dedup();
    names.into_iter().map(|name| program.name(name).to_owned()).collect()
}

/// Takes unions apart, through the model's top-level definitions.
struct Unions<'a> {
    program: &'a Program,
    /// By top-level slot.
    definitions: Vec<Option<CodeId>>,
}

impl<'a> Unions<'a> {
    fn new(program: &'a Program) -> Self {
        let mut definitions = vec![None; program.global_slots as usize];
        for step in &program.steps {
            match *step {
                Step::Let(definition) => definitions[definition.slot as usize] = Some(definition.value),
                Step::With(slot, set) => definitions[slot as usize] = Some(set),
                _ => {}
            }
        }
        Self { program, definitions }
    }

    /// The pieces of code whose pairs `whole` holds, itself among them.
    fn parts(&self, whole: CodeId) -> Vec<CodeId> {
        let (mut found, mut pending) = (FxHashSet::default(), vec![whole]);
        let definition = |slot: Slot| self.definitions[slot as usize];
        while let Some(code) = pending.pop() {
            if !found.insert(code) {
                continue;
            }
            match &self.program.code[code as usize] {
                Code::Global(slot) => pending.extend(definition(*slot)),
                Code::List(List::Union, parts) => pending.extend(parts),
                Code::Unary(Unary::Plus, only) => pending.push(*only),
                // With accesses of one size, `sm` is the identity on them.
                Code::List(List::Sequence, steps)
                    if steps.len() == 2 && self.name(steps[1]) == Some("sm") =>
                {
                    pending.push(steps[0]);
                }
                _ => {}
            }
        }
        found.into_iter().collect()
    }

    fn names_in(&self, whole: CodeId) -> Vec<&'a str> {
        self.parts(whole).into_iter().filter_map(|part| self.name(part)).collect()
    }

    fn name(&self, code: CodeId) -> Option<&'a str> {
        let symbol = match self.program.code[code as usize] {
            Code::Base(symbol) => Some(symbol),
            _ => self.program.defines[code as usize],
        };
        symbol.map(|symbol| self.program.name(symbol))
    }
}
