//! The cells that events may reach. Only they become variables, so a large array costs only what is used of it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use lisa_source::Result;

use super::Lowered;
use super::flows::Flows;
use super::values::Values;
use crate::c::memory::{Block, Class, Deed, Knowledge, Memory, Note};
use crate::c::types::{Compound, Compounds};
use crate::frame::Builder;
use crate::{Expr, Field, Op, Type, Value};

/// The most variables that a test may have. An execution has an initial write for each.
const MAX_CELLS: usize = 4096;

#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub held: Type,
    pub is_read: bool,
    is_written: bool,
    /// Whether it is accessed both with a sign and without.
    pub has_both_signs: bool,
}

pub(super) struct Cells<'a> {
    pub memory: &'a Memory,
    compounds: &'a Compounds,
    pub cells: BTreeMap<(u32, i32), Cell>,
    /// The accesses that are no one cell, each with its bytes. They become pieces.
    overlaps: BTreeSet<((u32, i32), u8)>,
    /// The objects whose lives may end while threads run, or have ended before.
    pub mortal: BTreeSet<u32>,
}

/// The pointer that a noted step goes through.
pub(super) fn pointer<'a>(process: &'a Lowered, note: &Note) -> Option<&'a Expr> {
    match &process.code.process.steps[note.step].op {
        Op::Act(action) => action.address.as_ref(),
        Op::Assign { value, .. } => Some(value),
        _ => None,
    }
}

/// Each note, with its process and where its pointer may lead.
fn aimed<'a>(lowered: &'a [Lowered], flows: &'a Flows) -> impl Iterator<Item = (usize, &'a Note, Values)> {
    lowered.iter().enumerate().flat_map(move |(number, process)| {
        process
            .notes
            .iter()
            .filter_map(move |note| Some((number, note, flows.operand(number, pointer(process, note)?))))
    })
}

/// Where a cell must start to have any byte of an access.
fn near((object, offset): (u32, i32), held: Type) -> Range<(u32, i32)> {
    (object, offset - 7)..(object, offset + i32::from(held.bytes))
}

impl<'a> Cells<'a> {
    pub fn new(lowered: &[Lowered], memory: &'a Memory, compounds: &'a Compounds, flows: &Flows) -> Self {
        let (overlaps, mortal) = Default::default();
        let mut cells = Self { memory, compounds, cells: BTreeMap::new(), overlaps, mortal };
        let (mut all, mut visited): (Vec<_>, _) = (aimed(lowered, flows).collect(), BTreeSet::new());
        // Of accesses that overlap, the widest makes the cell.
        all.sort_by_key(|(_, note, _)| match note.deed {
            Deed::Access { held, .. } => Reverse(held.bytes),
            _ => Reverse(0),
        });
        for (&object, block) in memory.blocks.iter().filter(|(_, block)| block.class == Class::Declared) {
            let mut scalars = Vec::new();
            block.c_type.into_iter().for_each(|c_type| compounds.scalars(c_type, 0, MAX_CELLS, &mut scalars));
            scalars
                .into_iter()
                .for_each(|scalar| _ = cells.add((object, scalar.offset), scalar.c_type.held()));
        }
        // A pointer that only may lead somewhere must not claim the place from an access that is written there.
        for is_sure in [true, false] {
            for (process, note, targets) in &all {
                let (Deed::Access { held, .. }, Op::Act(action)) =
                    (note.deed, &lowered[*process].code.process.steps[note.step].op)
                else {
                    continue;
                };
                let is_constant = matches!(action.address, Some(Expr::Constant(_)));
                let is_typed = |block: &Block, offset| {
                    block.c_type.map(|c_type| compounds.suffix(c_type, offset, held.bytes).is_some())
                };
                let inside = targets.addresses.iter().filter_map(|&(object, offset)| {
                    let block = memory.blocks.get(&object).filter(|block| block.holds(offset, held))?;
                    Some(((object, offset), block, is_typed(block, offset)))
                });
                // One that fits no type anywhere must be meant as a cast.
                let is_cast = inside.clone().all(|(.., is_typed)| is_typed == Some(false));
                for (target, block, is_typed) in inside {
                    let is_aligned = target.1 % i32::from(held.bytes) == 0;
                    let is_due = match is_sure {
                        true => is_constant || is_typed == Some(true) || is_cast && is_aligned,
                        false => is_typed.is_none() && is_aligned,
                    };
                    if is_due && (is_sure || cells.add(target, held).is_some()) {
                        if cells.add(target, held).is_none() {
                            cells.overlap(target, held);
                        }
                        for (_, cell) in cells
                            .cells
                            .range_mut(near(target, held))
                            .filter(|(start, cell)| start.1 + i32::from(cell.held.bytes) > target.1)
                        {
                            cell.is_read |= action.kind.reads();
                            cell.is_written |= action.kind != crate::Kind::Read;
                        }
                        let is_late = block.ends_at.is_some_and(|end| note.step >= end);
                        visited
                            .extend((block.class != Class::Local(*process) || is_late).then_some(target.0));
                    }
                }
            }
        }
        for (_, note, targets) in &all {
            let ends = |&&(object, offset): &&(u32, i32)| match note.deed {
                Deed::Free => {
                    offset == 0 && memory.blocks.get(&object).is_some_and(|block| block.class == Class::Heap)
                }
                Deed::Release => visited.contains(&object),
                _ => memory.blocks.get(&object).is_some_and(|block| block.is_gone),
            };
            cells.mortal.extend(targets.addresses.iter().filter(ends).map(|&(object, _)| object));
        }
        cells
    }

