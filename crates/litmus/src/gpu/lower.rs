//! A table of PTX or Vulkan to the core form.

use std::collections::BTreeSet;

use lisa_source::{Result, Scanner, Span};

use super::arrivals::arrive;
use super::instruction::{Instruction, Meeting, Mnemonic, Modification, Name, Operand, Sets};
use super::{places, prelude};
use crate::frame::{Builder, Code, Column, find_label, table_with_headings};
use crate::{
    Action, Arrival, BinOp, Bound, ControlBarrier, Expr, Kind, Link, Marker, Op, Pairing, Refusal, Reg,
    Trail, Value,
};

/// PTX has this many barriers for each group. A computed id may be any of them.
const BARRIER_IDS: i64 = 16;

pub(super) type Decode = for<'a> fn(&mut Mnemonic<'a>, &mut Scanner<'a>) -> Result<Instruction<'a>>;

/// Reads the table. The processes of one instance of the scope `group` meet at control barriers.
pub(super) fn body(scanner: &mut Scanner, builder: &mut Builder, decode: Decode, group: &str) -> Result<()> {
    let (platform, mut places) = (builder.test.dialect.platform, Vec::new());
    let columns = table_with_headings(
        scanner,
        &mut |scanner| places::read(scanner, platform).map(|place| places.push(place)),
        |scanner, _| {
            let mut mnemonic = Mnemonic::read(scanner)?;
            let instruction = decode(&mut mnemonic, scanner);
            instruction.and_then(|instruction| mnemonic.finish().map(|()| instruction))
        },
    )?;
    let (tree, ids) = (places::tree(&places, platform), possible_values(builder, &columns));
    for process in 0..columns.len() {
        let (code, group) = (Code::default(), places::group_of(&tree, group, process));
        let lowering =
            Lowering { builder, code, group, processes: columns.len(), ids: &ids, jumps: Vec::new() };
        let code = lowering.column(&columns, process)?;
        builder.code.push(code);
    }
    builder.test.scopes = Some(tree);
    Ok(())
}

/// The values that a register may have where it names a barrier, as far as they are supported.
fn possible_values(builder: &Builder, columns: &[Column<Instruction>]) -> BTreeSet<i64> {
    let initial = builder.test.variables().map(|(_, value)| value);
    let initial = initial.chain(builder.register_values.iter().map(|&(.., value)| value));
    let number = |value| if let Value::Int(number) = value { Some(number) } else { None };
    let mut values: BTreeSet<_> = initial.filter_map(number).chain([0]).collect();
    for cell in columns.iter().flat_map(|column| &column.cells) {
        match cell.instruction {
            Instruction::Move { value: Operand::Number(number), .. }
            | Instruction::Store { value: Operand::Number(number), .. }
            | Instruction::Barrier { meeting: Meeting { id: Some(Operand::Number(number)), .. }, .. }
            | Instruction::Update {
                modification:
                    Modification::Exchange(Operand::Number(number))
                    | Modification::Swap { new: Operand::Number(number), .. },
                ..
            } => values.extend([number]),
            Instruction::Compute { .. }
            | Instruction::Update { modification: Modification::Apply(..), .. } => {
                values.extend(0..BARRIER_IDS)
            }
            _ => {}
        }
    }
    values
}

struct Lowering<'l, 'o, 'a> {
    builder: &'l mut Builder<'o>,
    code: Code,
    group: usize,
    processes: usize,
    ids: &'l BTreeSet<i64>,
    jumps: Vec<(usize, Name<'a>)>,
}

