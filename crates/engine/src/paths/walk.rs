//! Runs a process symbolically, forking at each branch that depends on a read.

use lisa_litmus::{
    Action, BinOp, Bound, Branch, Expr, Kind, Link, Op, Pairing, Process, Reading, Reg, Test, Trail, Value,
};
use lisa_relation::{EventSet, MAX_EVENTS};
use lisa_source::Result;

use super::{Edge, Guard, Path, PathEvent, Term, TermId, Terms};
use crate::Control;

/// The most steps of one path. Past it, a loop that the bound does not count is cut all the same.
const MAX_STEPS: usize = 1 << 20;
/// The most events and registers that all paths of a test may hold together.
const MAX_SIZE: usize = 1 << 22;

pub(crate) struct Limits<'a> {
    pub unroll: u32,
    pub register_events: bool,
    pub control: &'a Control,
    pub size: usize,
}

/// Where a value comes from.
#[derive(Clone, Default)]
struct Origins {
    /// The memory events that it depends on.
    reads: EventSet,
    /// The reads that controlled its assignment.
    controls: EventSet,
    /// The events that hand it over directly.
    ports: EventSet,
}

impl Origins {
    fn add(&mut self, other: &Self) {
        self.reads.add_all(&other.reads);
        self.controls.add_all(&other.controls);
        self.ports.add_all(&other.ports);
    }
}

#[derive(Clone, Default)]
struct Run {
    path: Path,
    origins: Vec<Origins>,
    next: usize,
    steps: usize,
    instance: usize,
    /// The first event of the instruction's instance.
    first_event: usize,
    control: EventSet,
    /// The part of `control` that assignments inherit.
    scoped: EventSet,
    /// The target of each backward jump so far.
    jumped: Vec<usize>,
    /// The last read that opened a pair, and the one before it.
    opened: [Option<usize>; 2],
}

struct Walker<'a> {
    process: &'a Process,
    number: u16,
    terms: &'a mut Terms,
    unroll: usize,
    register_events: bool,
    reading: Reading,
    run: Run,
    /// The step being run.
    step: usize,
    pending: Vec<Run>,
}

/// The paths of one process. If the control stops the walk, some are missing.
pub(crate) fn walk(test: &Test, number: usize, terms: &mut Terms, limits: &mut Limits) -> Result<Vec<Path>> {
    let process = &test.processes[number];
    let mut run = Run { origins: vec![Origins::default(); process.registers.len()], ..Run::default() };
    run.path.registers = process.registers.iter().map(|register| terms.constant(register.initial)).collect();
    let (unroll, register_events) = (limits.unroll as usize, limits.register_events);
    let mut walker = Walker {
        process,
        number: number as u16,
        terms,
        unroll,
        register_events,
        reading: test.reading,
        run,
        step: 0,
        pending: Vec::new(),
    };
    let mut paths = Vec::new();
    for tick in 1usize.. {
        let ended = walker.run.next >= process.steps.len();
        if ended || !walker.advance() {
            if ended {
                let path = std::mem::take(&mut walker.run.path);
                limits.size += path.events.len() + path.registers.len() + path.jumps.len();
                paths.push(path);
            }
            let Some(run) = walker.pending.pop() else { break };
            walker.run = run;
        }
        let refusal = if walker.run.path.events.len() >= MAX_EVENTS {
            format!("P{number} has more than the limit of {MAX_EVENTS} events here")
        } else if limits.size > MAX_SIZE || walker.pending.len() > 2 * MAX_EVENTS {
            format!("P{number} has too many paths to list: {} so far", paths.len() + walker.pending.len())
        } else if tick % 4096 == 0 && limits.control.stopped().is_some() {
            break;
        } else {
            continue;
        };
        let span = process.instructions[process.steps[walker.step].instruction].span;
        return Err(test
            .source
            .error(span, refusal)
            .with_help("if a loop is to blame, lower the bound on unrolling"));
    }
    Ok(paths)
}

