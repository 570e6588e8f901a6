//! Counts the allowed executions that one thread finds. It needs only their flags and final values.
//!
//! Invariant: the tally depends on which executions were counted, and not on their order.

use lisa_litmus::{Test, Value};

use super::job::{Finding, Job};
use super::query::{Amount, Flag};
use super::worker::{Flow, Halt, Worker};
use crate::paths::{Round, Stoppage};
use crate::policy::StateBits;
use crate::values::{Settled, ThinAir, symbol_number};
use crate::{At, Execution, Final, States, Tally};

/// Sees each execution, until it gives `false`.
pub(crate) type Visit<'v> = &'v mut dyn FnMut(Execution) -> bool;

/// How an execution ends: those fields of an [`Execution`] that counting works out.
pub(crate) struct Ending {
    pub state: States,
    pub meets: bool,
    pub thin_air: bool,
    pub flags: Vec<String>,
    pub undefined: bool,
}

pub(crate) struct Counter<'a> {
    job: &'a Job<'a>,
    pub tally: Tally,
    /// The state being counted.
    key: Vec<u8>,
    visit: Option<Visit<'a>>,
}

impl<'a> Counter<'a> {
    pub(super) fn new(job: &'a Job<'a>, visit: Option<Visit<'a>>) -> Self {
        let tally = Tally { states: States::new(job.problem.test.shown().len()), ..Tally::default() };
        Self { job, tally, key: Vec::new(), visit }
    }

    /// Whether the query wants each execution itself, and not only its state.
    #[inline]
    pub fn wants_executions(&self) -> bool {
        self.job.query.amount == Amount::First || self.visit.is_some()
    }

    /// The same for one that raises these flags.
    #[inline]
    pub fn wants_execution(&self, raised: &[Flag]) -> bool {
        self.wants_executions()
            || self.job.query.amount == Amount::UntilBad && raised.iter().any(|flag| flag.is_bad())
    }

    /// Whether it can no longer matter if an execution raises this flag.
    #[inline]
    pub fn knows(&self, flag: Flag) -> bool {
        let is_in_tally = || match flag {
            Flag::Undefined => self.tally.undefined,
            Flag::Named(name) => self.tally.flags.contains(name),
        };
        !self.wants_executions() && self.job.query.flag.is_none() && is_in_tally()
    }

    pub fn note_overflow(&mut self, at: At) {
        self.tally.overflow = Some(self.tally.overflow.map_or(at, |known| known.min(at)));
    }

    /// Counts an execution that the model allows and of which the job's assumptions hold, unless
    /// it lacks the query's flag. `stops` has the last round of each process that does not end, and
    /// `observe` gives each observed value.
    ///
    /// If this gives an ending, the caller must make the execution, and [deliver](Counter::deliver) it.
    #[inline]
    #[must_use]
    pub fn count<'r>(
        &mut self,
        raised: &[Flag],
        stops: impl Iterator<Item = (At, &'r Round)>,
        values: &Settled,
        mut observe: impl FnMut(usize) -> Option<Value>,
    ) -> Option<Ending> {
        if self.job.query.flag.is_some_and(|flag| !raised.contains(&flag)) {
            return None;
        }
        for flag in raised {
            match *flag {
                Flag::Undefined => self.tally.undefined = true,
                Flag::Named(name) => _ = self.tally.flags.insert(name.to_owned()),
            }
        }
        let mut is_finished = true;
        for (at, round) in stops.filter(|_| self.job.problem.test.is_program) {
            let cut = (round.stoppage == Stoppage::Bound).then_some(at);
            (is_finished, self.tally.has_unfinished) = (false, true);
            self.tally.cut = self.tally.cut.into_iter().chain(cut).min();
        }
        if !is_finished {
            self.key.clear();
            return self
                .wants_execution(raised)
                .then(|| self.ending(raised, true, !matches!(values, Settled::Plain)));
        }
        let solved = if let Settled::Solved(thin_air) = values { Some(thin_air) } else { None };
        self.encode_state(solved, &mut observe);
        let test = self.job.problem.test;
        let meets = self.tally.states.add(&self.key, 1, || match solved {
            Some(thin_air) => thin_air.meets,
            None => test.condition.proposition.truth(&test.observed, &mut observe) == Some(true),
        });
        let thin_air = !matches!(values, Settled::Plain);
        *(if meets { &mut self.tally.meeting } else { &mut self.tally.failing }) += 1;
        self.tally.thin_air += u64::from(thin_air);
        self.tally.mixed += u64::from(solved.is_some_and(|thin_air| thin_air.meets && thin_air.fails));
        self.wants_execution(raised).then(|| self.ending(raised, meets, thin_air))
    }