    /// `None` if a cell of another size lies there.
    fn add(&mut self, (object, offset): (u32, i32), held: Type) -> Option<&mut Cell> {
        let before =
            self.cells.range((object, i32::MIN)..(object, offset + i32::from(held.bytes))).next_back();
        if before.is_some_and(|(&(_, start), cell)| {
            start + i32::from(cell.held.bytes) > offset && (start, cell.held.bytes) != (offset, held.bytes)
        }) {
            return None;
        }
        let cell = self.cells.entry((object, offset)).or_insert(Cell {
            held,
            is_read: false,
            is_written: false,
            has_both_signs: false,
        });
        cell.has_both_signs |= cell.held != held && held.bytes < 8;
        Some(cell)
    }

    /// Lets an access lie across the cells that are there. Each of its bytes that has none gets one.
    fn overlap(&mut self, target @ (object, offset): (u32, i32), held: Type) {
        for byte in offset..offset + i32::from(held.bytes) {
            self.add((object, byte), Type { bytes: 1, signed: false });
        }
        self.overlaps.insert((target, held.bytes));
    }

    pub fn of(&self, object: u32) -> impl Iterator<Item = (i32, &Cell)> {
        self.cells.range((object, i32::MIN)..=(object, i32::MAX)).map(|(&(_, offset), cell)| (offset, cell))
    }

    /// The offset of the cell that says whether a mortal object's life has ended. No pointer into it gets there.
    pub fn status(&self, object: u32) -> i32 {
        (self.memory.blocks[&object].size + 15) / 8 * 8
    }

    /// Learns which cells cannot live in registers after all, and what calls may reach.
    pub fn correct(&self, lowered: &[Lowered], flows: &Flows, knowledge: &mut Knowledge) {
        let usages = &self.memory.usages;
        self.overlaps.iter().for_each(|((object, _), _)| knowledge.mix(self.memory.blocks[object].origin));
        for (&(object, offset), usage) in usages {
            let block = &self.memory.blocks[&object];
            let nearby = near((object, offset), usage.held);
            let mut events = self
                .cells
                .range(nearby.clone())
                .filter(|((_, start), cell)| start + i32::from(cell.held.bytes) > offset);
            let meets_event = events.any(|(_, cell)| cell.is_written || usage.is_written);
            let overlaps = usages
                .range(nearby)
                .any(|(&(_, start), other)| start != offset && start + i32::from(other.held.bytes) > offset);
            // A local that another thread uses may have ended by then.
            let is_borrowed = matches!(block.class, Class::Local(owner) if owner > 0 && (owner != usage.process || usage.has_other_users));
            let is_freed = block.class == Class::Heap && self.mortal.contains(&object);
            if meets_event || overlaps || is_borrowed || is_freed || usage.is_written && usage.has_other_users
            {
                knowledge.share(block.origin, offset);
            }
        }
        for (_, note, targets) in aimed(lowered, flows) {
            for (object, offset) in targets.addresses {
                match (note.deed, self.memory.blocks.get(&object)) {
                    (Deed::Call(call), Some(Block { class: Class::Function(name), .. })) => {
                        knowledge.add_callee(call, name)
                    }
                    // What overlaps a cell is refused where it runs, and must not pass a register by.
                    (Deed::Access { held, .. }, Some(block))
                        if block.holds(offset, held) && !self.fits((object, offset), held) =>
                    {
                        usages
                            .range(near((object, offset), held))
                            .filter(|(_, usage)| usage.is_written)
                            .for_each(|(&(_, start), _)| knowledge.share(block.origin, start));
                    }
                    _ => {}
                }
            }
        }
    }