impl Walker<'_> {
    /// Runs one step. Gives `false` if no execution takes this path.
    fn advance(&mut self) -> bool {
        let process = self.process;
        self.step = self.run.next;
        let step = &process.steps[self.step];
        if process.instructions[step.instruction].entry == self.step {
            self.run.instance += 1;
            self.run.first_event = self.run.path.events.len();
        }
        (self.run.next, self.run.steps) = (self.step + 1, self.run.steps + 1);
        match &step.op {
            _ if self.run.steps > MAX_STEPS => self.cut(),
            Op::Assign { register, value, links } => self.assign(*register, value, links),
            Op::Act(action) => self.act(action),
            Op::Branch(branch) => return self.branch(branch),
            &Op::Choose { target } => {
                let mut other = self.run.clone();
                other.next = target;
                other.path.jumps.push(true);
                self.run.path.jumps.push(false);
                self.pending.push(other);
            }
            Op::Assume(condition) => {
                let term = self.evaluate(condition, false, &mut Origins::default());
                let guard = match self.terms.get(term) {
                    Term::Binary(BinOp::Eq, left, right) => {
                        self.terms.as_constant(right).map(|value| Guard::new(left, true, value))
                    }
                    _ => None,
                };
                return self.require(guard.unwrap_or(Guard::new(term, false, Value::ZERO)));
            }
            &Op::Round(counter) => {
                match self.terms.as_constant(self.run.path.registers[counter.0 as usize]) {
                    Some(Value::Int(rounds)) if rounds < self.unroll as i64 => {
                        self.run.path.registers[counter.0 as usize] =
                            self.terms.constant(Value::Int(rounds + 1));
                    }
                    _ => self.cut(),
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
            Op::Mark(_) => {}
        }
        true
    }

    fn emit(&mut self, kind: Kind) -> usize {
        let (step, instance) = (self.step, self.run.instance);
        let event = self.run.path.events.len();
        self.run.path.events.push(PathEvent {
            kind,
            step,
            instance,
            address: None,
            location: None,
            value: None,
            read: None,
            register: None,
            is_data: false,
        });
        if !kind.is_register() && kind != Kind::Cut {
            self.edge(Edge::Control, self.run.control.clone(), event);
        }
        event
    }

    fn edge(&mut self, edge: Edge, mut sources: EventSet, target: usize) {
        if matches!(edge, Edge::InsideData | Edge::InsideControl | Edge::InsideOrder) && !sources.is_empty() {
            sources = sources.difference(&EventSet::range(0, self.run.first_event));
        }
        sources.remove(target);
        if !sources.is_empty() {
            self.run.path.edges.push((edge, sources, target));
        }
    }

    fn cut(&mut self) {
        self.run.instance += 1;
        self.emit(Kind::Cut);
        self.run.path.cut = Some(self.step);
        self.run.next = usize::MAX;
    }

    fn has_events(&self, register: Reg) -> bool {
        self.register_events && self.process.registers[register.0 as usize].name.is_some()
    }

    fn fetch(&mut self, register: Reg, is_data: bool, into: &mut Origins) -> TermId {
        let term = self.run.path.registers[register.0 as usize];
        let mut origins = self.run.origins[register.0 as usize].clone();
        if self.has_events(register) {
            let event = self.emit(Kind::RegisterRead);
            let read = &mut self.run.path.events[event];
            (read.register, read.value, read.is_data) = (Some(register), Some(term), is_data);
            let write = std::mem::replace(&mut origins.ports, EventSet::single(event));
            self.edge(Edge::Register, write, event);
        }
        into.add(&origins);
        term
    }

    fn evaluate(&mut self, expression: &Expr, is_data: bool, into: &mut Origins) -> TermId {
        match expression {
            Expr::Constant(value) => self.terms.constant(*value),
            Expr::Register(register) => self.fetch(*register, is_data, into),
            Expr::Binary(op, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.evaluate(operand, is_data, into));
                let term = self.terms.binary(*op, left, right);
                if self.terms.get(term) == Term::Binary(*op, left, right) {
                    self.run.path.operations.push((term, self.step));
                } else if self
                    .terms
                    .as_constant(left)
                    .zip(self.terms.as_constant(right))
                    .is_some_and(|(left, right)| op.overflows(left, right))
                {
                    self.run.path.overflow.get_or_insert(self.step);
                }
                term
            }
            Expr::Select(operands) => {
                let [condition, then, otherwise] =
                    operands.each_ref().map(|operand| self.evaluate(operand, is_data, into));
                let term = self.terms.select(condition, then, otherwise);
                if self.terms.get(term) == Term::Select(condition, then, otherwise) {
                    self.run.path.operations.push((term, self.step));
                }
                term
            }
            Expr::Quiet(operand) => {
                let events = std::mem::replace(&mut self.register_events, false);
                let term = self.evaluate(operand, is_data, &mut Origins::default());
                self.register_events = events;
                term
            }
        }
    }

    /// The origins behind each kind of link, added to `[address, data, control, order]`.
    fn link(&mut self, links: &[(Link, Reg)], inputs: &mut [Origins; 4]) {
        for &(link, register) in links {
            self.fetch(register, link == Link::Data, &mut inputs[link as usize]);
        }
    }

    fn connect(&mut self, inputs: &[Origins; 4], event: usize) {
        for (edge, input) in [Edge::InsideData, Edge::InsideData, Edge::InsideControl, Edge::InsideOrder]
            .into_iter()
            .zip(inputs)
        {
            self.edge(edge, input.ports.clone(), event);
        }
    }

    fn assign(&mut self, register: Reg, value: &Expr, links: &[(Link, Reg)]) {
        let mut inputs = <[Origins; 4]>::default();
        let term = self.evaluate(value, false, &mut inputs[Link::Data as usize]);
        self.link(links, &mut inputs);
        self.store(register, term, &inputs);
    }

    fn store(&mut self, register: Reg, term: TermId, inputs: &[Origins; 4]) {
        let mut origins = Origins { controls: self.run.scoped.clone(), ..Origins::default() };
        inputs[..Link::Order as usize].iter().for_each(|input| origins.add(input));
        if self.has_events(register) {
            let event = self.emit(Kind::RegisterWrite);
            let write = &mut self.run.path.events[event];
            (write.register, write.value) = (Some(register), Some(term));
            self.connect(inputs, event);
            origins.ports = EventSet::single(event);
        }
        self.run.path.registers[register.0 as usize] = term;
        self.run.origins[register.0 as usize] = origins;
    }

    fn act(&mut self, action: &Action) {
        let mut inputs = <[Origins; 4]>::default();
        let address = action
            .address
            .as_ref()
            .map(|address| self.evaluate(address, false, &mut inputs[Link::Address as usize]));
        self.link(&action.links, &mut inputs);
        let value = |walker: &mut Self, inputs: &mut [Origins; 4]| {
            action
                .value
                .as_ref()
                .map(|value| walker.evaluate(value, action.kind.writes(), &mut inputs[Link::Data as usize]))
        };
        let early = if action.kind.reads() { None } else { value(self, &mut inputs) };
        let event = self.emit(action.kind);
        let result = match action.kind.reads() {
            true => self.terms.intern(Term::Read { process: self.number, event: event as u16 }),
            false => early.unwrap_or_else(|| self.terms.constant(Value::ZERO)),
        };
        if let Some(register) = action.into {
            let mut output = <[Origins; 4]>::default();
            if action.address.is_some() {
                output[0].reads.insert(event);
            } else if action.kind != Kind::Predicate {
                inputs.iter().for_each(|input| output[0].add(input));
            }
            output[0].ports = EventSet::single(event);
            self.store(register, result, &output);
        }
        let written = if action.kind.reads() { value(self, &mut inputs) } else { early };
        let emitted = &mut self.run.path.events[event];
        (emitted.address, emitted.value, emitted.read) =
            (address, written, action.kind.reads().then_some(result));
        self.connect(&inputs, event);
        if action.address.is_some() {
            self.edge(Edge::Address, inputs[Link::Address as usize].reads.clone(), event);
            // herd7 counts every operand of what is no plain write as an address. A machine's manual does not.
            let is_data = action.kind == Kind::Write || self.reading == Reading::Native && action.width != 0;
            let edge = if is_data { Edge::Data } else { Edge::Address };
            self.edge(edge, inputs[Link::Data as usize].reads.clone(), event);
            if action.kind == Kind::Update && !is_data {
                self.edge(Edge::Data, inputs[Link::Data as usize].reads.clone(), event);
            }
        }
        match action.pairing {
            Pairing::None => {}
            Pairing::Opens => self.run.opened = [Some(event), self.run.opened[0]],
            Pairing::Closes => {
                let [read, earlier] = self.run.opened;
                let is_own = read.is_some_and(|read| read >= self.run.first_event);
                self.run.opened = [earlier.filter(|_| is_own), None];
                self.edge(Edge::Rmw, read.into_iter().collect(), event);
            }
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
        self.run.path.guards.push(guard);
        true
    }

    fn branch(&mut self, branch: &Branch) -> bool {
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
        let falls = Guard::new(term, true, Value::ZERO);
        let jumps = if branch.only_one {
            Guard::new(term, true, Value::ONE)
        } else {
            Guard::new(term, false, Value::ZERO)
        };
        let constant = self.terms.as_constant(term);
        if constant.is_none() {
            let before = self.run.clone();
            let possible = self.require(jumps);
            if possible {
                self.jump(branch, false);
            }
            let jumped = std::mem::replace(&mut self.run, before);
            self.pending.extend(possible.then_some(jumped));
        } else if self.require(jumps) {
            self.jump(branch, true);
            return true;
        }
        self.run.path.jumps.push(false);
        self.require(falls)
    }

    fn jump(&mut self, branch: &Branch, constant: bool) {
        self.run.path.jumps.push(true);
        self.run.next = branch.target;
        if branch.target <= self.step
            && (branch.bound == Bound::Always || branch.bound == Bound::UnlessConstant && !constant)
        {
            if self
                .run
                .jumped
                .iter()
                .filter(|&&target| target == branch.target)
                .nth(self.unroll.wrapping_sub(1))
                .is_some()
                || self.unroll == 0
            {
                return self.cut();
            }
            self.run.jumped.push(branch.target);
        }
    }
}
