//! Loops. One that counts with constants is unrolled in full. Any other stays a loop, which the engine
//! bounds, unless each round needs a new object or thread: then it is laid out as often as the bound allows.

use std::cell::Cell;
use std::rc::Rc;

use lisa_source::{Result, Span};

use super::control::Meeting;
use super::facts::Facts;
use super::flow::Label;
use super::{Lowering, Phase};
use crate::c::macros::Scope;
use crate::c::memory::{Class, Origin};
use crate::c::syntax::{Expression, Kind, Loop, Name, Statement, StatementKind};
use crate::{Bound, Expr, Op, Reg, Trail, Value};

/// The most rounds that are unrolled, and the most events in them if the loop does not count, or does.
const MAX_ROUNDS: usize = 1 << 17;
const MAX_IDLE_EVENTS: usize = 64;
const MAX_EVENTS: usize = 1 << 13;

/// What a round shows of its loop.
#[derive(Default)]
struct Progress {
    /// The constants that its condition has compared.
    compared: Vec<Value>,
    /// The register of the condition, if the loop counts by itself and has no [`Op::Round`].
    counts_by: Option<Reg>,
}

/// Lowers one round, which goes round again by running off its end. It is given the register that counts
/// rounds, if that is its job.
type Round<'r, L> = &'r mut dyn FnMut(&mut L, Option<Reg>) -> Result<Progress>;

impl Lowering<'_, '_> {
    pub(super) fn repetition(&mut self, parts: &Loop, span: Span, scope: &Scope) -> Result<()> {
        if self.has_goto_into(&parts.body) {
            return Err(self.builder.error(span, "a jump into a loop is not supported"));
        }
        let (exit, again) = (self.label(), self.label());
        let frame = self.frame();
        frame.breaks.push(frame.target(exit));
        frame.continues.push(frame.target(again));
        let counts_itself = parts
            .step
            .as_ref()
            .zip(parts.condition.as_ref())
            .is_some_and(|(step, condition)| steps_towards(step, condition));
        let continues = parts.body.holds(&|kind| matches!(kind, StatementKind::Continue));
        self.run_loop(span, exit, &mut |this, counter| {
            let (mut progress, is_dead) = (Progress::default(), Cell::new(false));
            let mut test = |this: &mut Self, is_due: bool| -> Result<Option<Reg>> {
                this.begin(span);
                let Some(condition) = parts.condition.as_ref().filter(|_| is_due) else { return Ok(None) };
                let outer = this.own.compared.replace(Vec::new());
                let register = this.unless(
                    |this| {
                        this.condition(condition, scope)
                            .inspect(|value| is_dead.set(value.constant() == Some(Value::ZERO)))
                    },
                    exit,
                )?;
                progress.compared = std::mem::replace(&mut this.own.compared, outer).unwrap_or_default();
                Ok(register)
            };
            let counts_by = test(this, parts.tests_first)?.filter(|_| counts_itself && counter.is_some());
            counter
                .filter(|_| counts_by.is_none())
                .into_iter()
                .for_each(|counter| _ = this.push(Op::Round(counter)));
            let (control, start) = (continues.then(|| this.save_control()), this.own.code.here());
            this.frame().meetings.extend(control.map(|slot| Meeting { label: again, slot }));
            this.statement(&parts.body, scope)?;
            if is_dead.get() {
                this.note_dead_since(start);
            }
            this.place_label(again);
            if let Some(control) = control {
                this.frame().meetings.pop();
                this.end_meeting(control, start);
            }
            parts.step.iter().try_for_each(|step| this.effect(step, span, scope))?;
            test(this, !parts.tests_first)?;
            Ok(Progress { counts_by, ..progress })
        })?;
        self.frame().breaks.pop();
        self.frame().continues.pop();
        Ok(())
    }

    fn has_goto_into(&mut self, statement: &Statement) -> bool {
        let entered: Vec<_> = self.own.pending.iter().map(|jump| jump.label).collect();
        let labels = &self.frame().labels;
        statement.holds(&|kind| matches!(kind, StatementKind::Label(name) if labels.get(name).is_some_and(|label| entered.contains(label))))
    }

