//! The events of one run, and the relations that follow from how values flow through its steps.

use std::collections::{BTreeMap, BTreeSet};

use lisa_litmus::{Action, Branch, Expr, Kind, Link, Op, Pairing, Reading, Reg, Tie, Trail, Value};

use crate::machine::{Choice, Done, Machine};
use crate::{Formula, Stamp};

pub type Set = BTreeSet<usize>;
pub type Relation = BTreeSet<(usize, usize)>;

/// The relations that order the events of one instruction.
pub(crate) const INSIDE: [&str; 3] = ["iico_data", "iico_ctrl", "iico_order"];

/// The relations that a flow has.
pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    ["addr", "data", "ctrl", "rmw", "rf-reg"].into_iter().chain(INSIDE)
}

/// Whether reading and writing a register are events, as they are for a `catdep` model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Registers {
    Hidden,
    Shown,
}

#[derive(Clone)]
pub(crate) struct Event<'a> {
    /// That of its step, which may have other events.
    pub stamp: Stamp,
    pub kind: Kind,
    pub step: usize,
    pub instruction: usize,
    /// Which run of an instruction it belongs to, from 1.
    pub instance: usize,
    pub variable: Option<Value>,
    pub register: Option<Reg>,
    /// Whether it reads a register for a value to write.
    pub is_data: bool,
    /// What it reads, or else what it writes or carries.
    pub formula: Option<Formula>,
    /// The same, in an execution.
    pub value: Option<Value>,
    pub action: Option<&'a Action>,
    pub labels: &'a [String],
}

impl Event<'_> {
    pub fn new(stamp: Stamp, kind: Kind) -> Self {
        Self {
            stamp,
            kind,
            step: 0,
            instruction: 0,
            instance: 0,
            variable: None,
            register: None,
            is_data: false,
            formula: None,
            value: None,
            action: None,
            labels: &[],
        }
    }
}

/// The events are numbered from 0.
#[derive(Clone)]
pub(crate) struct Flow<'a> {
    pub events: Vec<Event<'a>>,
    pub relations: BTreeMap<&'static str, Relation>,
}

/// What a value comes from.
#[derive(Clone, Default)]
struct Origins {
    /// The memory events that it depends on.
    reads: Set,
    /// The reads that decided that it was assigned.
    deciders: Set,
    /// The events that hand it over directly.
    givers: Set,
}

impl std::ops::BitOr for &Origins {
    type Output = Origins;
    fn bitor(self, other: Self) -> Origins {
        Origins {
            reads: &self.reads | &other.reads,
            deciders: &self.deciders | &other.deciders,
            givers: &self.givers | &other.givers,
        }
    }
}

/// The origins of a step's operands, by what they are for.
#[derive(Default)]
struct Operands {
    address: Origins,
    data: Origins,
    control: Origins,
    order: Origins,
}

struct Follower<'a> {
    flow: Flow<'a>,
    registers: Registers,
    machine: Machine<'a>,
    /// What all events of the current step have in common.
    current: Event<'a>,
    /// By register.
    origins: Vec<Origins>,
    /// The reads that decided that the run gets here, and those of them that assignments inherit.
    control: Set,
    inherited: Set,
    /// The reads that have opened a read-modify-write, the last one last, each with all its events.
    opened: Vec<Set>,
    /// The events of the read that the last write has closed.
    closed: Set,
    /// The events that control the rest of their instructions.
    governors: Set,
}

impl<'a> Flow<'a> {
    /// `start` is the machine before the steps.
    pub fn of(start: Machine<'a>, steps: &[Done], registers: Registers) -> Self {
        let mut follower = Follower {
            flow: Self {
                events: Vec::new(),
                relations: names().map(|name| (name, Relation::new())).collect(),
            },
            registers,
            current: Event::new(start.stamp, Kind::Fence),
            origins: vec![Origins::default(); start.environment.len()],
            machine: start,
            control: Set::new(),
            inherited: Set::new(),
            opened: Vec::new(),
            closed: Set::new(),
            governors: Set::new(),
        };
        steps.iter().for_each(|done| follower.follow(done));
        follower.flow
    }

