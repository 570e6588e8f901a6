//! What a process may still write, given the values that its registers have now.
//!
//! From the text alone, a write to `slot[i]` may go to any cell. Every process that reads its own cell
//! would then wait in vain for all the others, and those waits would multiply.

use lisa_litmus::{Op, Reg, Test, Value};
use lisa_relation::EventSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::addresses::{Followed, Locations, Targets};
use super::flow::actions;
use crate::At;
use crate::paths::{add_uses, assigned, live_registers};

/// By process. `None` if all its writes have fixed addresses.
pub(crate) struct Pointers(Vec<Option<Flowing>>);

/// The registers that can flow into the address of a write.
struct Flowing {
    all: Followed,
    /// By step: those that matter to a later write. None are listed where the process cannot stop.
    live: Vec<Vec<Reg>>,
}

impl Pointers {
    pub fn new(test: &Test, targets: &Targets) -> Self {
        Self((0..test.processes.len()).map(|number| pointers(test, targets, number)).collect())
    }

    pub fn at(&self, process: usize, step: usize) -> &[Reg] {
        self.0[process].as_ref().and_then(|own| own.live.get(step)).map_or(&[], |registers| registers)
    }
}

fn pointers(test: &Test, targets: &Targets, number: usize) -> Option<Flowing> {
    let process = &test.processes[number];
    let writes = || actions(process).filter(|(_, action)| action.kind.writes());
    if !writes().any(|(step, _)| targets.is_computed(number, step)) {
        return None;
    }
    let mut flowing = EventSet::new();
    writes()
        .filter_map(|(_, action)| action.address.as_ref())
        .for_each(|address| add_uses(address, &mut flowing));
    loop {
        let before = flowing.len();
        for step in process.steps.iter().rev() {
            match &step.op {
                op if assigned(op).is_none_or(|register| !flowing.contains(register.0 as usize)) => {}
                Op::Assign { value, .. } => add_uses(value, &mut flowing),
                Op::Act(action) if !action.kind.reads() => {
                    action.value.iter().for_each(|value| add_uses(value, &mut flowing))
                }
                _ => {}
            }
        }
        if flowing.len() == before {
            break;
        }
    }
    let all = Followed::new(process, |register| flowing.contains(register));
    let ever_set =
        process.steps.iter().filter_map(|step| assigned(&step.op)).map(|register| register.0 as usize);
    let flowing = flowing.intersection(&ever_set.collect());
    let at_step = |(step, live): (&lisa_litmus::Step, EventSet)| match step.op {
        Op::Act(_) | Op::Choose { .. } => {
            flowing.intersection(&live).iter().map(|register| Reg(register as u32)).collect()
        }
        _ => Vec::new(),
    };
    Some(Flowing { all, live: process.steps.iter().zip(live_registers(test, number)).map(at_step).collect() })
}

/// Of the pointers at one step, as far as they are known.
type Values = SmallVec<[Option<Value>; 3]>;

/// Remembers the answers for one thread.
#[derive(Default)]
pub(crate) struct Foresight(FxHashMap<(At, Values), Locations>);

impl Foresight {
    /// The most answers that are kept.
    const ROOM: usize = 1 << 16;

    /// `values` are those of the step's pointers.
    #[inline]
    pub fn writes(
        &mut self,
        test: &Test,
        targets: &Targets,
        pointers: &Pointers,
        at: At,
        values: impl Iterator<Item = Option<Value>>,
    ) -> Locations {
        if self.0.len() == Self::ROOM {
            self.0.clear();
        }
        *self.0.entry((at, values.collect())).or_insert_with_key(|(_, values)| {
            let known = pointers.at(at.process, at.step).iter().copied().zip(values.iter().copied());
            let flowing = pointers.0[at.process].as_ref().expect("the step has pointers");
            targets.writes_from(&test.processes[at.process], &flowing.all, at.step, known)
        })
    }
}
