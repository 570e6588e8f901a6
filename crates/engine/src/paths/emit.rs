//! The events of a step, and how values flow between them.

use lisa_litmus::{Action, Expr, Kind, Link, Pairing, Reg, Tie, Value};
use lisa_relation::EventSet;

use super::code::StopsAfter;
use super::path::{Edge, PathEvent};
use super::run::Origins;
use super::terms::{Term, TermId};
use super::walk::Walker;
use crate::policy::Operands;

impl Walker<'_> {
    pub(super) fn emit(&mut self, kind: Kind) -> usize {
        let event = self.run.events();
        self.run.path.events.push(PathEvent::new(kind, self.run.step, self.run.instance));
        if !kind.is_register() && kind != Kind::Cut {
            self.edge(Edge::Control, self.run.control.clone(), event);
        }
        if let Some(governor) = self.run.governor.filter(|_| kind != Kind::Cut) {
            self.edge(Edge::InsideControl, EventSet::single(governor), event);
        }
        event
    }

    pub(super) fn edge(&mut self, edge: Edge, mut sources: EventSet, target: usize) {
        if edge.is_inside() && !sources.is_empty() {
            sources = sources.difference(&EventSet::range(0, self.run.first_event));
        }
        sources.remove(target);
        if !sources.is_empty() {
            self.run.path.edges.push((edge, sources, target));
        }
    }

    fn has_events(&self, register: Reg) -> bool {
        self.register_events && self.code.process.registers[register.0 as usize].name.is_some()
    }

    fn fetch(&mut self, register: Reg, is_data: bool, into: &mut Origins) -> TermId {
        let term = self.run.path.registers[register.0 as usize];
        let mut origins = self.run.origins[register.0 as usize].clone();
        if self.has_events(register) {
            let event = self.emit(Kind::RegisterRead);
            let read = &mut self.run.path.events[event - self.run.drained];
            (read.register, read.value, read.is_data) = (Some(register), Some(term), is_data);
            let write = std::mem::replace(&mut origins.ports, EventSet::single(event));
            self.edge(Edge::Register, write, event);
        }
        into.add(&origins);
        term
    }

    pub(super) fn evaluate(&mut self, expression: &Expr, is_data: bool, into: &mut Origins) -> TermId {
        match expression {
            Expr::Constant(value) => self.terms.constant(*value),
            Expr::Register(register) => self.fetch(*register, is_data, into),
            Expr::Binary(op, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.evaluate(operand, is_data, into));
                let term = self.terms.binary(*op, left, right);
                if self.terms.get(term) == Term::Binary(*op, left, right) {
                    self.run.path.operations.push((term, self.run.step));
                } else if self
                    .terms
                    .as_constant(left)
                    .zip(self.terms.as_constant(right))
                    .is_some_and(|(left, right)| op.overflows(left, right))
                {
                    self.run.path.overflow.get_or_insert(self.run.step);
                }
                term
            }
            Expr::Select(operands) => {
                let [condition, then, otherwise] =
                    operands.each_ref().map(|operand| self.evaluate(operand, is_data, into));
                let term = self.terms.select(condition, then, otherwise);
                if self.terms.get(term) == Term::Select(condition, then, otherwise) {
                    self.run.path.operations.push((term, self.run.step));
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

    pub(super) fn assign(&mut self, register: Reg, value: &Expr, links: &[(Link, Reg)]) {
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
            let write = &mut self.run.path.events[event - self.run.drained];
            (write.register, write.value) = (Some(register), Some(term));
            self.connect(inputs, event);
            origins.ports = EventSet::single(event);
        }
        let old = std::mem::replace(&mut self.run.path.registers[register.0 as usize], term);
        self.run.rounds.note_assignment(self.code, register, old);
        self.run.origins[register.0 as usize] = origins;
    }

    /// Tells the rounds of an access with its address and what it writes, and of what it gives.
    fn note_access(&mut self, action: &Action, access: Option<(TermId, TermId)>, result: TermId) {
        let run = &mut self.run;
        if action.kind.reads() {
            run.rounds.note_read(action);
        }
        if action.arrival.is_some() {
            run.rounds.note_arrival();
        }
        if action.kind == Kind::Update || action.pairing == Pairing::Opens {
            run.reserved = access.map(|(address, _)| (address, result));
        }
        if action.kind.writes() || action.kind == Kind::Special {
            let is_half = action.kind == Kind::Update || action.pairing == Pairing::Closes;
            let halves = run
                .reserved
                .take()
                .zip(access)
                .filter(|_| is_half && self.code.stops_after == StopsAfter::SilentRounds);
            run.rounds.note_write(halves.map(|((from, read), (to, written))| [[from, to], [read, written]]));
        }
    }

    pub(super) fn act(&mut self, action: &Action) {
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
        self.operations_before_read = action.kind.reads().then_some(self.run.path.operations.len());
        let result = match action.kind.reads() {
            true => self.terms.intern(Term::Read { process: self.code.number as u16, event: event as u16 }),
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
        let emitted = &mut self.run.path.events[event - self.run.drained];
        (emitted.address, emitted.value, emitted.read) =
            (address, written, action.kind.reads().then_some(result));
        self.note_access(action, address.zip(written.or(Some(result))), result);
        self.connect(&inputs, event);
        if action.address.is_some() {
            self.edge(Edge::Address, inputs[Link::Address as usize].reads.clone(), event);
            // herd7 counts every operand of what is no plain write as an address. A machine's manual does not.
            let is_data =
                action.kind == Kind::Write || self.code.operands == Operands::BySize && action.width != 0;
            let edge = if is_data { Edge::Data } else { Edge::Address };
            self.edge(edge, inputs[Link::Data as usize].reads.clone(), event);
            if action.kind == Kind::Update && !is_data {
                self.edge(Edge::Data, inputs[Link::Data as usize].reads.clone(), event);
            }
        }
        if action.governs {
            self.run.governor = Some(event);
        }
        self.pair(action, event, &inputs[Link::Data as usize]);
    }

    fn pair(&mut self, action: &Action, event: usize, data: &Origins) {
        let (run, own) = (&mut self.run, event as u32..event as u32 + 1);
        match (action.pairing, action.tie) {
            (Pairing::None, _) => {}
            (Pairing::Refreshes, _) => self.edge(Edge::Rmw, data.ports.clone(), event),
            (Pairing::Opens, Tie::None) => run.opened = [own, run.opened[0].clone()],
            (Pairing::Opens, _) => run.opened[0].end = own.end,
            (Pairing::Closes, tie) => {
                if tie == Tie::None {
                    let [read, earlier] = std::mem::take(&mut run.opened);
                    if !read.is_empty() && read.start as usize >= run.first_event {
                        run.opened[0] = earlier;
                    }
                    run.closed = read;
                }
                let reads = EventSet::range(run.closed.start as usize, run.closed.end as usize);
                self.edge(Edge::Rmw, reads, event);
            }
        }
    }
}
