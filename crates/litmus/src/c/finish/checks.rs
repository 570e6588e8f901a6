//! Adds what finds errors of memory, and only where one is possible.
//!
//! A new object's cells are written with *uninitialised*, and those of one whose life ends with *freed*.
//! Both are plain writes, so an access that is not ordered with them is a race, and a later read finds
//! the mark. A write cannot, so it first reads a cell that says whether the life has ended.

use std::collections::BTreeSet;

use super::Lowered;
use super::cells::Cells;
use super::flows::Flows;
use super::values::{Numbers, Values};
use crate::c::memory::{Class, Deed, NULL_PAGE};
use crate::frame::{Rewriter, rewrite};
use crate::{
    Action, BinOp, Expr, Failure, Kind, Marker, Op, Pairing, Refusal, Reg, Step, Tie, Type, Value, Waiting,
};

/// With no more, the places that an access must avoid are listed, and not those that it may reach.
const FEW_PLACES: usize = 4;

struct Checks<'a> {
    cells: &'a Cells<'a>,
    flows: &'a Flows<'a>,
    process: usize,
    is_program: bool,
    is_sized: bool,
    /// The checks of a read-modify-write's read, which wait for its write.
    deferred: Vec<(Expr, Failure)>,
}

fn at(object: u32, offset: i32) -> Expr {
    Expr::Constant(Value::Address { object, offset })
}

fn any(conditions: impl IntoIterator<Item = Expr>) -> Expr {
    let mut all: Vec<_> = conditions.into_iter().collect();
    if all.len() <= 1 {
        return all.pop().unwrap_or(Expr::int(0));
    }
    let second = all.split_off(all.len() / 2);
    Expr::binary(BinOp::Or, any(all), any(second))
}

fn not(condition: Expr) -> Expr {
    Expr::binary(BinOp::Eq, condition, Expr::int(0))
}

fn is_any_of<'a>(pointer: &Expr, places: impl IntoIterator<Item = &'a (u32, i32)>) -> Expr {
    any(places
        .into_iter()
        .map(|&(object, offset)| Expr::binary(BinOp::Eq, pointer.clone(), at(object, offset))))
}

pub(super) fn add(
    lowered: &mut Lowered,
    process: usize,
    cells: &Cells,
    flows: &Flows,
    is_program: bool,
    is_sized: bool,
) {
    let mut checks = Checks { cells, flows, process, is_program, is_sized, deferred: Vec::new() };
    let steps = &lowered.code.process.steps;
    let allocations = lowered.notes.iter().filter(|note| note.deed == Deed::Allocate);
    let overwritten: Vec<_> = allocations.map(|note| written_next(&steps[note.step + 1..])).collect();
    let (mut notes, mut overwritten) = (lowered.notes.iter().peekable(), overwritten.into_iter());
    rewrite(&mut lowered.code.process, |index, op, out| {
        match (notes.next_if(|note| note.step == index).map(|note| note.deed), op) {
            (Some(Deed::Access { held, is_checked }), Op::Act(action)) => {
                checks.access(out, *action, held, is_checked)
            }
            (
                Some(Deed::Allocate),
                Op::Assign { value: Expr::Constant(Value::Address { object, .. }), .. },
            ) => {
                checks.allocate(out, object, &overwritten.next().unwrap_or_default());
            }
            (
                Some(Deed::Release),
                Op::Assign { value: Expr::Constant(Value::Address { object, .. }), .. },
            ) => checks.end_life(out, object),
            (Some(Deed::Free), Op::Assign { value, .. }) => checks.free(out, &value),
            (Some(_), _) => {}
            (None, op) => out.push(op),
        }
    });
}

/// The addresses that are sure to be written plainly before anything could publish or read them.
fn written_next(steps: &[Step]) -> Vec<Value> {
    let (mut written, mut read) = (Vec::new(), Vec::new());
    for step in steps {
        match &step.op {
            Op::Assign { .. } | Op::SaveControl(_) | Op::RestoreControl(_) => {}
            Op::Act(action) if action.sets.is_empty() && action.tags.is_empty() => {
                match (action.kind, &action.address) {
                    (Kind::Write, Some(Expr::Constant(address))) if !read.contains(address) => {
                        written.push(*address)
                    }
                    (Kind::Read, Some(Expr::Constant(address))) => read.push(*address),
                    _ => break,
                }
            }
            _ => break,
        }
    }
    written
}

