//! What makes a check fail or a flag rise: a shortest cycle, a pair, an event, or the lack of one.

use lisa_cat::syntax::{Role, TestKind};
use lisa_cat::{End, Judged, Term, TermForm};
use lisa_relation::Operator;

use super::costs::{ABSENT, Costs, DEAR, hops};
use super::derive::{Deriver, one_line, place};
use super::outline::{Outline, outline};
use super::replay::Run;
use super::{Check, CheckRole, Offence, Shape, Step, StepKind};

impl Offence {
    pub(super) fn without_steps(shape: Shape) -> Self {
        let (steps, outline, beside, sections, grace_periods) = Default::default();
        Self { shape, steps, outline, beside, sections, grace_periods }
    }
}

impl Run<'_, '_> {
    pub fn check(&self, judged: &Judged) -> Check {
        let program = &self.structure.problem.program;
        let role = match judged.role {
            Role::Check | Role::Assert => CheckRole::Check,
            Role::Flag => CheckRole::Flag,
            Role::UndefinedUnless => CheckRole::UndefinedUnless,
        };
        let (name, text) = (judged.name.map(str::to_owned), one_line(program.text(judged.site)));
        Check { role, name, text, place: place(program, judged.site) }
    }

    pub fn is_rejected(&self) -> bool {
        self.failures().next().is_some() || matches!(self.evaluation.end, End::Forbidden)
    }

    /// The first thing that rejects the candidate. `None` if nothing does, or a limit got in the way.
    pub fn rejection(&mut self) -> Option<(Check, Offence)> {
        let failure = self.failures().next();
        if let Some(judged) = failure {
            return Some((self.check(&judged), self.offence(&judged)?));
        }
        let (name, site) = self.evaluator.choices().pop().filter(|_| self.is_rejected())?;
        let program = &self.structure.problem.program;
        let text = format!("with {name} from {}", one_line(program.text(site)));
        let check =
            Check { role: CheckRole::With, name: Some(name.to_owned()), text, place: place(program, site) };
        let offence = match self.evaluator.cycle_in_base() {
            Some(term) => self.find(term, TestKind::Irreflexive, Shape::Cycle, true)?,
            None => Offence::without_steps(Shape::Nothing),
        };
        Some((check, offence))
    }

    /// The evidence for what the check found, whether that made it hold or fail.
    pub fn offence(&mut self, judged: &Judged) -> Option<Offence> {
        let (present, absent) = match judged.kind {
            TestKind::Acyclic => (Shape::Cycle, Shape::NoCycle),
            TestKind::Irreflexive => (Shape::Cycle, Shape::NoLoop),
            TestKind::Empty => (if judged.is_set { Shape::Event } else { Shape::Pair }, Shape::Nothing),
        };
        match self.evaluator.form(judged.subject) {
            _ if judged.holds != judged.negated => Some(Offence::without_steps(absent)),
            TermForm::Classes => Some(Offence::without_steps(Shape::Classes)),
            _ => self.find(judged.subject, judged.kind, present, false),
        }
    }

    /// With `is_guarded`, the subject is a sequence whose first part only says where to start.
    fn find(&mut self, subject: Term, kind: TestKind, shape: Shape, is_guarded: bool) -> Option<Offence> {
        let shown = match self.evaluator.form(subject) {
            TermForm::Apply(Operator::Sequence, _, rest) if is_guarded => rest,
            _ => subject,
        };
        let mut costs = Costs::new(&mut self.evaluator, self.control);
        let pairs = shortest(&mut costs, subject, kind)?;
        let mut deriver = Deriver::new(costs, &self.structure.problem.program);
        let mut steps: Vec<_> = pairs.iter().flat_map(|&(from, to)| deriver.chain(shown, from, to)).collect();
        if steps.is_empty() {
            steps.push(Step::new(pairs[0].0, pairs[0].1, StepKind::Base, "id".to_owned()));
        }
        let Outline { chain, beside, sections, grace_periods } = outline(&steps, shape, self.structure);
        (!deriver.costs.failed).then_some(Offence {
            shape,
            steps,
            outline: chain,
            beside,
            sections,
            grace_periods,
        })
    }
}

/// A cycle with the fewest pairs of `subject`, or one pair. Of several, the one with the simplest grounds.
fn shortest(costs: &mut Costs, subject: Term, kind: TestKind) -> Option<Vec<(usize, usize)>> {
    let matrix = costs.matrix(subject);
    if kind != TestKind::Acyclic {
        let mut pairs = costs.store().pairs(matrix);
        pairs.retain(|(from, to)| kind == TestKind::Empty || from == to);
        return pairs
            .into_iter()
            .min_by_key(|&(from, to)| costs.of(subject, from, to))
            .map(|pair| vec![pair]);
    }
    let closed = costs.evaluator.circuit.store.apply(Operator::Closure, matrix, matrix);
    let mut best = (ABSENT, None);
    for start in 0..costs.events() {
        if costs.store().contains(closed, start, start) && !costs.failed {
            let paths = costs.paths(subject, start, DEAR * costs.events() as u64);
            if paths[start].0 < best.0 {
                best = (paths[start].0, Some(hops(&paths, start, start)));
            }
        }
    }
    best.1
}
