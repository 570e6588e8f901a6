//! What stands between a read and each later write on every path: a dependency, or a fence.

use lisa_cat::formula::{Given, Sort, Sorts};
use lisa_litmus::{Action, Expr, Kind, Link, Op, Process, Reg, Trail};
use lisa_relation::EventSet;

use super::flow::{begins_instruction, carries, successors};

/// What holds of the read on every path to a step.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Since {
    /// The registers that depend on it, and the saved controls that hold it.
    carrying: EventSet,
    controls: bool,
    /// Whether its own instruction is over.
    is_past: bool,
    /// The sorts of write that a fence orders after it: one of an earlier instruction, and one of this.
    fenced: Sorts,
    fencing: Sorts,
}

impl Since {
    fn meet(&self, other: &Self) -> Self {
        Self {
            carrying: self.carrying.intersection(&other.carrying),
            controls: self.controls && other.controls,
            is_past: self.is_past && other.is_past,
            fenced: self.fenced & other.fenced,
            fencing: self.fencing & other.fencing,
        }
    }

    pub fn is_fenced(&self, write: Sort) -> bool {
        self.fenced.contains(write)
    }

    /// The dependencies that lead from the read to a write at this step.
    pub fn dependencies(&self, write: &Action) -> impl Iterator<Item = Given> + use<> {
        let flows = |operand: &Option<Expr>, link: Link| {
            let links = write.links.iter().filter(|(own, _)| *own == link);
            carries(&self.carrying, operand, links.map(|&(_, register)| register))
        };
        let found = [
            (Given::Control, self.controls),
            (Given::Address, flows(&write.address, Link::Address)),
            (Given::Data, write.kind == Kind::Write && flows(&write.value, Link::Data)),
        ];
        found.into_iter().filter_map(|(given, holds)| holds.then_some(given))
    }

    fn set(&mut self, register: Reg, depends: bool) {
        if depends {
            self.carrying.insert(register.0 as usize)
        } else {
            self.carrying.remove(register.0 as usize)
        }
    }

    fn run(&mut self, op: &Op, fenced_by: impl FnOnce() -> Sorts) {
        match op {
            Op::Assign { register, value, links } => {
                let links = links.iter().filter(|(link, _)| *link != Link::Order);
                self.set(*register, carries(&self.carrying, [value], links.map(|&(_, register)| register)));
            }
            Op::Act(action) => {
                action.into.into_iter().for_each(|register| self.set(register, false));
                if self.is_past && action.kind == Kind::Fence {
                    self.fencing |= fenced_by();
                }
            }
            Op::Branch(branch) if branch.trail != Trail::Nothing => {
                self.controls |= carries(&self.carrying, [&branch.condition], [].into_iter());
            }
            &Op::SaveControl(slot) => self.set(slot, self.controls),
            &Op::RestoreControl(slot) => self.controls = self.carrying.contains(slot.0 as usize),
            _ => {}
        }
    }
}

/// By step, for those that may run after the read. `fenced_by` gives the sorts of write that the fence
/// at a step orders after it.
pub(super) fn since_read(
    process: &Process,
    read: usize,
    fenced_by: impl Fn(usize) -> Sorts,
) -> Vec<Option<Since>> {
    let mut all: Vec<Option<Since>> = vec![None; process.steps.len()];
    let into = if let Op::Act(action) = &process.steps[read].op { action.into } else { None };
    let first = Since { carrying: into.iter().map(|into| into.0 as usize).collect(), ..Since::default() };
    let mut pending = vec![(read + 1, first)];
    while let Some((step, mut since)) = pending.pop() {
        let Some(known) = all.get_mut(step) else { continue };
        if begins_instruction(process, step) {
            (since.is_past, since.fenced) = (true, since.fenced | since.fencing);
        }
        since = known.as_ref().map_or_else(|| since.clone(), |known| known.meet(&since));
        if known.replace(since.clone()).as_ref() != Some(&since) {
            since.run(&process.steps[step].op, || fenced_by(step));
            pending.extend(successors(process, step).map(|next| (next, since.clone())));
        }
    }
    all
}
