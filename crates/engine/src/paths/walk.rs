//! Runs a process symbolically, a step at a time. At a fork its caller says which way to go.

use lisa_litmus::{BinOp, Bound, Branch, Expr, Kind, Marker, Op, Trail, Value};
use lisa_relation::{EventSet, MAX_EVENTS};

use super::code::Code;
use super::fork::{Arm, Fork};
use super::path::{Cut, Edge, Guard, Path, PathEvent};
use super::rounds::{Completed, Round, Stoppage};
use super::run::{Origins, Run, Suspended};
use super::terms::{Term, TermId, Terms};

/// The most steps of one path. Past it, a loop that the bound does not count is cut all the same.
const MAX_STEPS: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(crate) enum Progress {
    Moved,
    /// The step is not over until an arm is [taken](Walker::take).
    Fork(Fork),
    /// No execution takes this path.
    Impossible,
    Ended,
}

/// What has been added to a path since it was last [drained](Walker::drain), which must be one step.
pub(crate) struct Made {
    /// The number of the first of `events`.
    pub first_event: usize,
    pub events: Vec<PathEvent>,
    pub edges: Vec<(Edge, EventSet, usize)>,
    pub guards: Vec<Guard>,
    pub operations: Vec<(TermId, usize)>,
    /// If the step reads: how many of the operations come before that.
    pub operations_before_read: Option<usize>,
    /// If a round that wrote nothing has ended: the old and new terms of the registers that it changed.
    pub quiet_round: Option<Vec<[TermId; 2]>>,
    pub has_overflowed: bool,
    pub has_mark: bool,
}

pub(crate) struct Walker<'a> {
    pub(super) code: &'a Code<'a>,
    pub(super) terms: &'a mut Terms,
    pub(super) run: Run,
    /// Off while a quiet operand is evaluated.
    pub(super) register_events: bool,
    pub(super) operations_before_read: Option<usize>,
    quiet_round: Option<Vec<[TermId; 2]>>,
}

impl<'a> Walker<'a> {
    pub fn new(code: &'a Code<'a>, terms: &'a mut Terms) -> Self {
        let registers = &code.process.registers;
        let mut run = Run { origins: vec![Origins::default(); registers.len()], ..Run::default() };
        run.path.registers = registers.iter().map(|register| terms.constant(register.initial)).collect();
        Self::on(code, terms, run)
    }

    pub fn resume(code: &'a Code<'a>, terms: &'a mut Terms, suspended: Suspended) -> Self {
        Self::on(code, terms, Run::resume(suspended))
    }

    fn on(code: &'a Code<'a>, terms: &'a mut Terms, run: Run) -> Self {
        Self {
            code,
            terms,
            run,
            register_events: code.has_register_events,
            operations_before_read: None,
            quiet_round: None,
        }
    }

    /// The whole path that takes these arms. `None` if its guards contradict each other.
    pub fn replay(code: &Code, terms: &mut Terms, arms: &[Arm]) -> Option<Path> {
        let (mut walker, mut arms) = (Walker::new(code, terms), arms.iter());
        let mut progress = Progress::Moved;
        loop {
            progress = match progress {
                Progress::Moved => walker.step(),
                Progress::Fork(fork) => walker.take_guarded(fork, *arms.next()?),
                Progress::Impossible => return None,
                Progress::Ended => return Some(walker.run.path),
            };
        }
    }

    /// The path of a run, given by an arm for each step. If it goes on for ever, it is cut after those, and
    /// its last round begins at the step `repeats_from`.
    pub fn follow(
        code: &Code,
        terms: &mut Terms,
        arms: impl Iterator<Item = Arm>,
        repeats_from: Option<usize>,
    ) -> Option<Path> {
        let (mut walker, mut first_event) = (Walker::new(code, terms), None);
        for (count, arm) in arms.enumerate() {
            first_event = first_event.or((repeats_from == Some(count)).then(|| walker.events()));
            let progress = match walker.step() {
                Progress::Fork(fork) => walker.take_guarded(fork, arm),
                progress => progress,
            };
            (matches!(progress, Progress::Moved) && walker.events() < MAX_EVENTS).then_some(())?;
        }
        if let Some(first) = first_event {
            walker.cut(Some(Round { events: first..walker.events(), may_repeat: true, ..Round::NONE }));
        }
        Some(walker.run.path)
    }

