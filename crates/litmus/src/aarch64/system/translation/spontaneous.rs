//! Hardware that manages access flags may set one at any time, with no instruction to cause it.
//!
//! Each entry gets an *updater*: a process that does so again and again, and may stop. Since an update is atomic
//! and leaves the flag set, there is at most one for each write of an *old* descriptor, whose flag is clear.

use lisa_source::Span;

use super::descriptor::Descriptor;
use super::pages::mappings;
use super::walk::{read_entry, write_entry};
use crate::aarch64::system::lookup::start_of;
use crate::aarch64::system::settings::Updates;
use crate::frame::{Code, Rewriter};
use crate::survey::{Site, Survey};
use crate::{Action, BinOp, Bound, Expr, Marker, Op, Process, Refusal, Reg, Test, Trail, Value};

/// An updater's first register: how many updates it may still make.
const LEFT: Reg = Reg(0);

/// Adds an updater for each entry, after the test's own processes. [`Allowances`] says how far they go.
pub(in crate::aarch64::system) fn add_updaters(test: &mut Test) {
    let line = test.source.text().to_ascii_uppercase().find("TTHM").unwrap_or(0);
    for mapping in mappings(test) {
        let (mut code, entry) = (Code::default(), Expr::Constant(start_of(mapping.entry)));
        let (left, old) = (code.scratch(), code.scratch());
        debug_assert_eq!(left, LEFT);
        code.begin(Span::new(line, line + "TTHM".len()), Vec::new());
        let stop = code.push(Op::Choose { target: 0 });
        let spontaneous = |mut action: Action, purpose| {
            action.sets.push("SPURIOUS");
            Action { purpose: Some(purpose), ..action }
        };
        code.act(spontaneous(read_entry(entry.clone(), old, Updates::Access), "spontaneous translation"));
        let flags = Expr::from(old).with(BinOp::And, Descriptor::VALID | Descriptor::ACCESSED);
        code.push(Op::Assume(flags.with(BinOp::Eq, Descriptor::VALID)));
        code.act(spontaneous(write_entry(entry, old, Updates::Access), "spontaneous access-flag update"));
        code.assign(left, Expr::from(left).with(BinOp::Sub, 1));
        code.branch(left.into(), Trail::Nothing, Bound::Never);
        code.aim(stop, code.here());
        code.process.registers[LEFT.0 as usize].initial = Value::ONE;
        test.processes.push(Process { is_hardware: true, ..code.process });
    }
}

/// How often each instruction is taken to write an old descriptor.
pub(in crate::aarch64::system) struct Allowances {
    /// The steps of such writes that lie in a loop, each with its process.
    repeated: Vec<(usize, usize)>,
    rounds: i64,
    /// By updater.
    updates: Vec<i64>,
}

impl Allowances {
    /// A write in a loop is given `rounds` runs.
    pub fn new(test: &Test, survey: &Survey, rounds: u32) -> Self {
        let mut allowances = Self { repeated: Vec::new(), rounds: rounds.into(), updates: Vec::new() };
        for mapping in mappings(test) {
            let initial = Descriptor::of(test.objects[mapping.entry as usize].cells[0]);
            let mut count = i64::from(initial.is_some_and(Descriptor::is_old));
            for (number, process) in test.processes.iter().enumerate().filter(|(_, own)| !own.is_hardware) {
                let sites = survey.sites[number].iter().enumerate();
                let ages =
                    |&(step, site): &(usize, &Site)| may_age(&process.steps[step].op, site, mapping.entry);
                let mut last = None;
                for (step, _) in sites.filter(ages) {
                    let is_repeated = is_in_loop(process, step);
                    allowances.repeated.extend(is_repeated.then_some((number, step)));
                    // The writes of one instruction are alternatives, as in a compare-and-swap.
                    let instruction = process.steps[step].instruction;
                    if last.replace(instruction) != Some(instruction) {
                        count += if is_repeated { allowances.rounds } else { 1 };
                    }
                }
            }
            allowances.updates.push(count);
        }
        allowances
    }

    pub fn depend_on_the_bound(&self) -> bool {
        !self.repeated.is_empty()
    }

    /// Follows a write with a check that it stays within its allowance. `counter` is its instruction's.
    pub fn count(
        &self,
        process: usize,
        step: usize,
        counter: impl FnOnce(&mut Rewriter) -> Reg,
        out: &mut Rewriter,
    ) {
        if self.repeated.contains(&(process, step)) {
            let counter = counter(out);
            out.assign(counter, Expr::from(counter).with(BinOp::Add, 1), Vec::new());
            let cause =
                "this clears an access flag in more rounds than the bound on unrolling has: raise that bound";
            out.require(
                Expr::from(counter).with(BinOp::Le, self.rounds),
                Marker::Refusal(Refusal::Other(cause)),
            );
        }
    }

    /// Tells each updater how far to go, and removes those that have nothing to do.
    pub fn apply(&self, test: &mut Test) {
        let mut updates = self.updates.iter();
        test.processes.retain_mut(|process| {
            let Some(&count) = process.is_hardware.then(|| updates.next()).flatten() else { return true };
            process.registers[LEFT.0 as usize].initial = Value::Int(count);
            count > 0
        });
    }
}

/// Whether the step is an instruction's write that may put an old descriptor in the entry.
fn may_age(op: &Op, site: &Site, entry: u32) -> bool {
    let may_be_old = |value: Option<Value>| {
        value.is_none_or(|value| Descriptor::of(value).is_some_and(Descriptor::is_old))
    };
    matches!(op, Op::Act(action) if action.kind.writes() && action.purpose.is_none())
        && site.address.guesses().iter().any(|guess| guess.object == Some(entry))
        && site.value.guesses().iter().any(|guess| guess.object.is_some() && may_be_old(guess.value()))
}

/// Whether the step can be reached from itself.
fn is_in_loop(process: &Process, step: usize) -> bool {
    let (mut pending, mut seen) = (vec![step + 1], vec![false; process.steps.len()]);
    while let Some(next) = pending.pop() {
        if next < seen.len() && !std::mem::replace(&mut seen[next], true) {
            let op = &process.steps[next].op;
            let falls = !matches!(op, Op::Branch(branch) if branch.condition == Expr::int(1));
            pending.extend(op.target().into_iter().chain(falls.then_some(next + 1)));
        }
    }
    seen[step]
}