impl<'a> Lowering<'_, '_, 'a> {
    fn column(mut self, columns: &[Column<Instruction<'a>>], process: usize) -> Result<Code> {
        let texts = |labels: &[(String, Span)]| labels.iter().map(|(label, _)| label.clone()).collect();
        let column = &columns[process];
        (self.code.process.sets, self.code.process.closing_labels) =
            (column.sets.clone(), texts(&column.closing_labels));
        let mut starts = Vec::new();
        for cell in &column.cells {
            starts.push(self.code.here());
            self.code.begin(cell.span, texts(&cell.labels));
            self.instruction(&cell.instruction);
        }
        starts.push(self.code.here());
        for (step, label) in self.jumps {
            self.code.aim(step, starts[find_label(self.builder, columns, process, label.text, label.span)?]);
        }
        Ok(self.code)
    }

    fn instruction(&mut self, instruction: &Instruction<'a>) {
        match *instruction {
            Instruction::Move { into, value } => {
                let (value, into) = (self.operand(value), self.register(into));
                self.code.assign(into, value);
            }
            Instruction::Compute { into, op, operands } => {
                let (value, into) = (self.binary(op, operands), self.register(into));
                self.code.assign(into, value);
            }
            Instruction::Load { into, variable, ref sets } => {
                let read =
                    Action { into: Some(self.register(into)), ..self.access(Kind::Read, variable, sets) };
                self.code.act(read);
            }
            Instruction::Store { variable, value, ref sets } => {
                let write =
                    Action { value: Some(self.operand(value)), ..self.access(Kind::Write, variable, sets) };
                self.code.act(write);
            }
            Instruction::Update { into, variable, modification, ref read, ref write } => {
                let old = self.code.scratch();
                let read = Action {
                    into: Some(old),
                    pairing: Pairing::Opens,
                    ..self.access(Kind::Read, variable, read)
                };
                self.code.act(read);
                let (value, links) = (Some(self.modified(old, modification)), vec![(Link::Order, old)]);
                let write = Action {
                    value,
                    links,
                    pairing: Pairing::Closes,
                    ..self.access(Kind::Write, variable, write)
                };
                self.code.act(write);
                if let Some(into) = into.map(|into| self.register(into)) {
                    self.code.assign(into, old.into());
                }
            }
            Instruction::Fence(ref sets) => self.code.act(fence(sets)),
            Instruction::Barrier { meeting, waits, ref sets } => self.barrier(meeting, waits, &fence(sets)),
            Instruction::Branch { condition, target } => {
                let step = match condition.map(|(op, operands)| self.binary(op, operands)) {
                    Some(condition) => self.code.branch(condition, Trail::Control, Bound::UnlessConstant),
                    None => self.code.branch(Expr::int(1), Trail::Nothing, Bound::Always),
                };
                self.jumps.push((step, target));
            }
        }
    }

    fn access(&mut self, kind: Kind, variable: Name, sets: &Sets) -> Action {
        Action {
            address: Some(Expr::Constant(self.builder.address(variable.text, variable.span))),
            reference: prelude::reference(&self.builder.test.written.prelude, variable.text),
            sets: sets.clone(),
            ..Action::new(kind)
        }
    }

    fn modified(&mut self, old: Reg, modification: Modification) -> Expr {
        match modification {
            Modification::Apply(op, operand) => Expr::binary(op, old.into(), self.operand(operand)),
            Modification::Exchange(new) => self.operand(new),
            Modification::Swap { expected, new } => {
                let is_expected = Expr::binary(BinOp::Eq, old.into(), self.operand(expected));
                Expr::select(is_expected, self.operand(new), old.into())
            }
        }
    }

    /// An id or a quorum in a register becomes a case for each value, so that a path alone says who meets.
    fn barrier(&mut self, Meeting { instance, id, quorum }: Meeting, waits: bool, event: &Action) {
        let (group, most) = (self.group, self.processes);
        let is_expected = !matches!(id, Some(Operand::Register(_)));
        let with_id = |this: &mut Self, id: Option<i64>| {
            let barrier = ControlBarrier { group, instance, id };
            let with_quorum = |this: &mut Self, quorum: Option<usize>| {
                arrive(&mut this.code, event, Arrival { barrier, is_expected, quorum, counts: true, waits })
            };
            // A quorum is unsigned, and none that is larger than the test can be met.
            let capped =
                |number: i64| Some(usize::try_from(number).map_or(most + 1, |own| own.min(most + 1)));
            match quorum {
                None => with_quorum(this, None),
                Some(Operand::Number(number)) => with_quorum(this, capped(number)),
                Some(Operand::Register(register)) => this.cases(register, 0..=most as i64, |this, number| {
                    with_quorum(this, capped(number.unwrap_or(-1)))
                }),
            }
        };
        match id {
            None => with_id(self, None),
            Some(Operand::Number(number)) => with_id(self, Some(number)),
            Some(Operand::Register(register)) => {
                self.cases(register, self.ids.iter().copied(), |this, id| match id {
                    Some(_) => with_id(this, id),
                    None => _ = this.code.push(Op::Mark(Marker::Refusal(Refusal::BarrierId))),
                })
            }
        }
    }

    /// Lowers `case` for each of these values of the register, and then with `None` for all others.
    fn cases(
        &mut self,
        register: u32,
        values: impl Iterator<Item = i64>,
        case: impl Fn(&mut Self, Option<i64>),
    ) {
        let (register, mut exits) = (self.register(register), Vec::new());
        for value in values {
            let differs = Expr::binary(BinOp::Neq, register.into(), Expr::int(value));
            let skip = self.code.branch(differs, Trail::Nothing, Bound::Never);
            case(self, Some(value));
            exits.push(self.code.jump());
            self.code.aim(skip, self.code.here());
        }
        case(self, None);
        exits.into_iter().for_each(|exit| self.code.aim(exit, self.code.here()));
    }

    fn register(&mut self, number: u32) -> Reg {
        let name = format!("r{number}");
        self.code.register(&name, &name)
    }

    fn operand(&mut self, operand: Operand) -> Expr {
        match operand {
            Operand::Number(number) => Expr::int(number),
            Operand::Register(number) => self.register(number).into(),
        }
    }

    fn binary(&mut self, op: BinOp, [left, right]: [Operand; 2]) -> Expr {
        Expr::binary(op, self.operand(left), self.operand(right))
    }
}

fn fence(sets: &Sets) -> Action {
    Action { sets: sets.clone(), ..Action::new(Kind::Fence) }
}
