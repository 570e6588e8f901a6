//! Steps and jumps. Nothing is emitted where no run gets, and what is known travels with each jump.

use lisa_source::Span;

use super::facts::Facts;
use super::{Lowering, Phase};
use crate::{BinOp, Bound, Branch, Expr, Failure, Instruction, Marker, Op, Reg, Trail};

/// The target of a jump to the end of the process, until that is known.
pub(super) const END: usize = usize::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Label(usize);

/// A jump to a label that is still to be placed.
#[derive(Clone)]
pub(super) struct Jump {
    pub label: Label,
    step: usize,
    facts: Facts,
    /// Whether it lies under a constant condition that fails. The body of a process keeps such code.
    is_dead: bool,
}

/// A state of the lowering to go back to.
pub(super) struct Snapshot {
    steps: usize,
    instructions: usize,
    last_instruction: Option<Instruction>,
    pub registers: usize,
    pub objects: usize,
    notes: usize,
    threads: usize,
    children: usize,
    changes: usize,
    bindings: usize,
    locals: usize,
    phase: Phase,
    facts: Option<Facts>,
    pending: Vec<Jump>,
    tested: Option<Vec<Reg>>,
}

impl Lowering<'_, '_> {
    pub(super) fn is_reachable(&self) -> bool {
        self.own.facts.is_some()
    }

    /// Starts an instruction.
    pub(super) fn begin(&mut self, span: Span) {
        let (here, code) = (self.own.code.here(), &mut self.own.code);
        code.process.instructions.pop_if(|last| last.entry == here);
        code.begin(span, Vec::new());
        self.own.span = span;
    }

    pub(super) fn push(&mut self, op: Op) -> Option<usize> {
        self.is_reachable().then(|| self.own.code.push(op))
    }

    /// Evaluates a value once, into a new scratch register.
    pub(super) fn hold(&mut self, value: Expr) -> Reg {
        let register = self.own.code.scratch();
        self.assign(register, value);
        register
    }

    pub(super) fn label(&mut self) -> Label {
        self.own.labels += 1;
        Label(self.own.labels)
    }

    pub(super) fn branch(
        &mut self,
        condition: Expr,
        target: usize,
        trail: Trail,
        bound: Bound,
    ) -> Option<usize> {
        self.push(Op::Branch(Branch { condition, target, trail, bound, only_one: false }))
    }

    pub(super) fn jump(&mut self, label: Label) {
        let step = self.branch(Expr::int(1), 0, Trail::Nothing, Bound::Never);
        self.own.pending.extend(step.zip(self.own.facts.take()).map(|(step, facts)| Jump {
            label,
            step,
            facts,
            is_dead: false,
        }));
    }

    pub(super) fn jump_if(&mut self, condition: Expr, label: Label, trail: Trail) {
        match condition {
            Expr::Constant(value) if value.is_true() => self.jump(label),
            Expr::Constant(_) => {}
            _ => {
                self.enter(Phase::Running);
                let step = self.branch(condition, 0, trail, Bound::Never);
                self.own.forks += 1;
                self.own.pending.extend(step.zip(self.own.facts.clone()).map(|(step, facts)| Jump {
                    label,
                    step,
                    facts,
                    is_dead: false,
                }));
            }
        }
    }

    /// The jumps to the label land here.
    pub(super) fn place_label(&mut self, label: Label) {
        let jumps: Vec<_> = self.own.pending.extract_if(.., |jump| jump.label == label).collect();
        for Jump { step, facts, .. } in jumps.into_iter().rev() {
            let (folds, own) = (self.folds(), &mut self.own);
            if folds && own.facts.is_none() && step + 1 == own.code.here() && step >= own.floor {
                own.code.process.steps.pop();
                own.code
                    .process
                    .instructions
                    .last_mut()
                    .into_iter()
                    .for_each(|last| last.entry = last.entry.min(step));
            } else {
                own.floor = own.code.here();
                own.code.aim(step, own.floor);
            }
            self.own.facts =
                Some(self.own.facts.as_ref().map_or(facts.clone(), |known| self.merged(known, &facts)));
        }
    }

    /// Gives the slot for [`Lowering::restore_control`].
    pub(super) fn save_control(&mut self) -> Reg {
        let slot = self.own.code.scratch();
        if self.own.phase == Phase::Running {
            self.push(Op::SaveControl(slot));
        }
        slot
    }

    /// The labels of the jumps from that step on that are still to land.
    pub(super) fn jumps_since(&self, start: usize) -> impl Iterator<Item = Label> {
        self.own.pending.iter().filter(move |jump| jump.step >= start && !jump.is_dead).map(|jump| jump.label)
    }