    /// The event, and what its own instruction does after it.
    pub fn onwards(&self, event: usize) -> Set {
        let mut reached = Set::from([event]);
        loop {
            let pairs = INSIDE.iter().flat_map(|name| &self.relations[name]);
            let next: Set = pairs.filter(|(from, _)| reached.contains(from)).map(|&(_, to)| to).collect();
            if next.is_subset(&reached) {
                return reached;
            }
            reached.extend(next);
        }
    }
}

impl<'a> Follower<'a> {
    fn follow(&mut self, done: &Done) {
        let code = self.machine.code();
        let step = &code.steps[done.step];
        let instruction = &code.instructions[step.instruction];
        self.current = Event {
            step: done.step,
            instruction: step.instruction,
            instance: self.current.instance + usize::from(instruction.entry == done.step),
            labels: &instruction.labels,
            ..Event::new(done.stamp, Kind::Fence)
        };
        match &step.op {
            Op::Assign { register, value, links } => {
                let mut operands = Operands { data: self.evaluate(value, false), ..Operands::default() };
                self.add_links(links, &mut operands);
                self.machine.step(done.choice);
                return self.assign(*register, &operands);
            }
            Op::Act(action) => return self.act(action, done),
            Op::Branch(branch) => self.branch(branch),
            Op::Assume(condition) => _ = self.evaluate(condition, false),
            Op::SaveControl(slot) => {
                let (reads, deciders) = (self.control.clone(), self.inherited.clone());
                self.origins[slot.0 as usize] = Origins { reads, deciders, givers: Set::new() };
            }
            Op::RestoreControl(slot) => {
                let saved = self.origins[slot.0 as usize].clone();
                (self.control, self.inherited) = (saved.reads, saved.deciders);
            }
            Op::Choose { .. } | Op::Round(_) | Op::Mark(_) => {}
        }
        self.machine.step(done.choice);
    }

    fn add(&mut self, event: Event<'a>) -> usize {
        let (index, is_controlled) = (self.flow.events.len(), !event.kind.is_register());
        self.flow.events.push(event);
        self.relate("iico_ctrl", &self.governors.clone(), index);
        if is_controlled {
            self.relate("ctrl", &self.control.clone(), index);
        }
        index
    }

    fn is_current(&self, event: usize) -> bool {
        self.flow.events[event].instance == self.current.instance
    }

    fn relate(&mut self, name: &'static str, sources: &Set, target: usize) {
        let counts =
            |&source: &usize| source != target && (!INSIDE.contains(&name) || self.is_current(source));
        let pairs: Vec<_> = sources.iter().copied().filter(counts).map(|source| (source, target)).collect();
        self.flow.relations.entry(name).or_default().extend(pairs);
    }

    fn relate_inside(&mut self, operands: &Operands, target: usize) {
        self.relate("iico_data", &(&operands.address.givers | &operands.data.givers), target);
        self.relate("iico_ctrl", &operands.control.givers, target);
        self.relate("iico_order", &operands.order.givers, target);
    }

    /// Adds the event of an access to a register, if that has one.
    fn register_event(&mut self, kind: Kind, register: Reg, is_data: bool) -> Option<usize> {
        let index = register.0 as usize;
        self.machine.code().registers[index].name.as_ref().filter(|_| self.registers == Registers::Shown)?;
        let formula = Some(self.machine.environment[index].clone());
        Some(self.add(Event { kind, register: Some(register), is_data, formula, ..self.current.clone() }))
    }

    fn evaluate(&mut self, expression: &Expr, is_data: bool) -> Origins {
        let operands = match expression {
            Expr::Constant(_) | Expr::Quiet(_) => &[][..],
            Expr::Binary(_, operands) => &operands[..],
            Expr::Select(operands) => &operands[..],
            &Expr::Register(register) => {
                let held = self.origins[register.0 as usize].clone();
                let Some(read) = self.register_event(Kind::RegisterRead, register, is_data) else {
                    return held;
                };
                self.relate("rf-reg", &held.givers, read);
                return Origins { givers: [read].into(), ..held };
            }
        };
        operands.iter().fold(Origins::default(), |all, operand| &all | &self.evaluate(operand, is_data))
    }

    fn add_links(&mut self, links: &[(Link, Reg)], operands: &mut Operands) {
        for &(link, register) in links {
            let operand = match link {
                Link::Address => &mut operands.address,
                Link::Data => &mut operands.data,
                Link::Control => &mut operands.control,
                Link::Order => &mut operands.order,
            };
            *operand = &*operand | &self.evaluate(&Expr::Register(register), link == Link::Data);
        }
    }