    pub fn suspend(&mut self, has_dependencies: bool) -> Suspended {
        let step = self.run.step;
        std::mem::replace(&mut self.run, Run { step, ..Run::default() }).suspend(has_dependencies)
    }

    pub fn path(&self) -> &Path {
        &self.run.path
    }

    pub fn terms(&self) -> &Terms {
        self.terms
    }

    pub fn events(&self) -> usize {
        self.run.events()
    }

    pub fn current_step(&self) -> usize {
        self.run.step
    }

    pub fn next_step(&self) -> usize {
        self.run.next
    }

    pub fn drain(&mut self) -> Made {
        let (first_event, path) = (self.run.drained, &mut self.run.path);
        self.run.drained += path.events.len();
        Made {
            first_event,
            events: std::mem::take(&mut path.events),
            edges: std::mem::take(&mut path.edges),
            guards: std::mem::take(&mut path.guards),
            operations: std::mem::take(&mut path.operations),
            operations_before_read: self.operations_before_read.take(),
            quiet_round: self.quiet_round.take(),
            has_overflowed: path.overflow.take().is_some(),
            has_mark: !std::mem::take(&mut path.marks).is_empty(),
        }
    }

    pub fn step(&mut self) -> Progress {
        let (process, index) = (self.code.process, self.run.next);
        let Some(step) = process.steps.get(index) else { return Progress::Ended };
        (self.run.step, self.run.next, self.run.steps) = (index, index + 1, self.run.steps + 1);
        if process.instructions[step.instruction].entry == index {
            self.run.instance += 1;
            (self.run.first_event, self.run.governor) = (self.run.events(), None);
            self.run.rounds.end_choice();
        }
        let mut round = None;
        if self.code.live_at_head(index).is_some() {
            if std::mem::take(&mut self.run.is_at_head) {
                round = self.run.last_round.take();
            } else if let Some(completed) = self.visit(index) {
                if let Some(progress) = self.after_round(&completed) {
                    self.run.last_round = Some(completed.round);
                    return progress;
                }
                round = Some(completed.round);
            }
        }
        match &step.op {
            _ if self.run.steps > MAX_STEPS => self.cut(None),
            Op::Assign { register, value, links } => self.assign(*register, value, links),
            Op::Act(action) => self.act(action),
            Op::Branch(branch) => return self.branch(branch),
            Op::Choose { .. } => {
                self.run.rounds.note_choice();
                return Progress::Fork(Fork::Choice);
            }
            Op::Assume(condition) => return self.assume(condition),
            &Op::Round(counter) => {
                match self.terms.as_constant(self.run.path.registers[counter.0 as usize]) {
                    Some(Value::Int(rounds)) if rounds < self.code.unroll as i64 => {
                        self.run.path.registers[counter.0 as usize] =
                            self.terms.constant(Value::Int(rounds + 1));
                    }
                    _ => self.cut(round),
                }
            }
            &Op::SaveControl(slot) => {
                let (reads, controls) = (self.run.control.clone(), self.run.scoped.clone());
                self.run.origins[slot.0 as usize] = Origins { reads, controls, ports: EventSet::new() };
            }
            &Op::RestoreControl(slot) => {
                let Origins { reads, controls, .. } = self.run.origins[slot.0 as usize].clone();
                (self.run.control, self.run.scoped) = (reads, controls);
            }
            Op::Mark(Marker::Superseded) if self.code.is_for_current_herd => return Progress::Impossible,
            Op::Mark(Marker::Abandon) => self.stop(Round { stoppage: Stoppage::Abandoned, ..Round::NONE }),
            Op::Mark(Marker::Blocked) => self.stop(Round::BLOCKED),
            &Op::Mark(mark @ (Marker::Failure(_) | Marker::Exit | Marker::Refusal(_))) => {
                self.run.path.marks.push((index, mark))
            }
            Op::Mark(_) => {}
        }
        Progress::Moved
    }

    /// Ends the step that forked. The caller answers for the arm's guard.
    pub fn take(&mut self, arm: Arm) {
        if let Some(undecided) = self.run.undecided.take() {
            return self.settle_round(*undecided, arm);
        }
        match &self.code.process.steps[self.run.step].op {
            _ if arm == Arm::Falls => {}
            Op::Branch(branch) => self.jump(branch, false),
            &Op::Choose { target } => self.run.next = target,
            _ => unreachable!("only a branch or a choice forks"),
        }
    }

