//! What a program's statements tell without being run.

use super::{Program, Step, Test};
use crate::syntax::Role;

impl Program {
    /// Whether the model can raise a flag, or find behaviour undefined.
    pub fn has_flags(&self) -> bool {
        let is_flag =
            |step: &Step| matches!(step, Step::Test(Test { role: Role::Flag | Role::UndefinedUnless, .. }));
        any_step(&self.steps, &is_flag) || self.procedures.iter().any(|block| any_step(&block.body, &is_flag))
    }

    /// The names that top-level `show`s give.
    pub fn shown_names(&self) -> impl Iterator<Item = &str> {
        self.steps.iter().filter_map(|step| {
            if let Step::Show(name, Some(_)) = *step { Some(self.name(name)) } else { None }
        })
    }

    /// Whether skipping a call could change which `with`s run.
    pub fn chooses_in_procedures(&self) -> bool {
        self.procedures.iter().any(|block| any_step(&block.body, &|step| matches!(step, Step::With(..))))
    }
}

fn any_step(steps: &[Step], wanted: &dyn Fn(&Step) -> bool) -> bool {
    steps.iter().any(|step| match step {
        Step::Match(_, clauses) => clauses.iter().any(|(_, body)| any_step(body, wanted)),
        Step::Forall(_, block) => any_step(&block.body, wanted),
        _ => wanted(step),
    })
}