    pub fn deliver(&mut self, worker: &mut Worker, execution: Execution) -> Flow {
        match &mut self.visit {
            Some(visit) => visit(execution).then_some(()).ok_or(Halt),
            None => worker.report(Finding::Witness(Box::new(execution), std::mem::take(&mut self.tally))),
        }
    }

    fn ending(&self, raised: &[Flag], meets: bool, thin_air: bool) -> Ending {
        let mut state = States::new(self.tally.states.width());
        state.add(&self.key, 1, || meets);
        let name = |flag: &Flag| if let Flag::Named(name) = *flag { Some(name.to_owned()) } else { None };
        let mut flags: Vec<_> = raised.iter().filter_map(name).collect();
        flags.sort();
        flags.dedup();
        Ending { state, meets, thin_air, flags, undefined: raised.contains(&Flag::Undefined) }
    }

    /// A solved state is its formulas, then its witness, then its constraints. If the cycle does not
    /// show in the state, it is the same as any other with these values.
    #[inline]
    fn encode_state(&mut self, solved: Option<&ThinAir>, observe: &mut impl FnMut(usize) -> Option<Value>) {
        self.key.clear();
        let shown = solved.filter(|thin_air| thin_air.formulas.iter().any(Option::is_some));
        for (observed, formula) in shown.iter().flat_map(|thin_air| thin_air.formulas.iter().enumerate()) {
            match formula {
                Some(formula) => Final::Formula(formula).encode(&mut self.key),
                None => self.encode_value(observed, observe(observed)),
            }
        }
        for observed in 0..self.tally.states.width() {
            self.encode_value(observed, observe(observed));
        }
        for constraint in shown.iter().flat_map(|thin_air| &thin_air.constraints) {
            Final::Formula(constraint).encode(&mut self.key);
        }
    }

    #[inline(always)]
    fn encode_value(&mut self, observed: usize, value: Option<Value>) {
        let problem = self.job.problem;
        let value = match problem.policies.state_bits {
            StateBits::OfType => value.map(|value| problem.test.observed[observed].value_type.cast(value)),
            StateBits::All => value,
        };
        match value {
            Some(Value::Int(number)) => Final::Int(number).encode(&mut self.key),
            _ => encode_other(problem.test, value, &mut self.key),
        }
    }
}

fn encode_other(test: &Test, value: Option<Value>, key: &mut Vec<u8>) {
    if let Some(symbol) = value.and_then(|value| test.symbol(value)) {
        return Final::Symbol(symbol.rank, &symbol.text).encode(key);
    }
    match value.map(|value| (value, symbol_number(value))) {
        Some((_, Some(number))) => Final::Formula(&format!("S{number}")).encode(key),
        Some((Value::Tagged { object, offset, tag }, None)) => {
            Final::Address(&test.show(Value::Tagged { object, offset: 0, tag }), offset).encode(key)
        }
        Some((Value::Address { object, offset }, None)) => {
            let (name, offset) = test.objects[object as usize].name_at(offset);
            Final::Address(name, offset).encode(key)
        }
        _ => Final::Formula("?").encode(key),
    }
}