    /// The machine has the register's new value already.
    fn assign(&mut self, register: Reg, operands: &Operands) {
        let mut origins = &(&operands.address | &operands.data) | &operands.control;
        origins.deciders.extend(&self.inherited);
        if let Some(write) = self.register_event(Kind::RegisterWrite, register, false) {
            self.relate_inside(operands, write);
            origins.givers = [write].into();
        }
        self.origins[register.0 as usize] = origins;
    }

    fn act(&mut self, action: &'a Action, done: &Done) {
        let mut operands = Operands::default();
        if let Some(address) = &action.address {
            operands.address = self.evaluate(address, false);
        }
        self.add_links(&action.links, &mut operands);
        if let Some(value) = action.value.as_ref().filter(|_| !action.kind.reads()) {
            operands.data = &operands.data | &self.evaluate(value, action.kind.writes());
        }
        self.machine.step(done.choice);
        let event = self.add(Event {
            kind: action.kind,
            variable: if let Choice::Variable(variable) = done.choice { Some(variable) } else { None },
            formula: done.value.clone(),
            action: Some(action),
            ..self.current.clone()
        });
        if let Some(register) = action.into {
            let Operands { address, data, control, order } = &operands;
            let result = match action.kind {
                _ if action.address.is_some() => Origins { reads: [event].into(), ..Origins::default() },
                Kind::Predicate => Origins::default(),
                _ => &(address | data) | &(control | order),
            };
            let data = Origins { givers: [event].into(), ..result };
            self.assign(register, &Operands { data, ..Operands::default() });
        }
        // An update's value may use what it has just read.
        if let Some(value) = action.value.as_ref().filter(|_| action.kind.reads()) {
            operands.data = &operands.data | &self.evaluate(value, action.kind.writes());
        }
        self.relate_inside(&operands, event);
        if action.address.is_some() {
            self.relate("addr", &operands.address.reads, event);
            // In herd7, every operand of what is no plain write counts as an address. A machine's manual calls it data.
            let follows_manual = self.machine.test.reading == Reading::Native && action.width != 0;
            if action.kind != Kind::Write && !follows_manual {
                self.relate("addr", &operands.data.reads, event);
            }
            if action.kind.writes() || follows_manual {
                self.relate("data", &operands.data.reads, event);
            }
        }
        self.governors.extend(action.governs.then_some(event));
        if action.pairing == Pairing::Refreshes {
            self.relate("rmw", &operands.data.givers, event);
        }
        self.pair(action, event);
    }

    fn pair(&mut self, action: &Action, event: usize) {
        match (action.pairing, action.tie) {
            (Pairing::None | Pairing::Refreshes, _) => return,
            (Pairing::Opens, Tie::None) => return self.opened.push([event].into()),
            (Pairing::Opens, _) => {
                return self.opened.last_mut().into_iter().for_each(|read| _ = read.insert(event));
            }
            (Pairing::Closes, Tie::None) => {
                self.closed = self.opened.pop().unwrap_or_default();
                // A pair inside one instruction leaves the read before it open.
                let is_own = self.closed.iter().any(|&read| self.is_current(read));
                self.opened = self.opened.pop().filter(|_| is_own).into_iter().collect();
            }
            (Pairing::Closes, _) => {}
        }
        let events = &self.flow.events;
        let reads =
            self.closed.iter().copied().filter(|&read| events[read].variable == events[event].variable);
        self.relate("rmw", &reads.collect(), event);
    }

    fn branch(&mut self, branch: &Branch) {
        let condition = self.evaluate(&branch.condition, false);
        match branch.trail {
            Trail::Event => {
                let event = self.add(Event { kind: Kind::Branch, ..self.current.clone() });
                self.relate("iico_data", &condition.givers, event);
                self.control.extend(condition.reads);
            }
            Trail::Control => {
                let reads = &condition.reads | &condition.deciders;
                // As in herd7, assignments inherit only the reads of earlier statements.
                let earlier: Set = reads.iter().copied().filter(|&read| !self.is_current(read)).collect();
                self.inherited.extend(earlier);
                self.control.extend(reads);
            }
            Trail::Nothing => {}
        }
    }
}