    /// No run makes the jumps from that step on.
    pub(super) fn note_dead_since(&mut self, start: usize) {
        self.own.pending.iter_mut().filter(|jump| jump.step >= start).for_each(|jump| jump.is_dead = true);
    }

    /// Before a loop that no run reaches but by a jump into it, `main` stops being alone.
    pub(super) fn enter_by_jump(&mut self) {
        if let (None, Some(jump)) = (&self.own.facts, self.own.pending.last()) {
            self.own.facts = Some(jump.facts.clone());
            self.enter(Phase::Running);
            self.own.facts = None;
        }
    }

    pub(super) fn restore_control(&mut self, slot: Reg) {
        let steps = &self.own.code.process.steps;
        let is_idle = steps.len() > self.own.floor
            && matches!(steps.last().map(|last| &last.op), Some(&Op::SaveControl(own)) if own == slot);
        if is_idle && self.own.code.process.instructions.last().is_some_and(|last| last.entry < steps.len()) {
            self.own.code.process.steps.pop();
        } else if self.own.phase == Phase::Running {
            self.push(Op::RestoreControl(slot));
        }
    }

    /// The process goes no further.
    pub(super) fn stop(&mut self, marker: Marker) {
        self.enter(Phase::Running);
        self.push(Op::Mark(marker));
        self.branch(Expr::int(1), END, Trail::Nothing, Bound::Never);
        self.own.facts = None;
    }

    pub(super) fn fail(&mut self, failure: Failure) {
        self.stop(Marker::Failure(failure));
    }

    /// Lowers what runs only if a condition holds, which gives no dependency.
    pub(super) fn when(&mut self, condition: Expr, then: impl FnOnce(&mut Self)) {
        let after = self.label();
        self.jump_if(super::arithmetic::fold(BinOp::Eq, condition, Expr::int(0)), after, Trail::Nothing);
        then(self);
        self.place_label(after);
    }

    pub(super) fn fail_if(&mut self, condition: Expr, failure: Failure) {
        self.when(condition, |this| this.fail(failure));
    }

    /// The process has reached the bound on unrolling.
    pub(super) fn cut(&mut self) {
        self.enter(Phase::Running);
        let counter = self.hold(Expr::int(i64::MAX));
        if let Some(head) = self.push(Op::Round(counter)) {
            self.branch(Expr::int(1), head, Trail::Nothing, Bound::Never);
        }
        self.own.facts = None;
    }

    /// Lowers something for its type alone.
    pub(super) fn unevaluated<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let (facts, tested, span) = (self.own.facts.take(), self.own.tested.take(), self.own.span);
        let instructions = &self.own.code.process.instructions;
        let (count, last) = (instructions.len(), instructions.last().cloned());
        let result = inner(self);
        self.reset_instructions(count, last);
        (self.own.facts, self.own.tested, self.own.span) = (facts, tested, span);
        result
    }

    fn reset_instructions(&mut self, count: usize, last: Option<Instruction>) {
        let instructions = &mut self.own.code.process.instructions;
        instructions.truncate(count.saturating_sub(1));
        instructions.extend(last);
    }

    pub(super) fn snapshot(&mut self) -> Snapshot {
        let own = &mut self.own;
        own.floor = own.code.here();
        Snapshot {
            steps: own.floor,
            instructions: own.code.process.instructions.len(),
            last_instruction: own.code.process.instructions.last().cloned(),
            registers: own.code.process.registers.len(),
            objects: self.builder.test.objects.len(),
            notes: own.notes.len(),
            threads: self.threads.len(),
            children: own.children.len(),
            changes: self.memory.changes(),
            bindings: own.bindings.len(),
            locals: own.frames.last().map_or(0, |frame| frame.locals.len()),
            phase: own.phase,
            facts: own.facts.clone(),
            pending: own.pending.clone(),
            tested: own.tested.clone(),
        }
    }

    /// The registers and the objects made since then stay, unused.
    pub(super) fn go_back(&mut self, to: &Snapshot) {
        self.reset_instructions(to.instructions, to.last_instruction.clone());
        self.threads.truncate(to.threads);
        self.memory.undo(to.changes);
        let own = &mut self.own;
        own.code.process.steps.truncate(to.steps);
        own.notes.truncate(to.notes);
        own.children.truncate(to.children);
        own.bindings.truncate(to.bindings);
        own.frames.last_mut().into_iter().for_each(|frame| frame.locals.truncate(to.locals));
        // A cell's register starts from the initial state, which may yet change.
        if to.phase == Phase::Alone {
            own.cells.retain(|_, register| own.tracked.get(register) == Some(&None));
        }
        (own.floor, own.phase, own.facts) = (to.steps, to.phase, to.facts.clone());
        (own.pending, own.tested) = (to.pending.clone(), to.tested.clone());
    }
}