    /// The statements after a label, up to the last jump back to it.
    pub(super) fn loop_of_label(
        &mut self,
        name: &Name,
        statements: &[Statement],
        span: Span,
        scope: &Scope,
    ) -> Result<()> {
        let (exit, again) = (self.label(), self.label());
        if statements
            .iter()
            .any(|own| self.has_goto_into(own) || own.holds(&|kind| matches!(kind, StatementKind::Case(_))))
        {
            self.enter_by_jump();
        }
        let declared = statements.iter().flat_map(|statement| match &statement.kind {
            StatementKind::Declare(_, _, declarations) => &declarations[..],
            _ => &[],
        });
        let mut kept: Vec<_> = declared.map(Origin::of).collect();
        kept.retain(|origin| !self.frame().kept.contains_key(origin));
        self.frame().kept.extend(kept.iter().map(|&origin| (origin, None)));
        self.frame().repeating.push((name.clone(), again));
        self.run_loop(span, exit, &mut |this, counter| {
            counter.into_iter().for_each(|counter| _ = this.push(Op::Round(counter)));
            this.statements(statements, scope)?;
            this.jump(exit);
            this.place_label(again);
            this.begin(span);
            Ok(Progress::default())
        })?;
        self.frame().repeating.pop();
        self.frame().kept.retain(|origin, _| !kept.contains(origin));
        Ok(())
    }

    fn run_loop(&mut self, span: Span, exit: Label, round: Round<Self>) -> Result<()> {
        self.begin(span);
        let (control, start, passed) = (self.save_control(), self.own.code.here(), self.frame().passed.len());
        let compared = self.own.compared.take();
        let round: Round<Self> = &mut |this, counter| {
            this.frame().passed.truncate(passed);
            this.deeper(span, &Scope::default(), |this| round(this, counter))
        };
        self.frame().meetings.push(Meeting { label: exit, slot: control });
        if !(self.folds() && self.unroll(round)?) {
            self.roll(span, round)?;
        }
        self.place_label(exit);
        self.frame().meetings.pop();
        self.end_meeting(control, start);
        self.own.compared = compared;
        Ok(())
    }

    /// Tells whether the loop came to its end. If not, it leaves no trace.
    fn unroll(&mut self, round: Round<Self>) -> Result<bool> {
        let (start, events, mut compared) = (self.snapshot(), self.own.events, Vec::new());
        for _ in 0..MAX_ROUNDS {
            let (pending, forks, changes) = (self.own.pending.len(), self.own.forks, self.memory.changes());
            let (objects, registers) =
                (self.builder.test.objects.len(), self.own.code.process.registers.len());
            let (facts, progress) = (self.own.facts.clone(), round(self, None)?);
            if !self.is_reachable() {
                return Ok(true);
            }
            let counts = !progress.compared.is_empty() && progress.compared != compared;
            let may_leave = self.own.pending.len() > pending && self.own.forks > forks;
            let is_stuck =
                !self.memory.has_changed(changes, objects) && facts == self.carried(objects, registers);
            if is_stuck
                || !counts && may_leave
                || self.own.events - events > if counts { MAX_EVENTS } else { MAX_IDLE_EVENTS }
            {
                break;
            }
            compared = progress.compared;
        }
        self.go_back(&start);
        self.own.events = events;
        Ok(false)
    }

