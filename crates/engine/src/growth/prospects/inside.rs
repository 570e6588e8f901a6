//! What follows a read inside its own instruction, where `po` may leave events unordered.

use lisa_litmus::{Action, Link, Op, Pairing, Process, Test, Tie};
use lisa_relation::EventSet;

use super::flow::{actions, begins_instruction, carries, successors};

/// A write of a read's instruction that may come after the read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InsideWrite {
    pub step: usize,
    /// Whether the instruction's own orders always lead from the read to it.
    pub follows: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rest {
    pub writes: Vec<InsideWrite>,
    /// The first steps of the instructions that may run next.
    pub exits: Vec<usize>,
    /// The write that always completes it to a read-modify-write.
    pub half: Option<usize>,
}

/// By process and step: the rest of each read's instruction.
pub(crate) struct Instructions(Vec<Vec<Option<Rest>>>);

impl Instructions {
    pub fn new(test: &Test) -> Self {
        let of_process = |process: &Process| {
            let mut rests = vec![None; process.steps.len()];
            for (step, action) in actions(process).filter(|(_, action)| action.kind.reads()) {
                rests[step] = Some(rest(process, step, action));
            }
            rests
        };
        Self(test.processes.iter().map(of_process).collect())
    }

    /// Each read of a process.
    pub fn reads(&self, process: usize) -> impl Iterator<Item = (usize, &Rest)> {
        self.0[process].iter().enumerate().filter_map(|(step, rest)| Some((step, rest.as_ref()?)))
    }
}

fn rest(process: &Process, read: usize, action: &Action) -> Rest {
    let mut rest = Rest { half: half(process, read, action), ..Rest::default() };
    // By step: the registers whose origins always lead back to the read.
    let mut carriers = rustc_hash::FxHashMap::<usize, EventSet>::default();
    let mut pending = vec![(read + 1, action.into.iter().map(|into| into.0 as usize).collect::<EventSet>())];
    while let Some((step, mut carrying)) = pending.pop() {
        if begins_instruction(process, step) {
            rest.exits.push(step);
            continue;
        }
        if let Some(known) = carriers.get(&step) {
            if known.is_subset(&carrying) {
                continue;
            }
            carrying = carrying.intersection(known);
        }
        carriers.insert(step, carrying.clone());
        let (target, follows) = match &process.steps[step].op {
            Op::Assign { register, value, links } => {
                let links = links.iter().filter(|(link, _)| *link != Link::Order);
                (Some(*register), carries(&carrying, [value], links.map(|&(_, register)| register)))
            }
            Op::Act(action) => {
                let operands =
                    action.address.iter().chain(action.value.iter().filter(|_| !action.kind.reads()));
                let follows =
                    carries(&carrying, operands, action.links.iter().map(|&(_, register)| register));
                rest.writes.retain(|write| write.step != step);
                rest.writes.extend(action.kind.writes().then_some(InsideWrite { step, follows }));
                (action.into, follows)
            }
            _ => (None, false),
        };
        match target {
            Some(register) if follows => carrying.insert(register.0 as usize),
            Some(register) => carrying.remove(register.0 as usize),
            None => {}
        }
        pending.extend(successors(process, step).map(|next| (next, carrying.clone())));
    }
    rest
}

/// The write that closes the read's pair, if nothing can come between them or join in halfway.
fn half(process: &Process, read: usize, action: &Action) -> Option<usize> {
    let is_target = |step: usize| {
        (0..process.steps.len())
            .any(|from| from + 1 != step && successors(process, from).any(|next| next == step))
    };
    let later = (read + 1..).take_while(|&step| {
        action.pairing == Pairing::Opens && action.tie == Tie::None && !begins_instruction(process, step)
    });
    for step in later.take_while(|&step| !is_target(step)) {
        match &process.steps[step].op {
            Op::Act(action) if action.pairing == Pairing::Closes => return Some(step),
            Op::Act(action) if action.pairing == Pairing::Opens => return None,
            Op::Branch(_) | Op::Choose { .. } | Op::Round(_) => return None,
            _ => {}
        }
    }
    None
}