    /// Learns which locals of a round may still have a pointer to them in the next.
    pub fn find_stale_locals(&self, lowered: &[Lowered], flows: &Flows, knowledge: &mut Knowledge) {
        let reused = self.memory.blocks.iter().filter(|(object, _)| self.of(**object).next().is_some());
        for (&object, block) in reused {
            let (Class::Local(process), Some(registers)) = (&block.class, &block.outlived_by) else {
                continue;
            };
            let points_there =
                |value: &Expr| flows.of(*process, value).addresses.iter().any(|&(own, _)| own == object);
            let is_stored = lowered[*process].code.process.steps.iter().any(|step| {
                matches!(&step.op, Op::Act(action) if action.kind.writes() && action.value.as_ref().is_some_and(points_there))
            });
            if is_stored || registers.iter().any(|&register| points_there(&register.into())) {
                knowledge.renew(block.origin);
            }
        }
    }

    pub fn fits(&self, target: (u32, i32), held: Type) -> bool {
        self.cells.get(&target).is_some_and(|cell| cell.held.bytes == held.bytes)
            || self.overlaps.contains(&(target, held.bytes))
    }

    /// Gives the test's objects their cells.
    pub fn lay_out(&self, builder: &mut Builder) -> Result<()> {
        let (mut count, mut heap) = (0, 0);
        for (&number, block) in &self.memory.blocks {
            let status = self.mortal.contains(&number).then(|| Field {
                offset: self.status(number),
                cell_type: Type::INT,
                suffix: " (ended)".to_owned(),
            });
            let field = |(offset, cell): (i32, &Cell)| {
                let suffix =
                    block.c_type.and_then(|c_type| self.compounds.suffix(c_type, offset, cell.held.bytes));
                Field { offset, cell_type: cell.held, suffix: suffix.unwrap_or_else(|| format!("+{offset}")) }
            };
            let fields: Vec<_> = self.of(number).map(field).chain(status).collect();
            let initial = |field: &Field| match self.memory.freed {
                _ if field.offset >= block.size => block.is_gone.into(),
                Some(freed) if block.is_gone => freed,
                _ => block.initial_at(field.offset, field.cell_type, self.memory.unset),
            };
            let (mut cells, object): (Vec<_>, _) =
                (fields.iter().map(initial).collect(), &builder.test.objects[number as usize]);
            count += cells.len();
            if count > MAX_CELLS {
                let message = format!(
                    "with `{}`, accesses may reach more than the limit of {MAX_CELLS} variables",
                    object.name
                );
                return Err(builder.error(block.span, message).with_help("make the arrays smaller"));
            }
            // The prelude may give the value of a global, but not beside an initialiser.
            if object.cells.iter().any(|&cell| cell != Value::ZERO) {
                if !block.initial.is_empty() || object.cells.len() != cells.len() {
                    return Err(builder.error(
                        block.span,
                        format!("the variable `{}` is initialised in the prelude too", object.name),
                    ));
                }
                cells.clone_from(&object.cells);
            }
            let object = &mut builder.test.objects[number as usize];
            if block.class == Class::Heap && !cells.is_empty() {
                heap += 1;
                object.name = format!("heap{heap}");
            }
            let compound = block.c_type.and_then(|c_type| self.compounds.get(c_type));
            let is_plain = block.class == Class::Declared
                && match compound {
                    Some(&Compound::Array { element, .. }) => !self.compounds.is_aggregate(element),
                    compound => !matches!(compound, Some(Compound::Record(_))),
                };
            object.cell_type = fields.first().map_or(object.cell_type, |field| field.cell_type);
            (object.cells, object.is_array) =
                (cells, !is_plain || matches!(compound, Some(Compound::Array { .. })));
            let wide = block.c_type.filter(|c_type| is_plain && c_type.is_wide());
            object.wide = wide.map(|c_type| Type { bytes: 16, ..c_type.held() });
            object.fields = if is_plain && wide.is_none() { Vec::new() } else { fields };
        }
        Ok(())
    }
}