    fn roll(&mut self, span: Span, round: Round<Self>) -> Result<()> {
        self.enter(Phase::Running);
        self.begin(span);
        // A program's rounds start before the condition, so that a spin loop stops after one failed read.
        let (is_program, creations) = (self.is_program(), self.own.creations);
        let counter = self.hold(Expr::int(-i64::from(is_program)));
        let (start, top, mut head) = (self.snapshot(), self.own.code.here(), self.own.facts.clone());
        self.own.rolled_loops += 1;
        let progress = loop {
            self.begin(span);
            if is_program {
                self.push(Op::Round(counter));
            }
            let progress = round(self, (!is_program).then_some(counter))?;
            let back = self.carried(start.objects, start.registers);
            let Some(back) = back.filter(|_| self.own.creations == creations) else { break progress };
            let merged = head.as_ref().map_or(back.clone(), |head| self.merged(head, &back));
            if head.as_ref() == Some(&merged) {
                break progress;
            }
            self.go_back(&start);
            (head, self.own.facts) = (Some(merged.clone()), Some(merged));
        };
        self.own.rolled_loops -= 1;
        if self.own.creations > creations {
            self.go_back(&start);
            return self.lay_out(span, round);
        }
        if is_program {
            self.reuse_locals(start.objects, start.registers);
        }
        // A loop that counts by itself runs in full, unless a read decides how far.
        match progress.counts_by {
            Some(condition) => self.branch(condition.into(), top, Trail::Nothing, Bound::UnlessConstant),
            None => self.branch(Expr::int(1), top, Trail::Nothing, Bound::Never),
        };
        self.own.facts = None;
        Ok(())
    }

    /// The facts that the next round gets. What a round declares, after so many objects and registers, it
    /// makes afresh.
    fn carried(&self, objects: usize, registers: usize) -> Option<Facts> {
        let mut facts = self.own.facts.clone()?;
        facts.retain(|register| self.is_carried(register, objects, registers));
        Some(facts)
    }

    fn is_carried(&self, register: Reg, objects: usize, registers: usize) -> bool {
        match self.own.tracked.get(&register) {
            Some(&Some(object)) => (object as usize) < objects || self.is_lasting(object),
            _ => (register.0 as usize) < registers,
        }
    }

    /// Makes a round's locals as new, and tells `finish` where a pointer to one could wait for the next round.
    fn reuse_locals(&mut self, objects: usize, registers: usize) {
        let all = (0..self.own.code.process.registers.len() as u32).map(Reg);
        let carried: Rc<[_]> =
            all.filter(|&register| self.is_carried(register, objects, registers)).collect();
        let made = self.memory.blocks.range(objects as u32..).filter(|&(&object, block)| {
            let is_home = self.own.homes.values().any(|home| home.object() == Some(object));
            block.class == Class::Local(self.own.number) && !is_home && !self.is_lasting(object)
        });
        let made: Vec<_> = made.map(|(&object, block)| (object, block.fill)).collect();
        for (object, fill) in made {
            self.memory
                .blocks
                .entry(object)
                .and_modify(|block| _ = block.outlived_by.get_or_insert(carried.clone()));
            let cells = self.own.cells.iter().filter(|(address, _)| address.object() == Some(object));
            let mut cells: Vec<_> = cells.map(|(_, &register)| register).collect();
            cells.sort_unstable_by_key(|register| register.0);
            cells.into_iter().for_each(|register| self.assign(register, Expr::Constant(fill)));
        }
    }

    /// Whether an object that was first met inside a loop lives on from round to round.
    fn is_lasting(&self, object: u32) -> bool {
        self.memory.blocks.get(&object).is_some_and(|block| {
            block.class == Class::Static || self.own.thread_locals.contains_key(&block.origin)
        })
    }

    fn lay_out(&mut self, span: Span, round: Round<Self>) -> Result<()> {
        for _ in 0..=self.bound() {
            round(self, None)?;
        }
        self.begin(span);
        self.cut();
        Ok(())
    }
}

/// Whether a `for` loop's step changes a name that its condition compares.
fn steps_towards(step: &Expression, condition: &Expression) -> bool {
    match (&step.kind, &condition.kind) {
        (Kind::Binary(",", steps), _) => steps.iter().any(|step| steps_towards(step, condition)),
        (_, Kind::Binary("&&", sides)) => sides.iter().any(|side| steps_towards(step, side)),
        (Kind::Assign { sides: assigned, .. }, Kind::Binary("<" | "<=" | ">" | ">=" | "!=", compared)) => {
            compared.iter().any(|side| is_same_name(&assigned[0], side))
        }
        (Kind::Assign { sides: assigned, .. }, _) => is_same_name(&assigned[0], condition),
        _ => false,
    }
}

fn is_same_name(left: &Expression, right: &Expression) -> bool {
    matches!((&left.kind, &right.kind), (Kind::Name(left), Kind::Name(right)) if left == right)
}