impl Checks<'_> {
    fn access(&mut self, out: &mut Rewriter, action: Action, held: Type, is_checked: bool) {
        let Some(pointer) = action.address.clone().map(Expr::quiet) else { return };
        let (targets, cells) = (self.flows.operand(self.process, &pointer), self.cells);
        let reached: Vec<_> =
            targets.addresses.iter().copied().filter(|&target| cells.fits(target, held)).collect();
        let is_unheard = |target| cells.cells.get(target).is_some_and(|cell| !cell.is_read);
        // No thread waits for this one's end.
        if action.kind == Kind::Write
            && action.waiting == Waiting::InLibrary
            && matches!(action.address, Some(Expr::Constant(_)))
            && reached.len() == 1
            && reached.iter().all(is_unheard)
            && !action.sets.is_empty()
        {
            return;
        }
        let mortal: BTreeSet<_> = reached
            .iter()
            .map(|&(object, _)| object)
            .filter(|object| cells.mortal.contains(object))
            .collect();
        let (found, pairing) = (action.into.filter(|_| action.kind.reads()), action.pairing);
        if pairing != Pairing::Closes {
            self.check_pointer(out, &pointer, &targets, held);
        }
        if pairing != Pairing::Closes && action.tie == Tie::None && !action.kind.reads() && !mortal.is_empty()
        {
            self.check_life(out, &pointer, &mortal);
            out.act_apart(action);
        } else {
            out.push(Op::Act(Box::new(action)));
        }
        if let Some(found) = found {
            if reached.iter().any(|target| cells.cells.get(target).is_some_and(|cell| cell.has_both_signs)) {
                let op = if held.signed { BinOp::SignExtend } else { BinOp::ZeroExtend };
                let value = Expr::binary(op, found.into(), Expr::int(8 * i64::from(held.bytes)));
                out.push(Op::Assign { register: found, value, links: Vec::new() });
            }
            let unset = cells.memory.unset.filter(|_| {
                is_checked && reached.iter().any(|&target| self.flows.may_be_unset(target, held))
            });
            let marks = [
                (unset, Failure::Uninitialised),
                (cells.memory.freed.filter(|_| !mortal.is_empty()), Failure::Freed),
            ];
            let differs = |mark| Expr::binary(BinOp::Neq, found.into(), Expr::Constant(mark));
            self.deferred
                .extend(marks.into_iter().filter_map(|(mark, failure)| Some((differs(mark?), failure))));
        }
        if pairing != Pairing::Opens {
            self.deferred
                .drain(..)
                .for_each(|(condition, failure)| out.require(condition, Marker::Failure(failure)));
        }
    }

    /// In a litmus test, the engine deals with what is no address at all.
    fn check_pointer(&self, out: &mut Rewriter, pointer: &Expr, targets: &Values, held: Type) {
        let blocks = &self.cells.memory.blocks;
        let is_inside = |&&(object, offset): &&(u32, i32)| {
            blocks.get(&object).is_some_and(|block| block.holds(offset, held))
        };
        let (inside, outside): (Vec<&_>, Vec<&_>) = targets.addresses.iter().partition(is_inside);
        let within = |end: Expr| Expr::binary(BinOp::Within, pointer.clone(), end);
        if self.is_program && !targets.numbers.is_empty() {
            out.require(not(within(Expr::int(NULL_PAGE))), Marker::Failure(Failure::Null));
        }
        let is_null = matches!(&targets.numbers, Numbers::Few(all) if all.iter().all(|number| (0..NULL_PAGE).contains(number)));
        if self.is_program && (!is_null || targets.is_wild || outside.len() > FEW_PLACES) {
            let objects: BTreeSet<_> = inside.iter().map(|(object, _)| *object).collect();
            let ends = objects
                .into_iter()
                .map(|object| within(at(object, blocks[&object].size - i32::from(held.bytes) + 1)));
            out.require(any(ends), Marker::Failure(Failure::Invalid));
        } else if self.is_program && !outside.is_empty() {
            out.require(not(is_any_of(pointer, outside)), Marker::Failure(Failure::Invalid));
        }
        let (fitting, overlapping): (Vec<&_>, Vec<&_>) =
            inside.into_iter().partition(|&&target| self.cells.fits(target, held));
        if self.flows.room.is_narrow && targets.is_wild {
            out.require(is_any_of(pointer, fitting), Marker::Refusal(Refusal::FarIndex));
        } else if self.is_program && overlapping.len() > fitting.len() {
            out.require(is_any_of(pointer, fitting), Marker::Refusal(Refusal::Overlap));
        } else if !overlapping.is_empty() {
            out.require(not(is_any_of(pointer, overlapping)), Marker::Refusal(Refusal::Overlap));
        }
    }

    /// Of a cell, or of the status that follows all cells.
    fn width(&self, cell: (u32, i32)) -> u8 {
        let held = self.cells.cells.get(&cell).map_or(Type::INT, |cell| cell.held);
        if self.is_sized { held.bytes } else { 0 }
    }

    fn read_status(&self, out: &mut Rewriter, object: u32, into: Reg) {
        let offset = self.cells.status(object);
        out.act_apart(Action {
            width: self.width((object, offset)),
            ..Action::read(at(object, offset), into)
        });
    }

    fn mark(&self, out: &mut Rewriter, cell @ (object, offset): (u32, i32), value: Value) {
        out.act_apart(Action {
            width: self.width(cell),
            ..Action::write(at(object, offset), Expr::Constant(value))
        });
    }

    fn check_life(&self, out: &mut Rewriter, pointer: &Expr, mortal: &BTreeSet<u32>) {
        let has_ended = out.scratch();
        out.push(Op::Assign { register: has_ended, value: Expr::int(0), links: Vec::new() });
        for &object in mortal {
            let is_elsewhere = not(Expr::binary(
                BinOp::Within,
                pointer.clone(),
                at(object, self.cells.memory.blocks[&object].size),
            ));
            out.unless(is_elsewhere, |out| self.read_status(out, object, has_ended));
        }
        out.require(not(has_ended.into()), Marker::Failure(Failure::Freed));
    }

    fn allocate(&self, out: &mut Rewriter, object: u32, overwritten: &[Value]) {
        let block = &self.cells.memory.blocks[&object];
        // With mixed sizes, the write may leave some of the cell as it is.
        let is_needed =
            |&offset: &i32| self.is_sized || !overwritten.contains(&Value::Address { object, offset });
        let fills = self
            .cells
            .of(object)
            .map(|(offset, _)| offset)
            .filter(is_needed)
            .map(|offset| (offset, block.fill));
        // A local lives again in each round of a loop.
        let revival = (block.class != Class::Heap && self.cells.mortal.contains(&object))
            .then(|| (self.cells.status(object), Value::ZERO));
        for (offset, value) in fills.chain(revival) {
            self.mark(out, (object, offset), value);
        }
    }

    fn end_life(&self, out: &mut Rewriter, object: u32) {
        let Some(freed) = self.cells.memory.freed.filter(|_| self.cells.mortal.contains(&object)) else {
            return;
        };
        for (offset, value) in self
            .cells
            .of(object)
            .map(|(offset, _)| (offset, freed))
            .chain([(self.cells.status(object), Value::ONE)])
        {
            self.mark(out, (object, offset), value);
        }
    }

    fn free(&self, out: &mut Rewriter, pointer: &Expr) {
        let is_block = |&&(object, offset): &&(u32, i32)| {
            offset == 0
                && self.cells.memory.blocks.get(&object).is_some_and(|block| block.class == Class::Heap)
        };
        let targets = self.flows.operand(self.process, pointer);
        let blocks: Vec<_> = targets.addresses.iter().filter(is_block).collect();
        out.require(
            any([not(pointer.clone()), is_any_of(pointer, blocks.iter().copied())]),
            Marker::Failure(Failure::BadFree),
        );
        for &(object, _) in blocks {
            out.unless(Expr::binary(BinOp::Neq, pointer.clone(), at(object, 0)), |out| {
                let has_ended = out.scratch();
                self.read_status(out, object, has_ended);
                out.require(not(has_ended.into()), Marker::Failure(Failure::BadFree));
                self.end_life(out, object);
            });
        }
    }
}