    /// Ends the step that forked, and adds the arm's guard to the path.
    pub fn take_guarded(&mut self, fork: Fork, arm: Arm) -> Progress {
        if fork.guard(arm).is_some_and(|guard| !self.require(guard)) {
            return Progress::Impossible;
        }
        self.take(arm);
        Progress::Moved
    }

    fn assume(&mut self, condition: &Expr) -> Progress {
        self.run.rounds.note_assumption();
        let term = self.evaluate(condition, false, &mut Origins::default());
        let guard = match self.terms.get(term) {
            Term::Binary(BinOp::Eq, left, right) => {
                self.terms.as_constant(right).map(|value| Guard::new(left, true, value))
            }
            _ => None,
        };
        if self.require(guard.unwrap_or(Guard::new(term, false, Value::ZERO))) {
            Progress::Moved
        } else {
            Progress::Impossible
        }
    }

    /// Adds a guard to the path, and tells whether the path is still possible.
    fn require(&mut self, guard: Guard) -> bool {
        if let Some(value) = self.terms.as_constant(guard.term) {
            return guard.accepts(value);
        }
        for known in self.run.path.guards.iter().rev().take(64).filter(|known| known.term == guard.term) {
            if known.equal {
                return guard.accepts(known.value);
            }
            if known.value == guard.value {
                return !guard.equal;
            }
        }
        let (sides, are_equal) = guard.comparison(self.terms);
        let mut recent = self.run.path.guards.iter().rev().take(8);
        if recent.any(|known| known.comparison(self.terms) == (sides, !are_equal)) {
            return false;
        }
        self.run.path.guards.push(guard);
        true
    }

    fn branch(&mut self, branch: &Branch) -> Progress {
        let mut origins = Origins::default();
        let term = self.evaluate(&branch.condition, false, &mut origins);
        match branch.trail {
            Trail::Event => {
                let event = self.emit(Kind::Branch);
                self.edge(Edge::InsideData, origins.ports, event);
                self.run.control.add_all(&origins.reads);
            }
            Trail::Control => {
                origins.reads.add_all(&origins.controls);
                self.run.control.add_all(&origins.reads);
                // In herd7, control passes on to assignments only from reads that came through a register.
                self.run
                    .scoped
                    .add_all(&origins.reads.intersection(&EventSet::range(0, self.run.first_event)));
            }
            Trail::Nothing => {}
        }
        let fork = Fork::Branch { term, only_one: branch.only_one };
        match self.terms.as_constant(term).map(|value| fork.arm_for(value)) {
            None => return Progress::Fork(fork),
            Some(None) => return Progress::Impossible,
            Some(Some(Arm::Jumps)) => self.jump(branch, true),
            Some(Some(Arm::Falls)) => {}
        }
        Progress::Moved
    }

    fn jump(&mut self, branch: &Branch, is_constant: bool) {
        let (run, target) = (&mut self.run, branch.target);
        run.next = target;
        let counts = match branch.bound {
            _ if target > run.step => false,
            Bound::Always => true,
            // A loop that counts by itself runs in full, unless it has stopped counting.
            Bound::UnlessConstant => !is_constant || run.rounds.would_repeat(target, &run.path.registers),
            Bound::Never => false,
        };
        if counts && run.jumped.iter().filter(|&&known| known == target).count() >= self.code.unroll {
            let round = self.visit(target).map(|completed| completed.round);
            self.cut(round);
        } else if counts {
            run.jumped.push(target);
        }
    }

    /// Arrives at a loop's head, and gives the round that this ends.
    fn visit(&mut self, head: usize) -> Option<Completed> {
        let events = self.run.events();
        let completed = self.run.rounds.visit(head, events, &self.run.path.registers)?;
        self.run.path.has_spun |= completed.changes.as_ref().is_some_and(Vec::is_empty);
        self.quiet_round = completed.changes.clone().or(self.quiet_round.take());
        Some(completed)
    }

    fn cut(&mut self, round: Option<Round>) {
        self.run.instance += 1;
        self.emit(Kind::Cut);
        self.stop(round.unwrap_or(Round::NONE));
    }

    pub(super) fn stop(&mut self, round: Round) {
        // After a failure without cause the process could as well have gone on.
        let counts =
            self.code.may_stay_unfinished && !(round.stoppage == Stoppage::Idle && round.is_spurious);
        self.run.path.cut = Some(Cut { step: self.run.step, round: Round { counts, ..round } });
        self.run.next = usize::MAX;
    }
}
