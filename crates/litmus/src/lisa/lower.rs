//! LISA to the core form. Each of the paper's instructions is one step.

use lisa_source::{Result, Span};

use super::register_number;
use super::syntax::{Form, Instruction, Move, Name, Operand, Operation};
use crate::frame::{Builder, Cell, Code, Column, find_label};
use crate::{Action, Bound, Branch, Expr, Kind, Link, Marker, Op, Pairing, Reading, Reg, Trail};

pub(super) fn lower(
    builder: &mut Builder,
    columns: &[Column<Instruction>],
    process: usize,
    upper_case: bool,
) -> Result<Code> {
    let mut lowering =
        Lowering { builder, code: Code::default(), upper_case, jumps: Vec::new(), inside_rmw: false };
    let texts = |labels: &[(String, Span)]| labels.iter().map(|(label, _)| label.clone()).collect();
    lowering.code.process.sets = columns[process].sets.clone();
    lowering.code.process.closing_labels = texts(&columns[process].closing_labels);
    let mut starts = Vec::new();
    for cell in &columns[process].cells {
        starts.push(lowering.code.here());
        lowering.code.begin(cell.span, texts(&cell.labels));
        lowering.instruction(cell);
    }
    starts.push(lowering.code.here());
    for (step, label) in lowering.jumps {
        lowering
            .code
            .aim(step, starts[find_label(lowering.builder, columns, process, label.text, label.span)?]);
    }
    Ok(lowering.code)
}

struct Lowering<'b, 'o, 'a> {
    builder: &'b mut Builder<'o>,
    code: Code,
    upper_case: bool,
    jumps: Vec<(usize, Name<'a>)>,
    inside_rmw: bool,
}

impl<'a> Lowering<'_, '_, 'a> {
    fn instruction(&mut self, cell: &Cell<Instruction<'a>>) {
        let tags: Vec<String> = cell.instruction.tags.iter().map(|tag| tag.text.to_owned()).collect();
        match &cell.instruction.form {
            Form::Move(assignment) => self.assign(assignment),
            Form::Read { register, address } => {
                let read = Action::read(self.operation(*address), self.register(*register));
                self.access(read, &tags);
            }
            Form::Write { address, value } => {
                let write = Action::write(self.operation(*address), self.operation(*value));
                self.access(write, &tags);
            }
            Form::Fence(labels) => {
                let texts = |names: &Vec<Name>| names.iter().map(|name| name.text.to_owned()).collect();
                let between = labels.as_ref().map(|labels| labels.each_ref().map(texts));
                let sets = if between.is_none() { vec!["Ftotal"] } else { Vec::new() };
                self.code.act(Action {
                    between,
                    sets,
                    tags,
                    declared_as: Some("F"),
                    ..Action::new(Kind::Fence)
                });
            }
            Form::Branch { condition, target } => {
                let trail = if condition.is_some() { Trail::Event } else { Trail::Nothing };
                // herd7 has no branch on an operation, so there the paper's rule holds.
                let on_register = matches!(condition, Some(Operation::Value(Operand::Name(_))));
                let only_one = on_register && self.builder.options.reading == Reading::Herd;
                let condition = condition.map_or(Expr::int(1), |condition| self.operation(condition));
                let step = self.code.push(Op::Branch(Branch {
                    condition,
                    target: 0,
                    trail,
                    bound: Bound::Always,
                    only_one,
                }));
                self.jumps.push((step, *target));
                self.builder.test.branch_tags.push((tags, cell.span));
            }
            Form::Exchange { register, value, address } => self.exchange(*register, *value, *address, &tags),
            Form::Rmw { register, moves, address } => {
                let (address, register) = (self.operation(*address), self.register(*register));
                // The register instructions may overwrite the register that holds the address.
                let address = if matches!(address, Expr::Constant(_)) {
                    address
                } else {
                    self.code.keep(address).into()
                };
                self.mark(Marker::BeginRmw);
                let labels: Vec<String> = cell.labels.iter().map(|(label, _)| label.clone()).collect();
                self.code.begin(cell.span, labels.clone());
                self.access(Action::read(address.clone(), register), &tags);
                for assignment in moves {
                    self.code.begin(assignment.span, Vec::new());
                    self.assign(assignment);
                }
                self.code.begin(cell.span, labels);
                self.access(Action::write(address, register.into()), &tags);
                self.code.begin(cell.span, Vec::new());
                self.mark(Marker::EndRmw);
            }
            Form::BeginRmw(_) => self.mark(Marker::BeginRmw),
            Form::EndRmw(_) => self.mark(Marker::EndRmw),
            Form::Nop => self.mark(Marker::Nop),
        }
    }

    fn mark(&mut self, marker: Marker) {
        self.inside_rmw = marker == Marker::BeginRmw;
        self.code.push(Op::Mark(marker));
    }

    fn assign(&mut self, assignment: &Move) {
        let (value, register) = (self.operation(assignment.value), self.register(assignment.register));
        self.code.assign(register, value);
    }

    fn access(&mut self, mut action: Action, tags: &[String]) {
        let reads = action.kind.reads();
        action.tags = tags.to_vec();
        action.declared_as = Some(if reads { "R" } else { "W" });
        if self.inside_rmw {
            (action.sets, action.declared_as) = (vec!["X", "RMW"], Some("RMW"));
            action.pairing = if reads { Pairing::Opens } else { Pairing::Closes };
        }
        self.code.act(action);
    }

    /// herd7's `rmw`, with the dependencies that herd7 gives it: the operation's other registers
    /// count as addresses of the write, and hide the direct path to it from the read or the address.
    fn exchange(&mut self, register: Name, value: Operation, address: Operation, tags: &[String]) {
        let (register, old) = (self.register(register), self.code.scratch());
        let (mut value, address) = (self.operation(value), self.operation(address));
        let address = self.code.keep(address);
        let (mut modifies, mut others) = (false, Vec::new());
        let operands = match &mut value {
            Expr::Binary(_, operands) => &mut operands[..],
            single => std::slice::from_mut(single),
        };
        for operand in operands {
            match *operand {
                Expr::Register(used) if used == register => (*operand, modifies) = (old.into(), true),
                Expr::Register(other) => others.push((Link::Address, other)),
                _ => {}
            }
        }
        let mut result = Vec::new();
        let mut links = others.clone();
        match (modifies, others.is_empty()) {
            (true, true) => links.extend([(Link::Data, old), (Link::Address, old)]),
            (true, false) => (result, links) = (others, [links, vec![(Link::Control, old)]].concat()),
            (false, _) => links.extend([(Link::Address, address), (Link::Control, old)]),
        }
        self.inside_rmw = true;
        self.access(Action::read(address.into(), old), tags);
        self.access(Action { links, ..Action::write(Expr::from(address).quiet(), value.quiet()) }, tags);
        self.inside_rmw = false;
        self.code.push(Op::Assign { register, value: old.into(), links: result });
    }

    fn register(&mut self, name: Name) -> Reg {
        match register_number(name.text) {
            Some(number) => {
                self.code.register(&format!("r{number}"), &format!("{}{number}", &name.text[..1]))
            }
            None => self.code.register(name.text, name.text),
        }
    }

    fn operand(&mut self, operand: Operand) -> Expr {
        match operand {
            Operand::Number(number) => Expr::int(number),
            Operand::Name(name) => {
                let numbered =
                    register_number(name.text).is_some() && (self.upper_case || name.text.starts_with('r'));
                match numbered || name.text.starts_with('%') {
                    true => self.register(name).into(),
                    false => Expr::Constant(self.builder.address(name.text, name.span)),
                }
            }
        }
    }

    fn operation(&mut self, operation: Operation) -> Expr {
        match operation {
            Operation::Value(operand) => self.operand(operand),
            Operation::Binary(op, left, right) => Expr::binary(op, self.operand(left), self.operand(right)),
        }
    }
}
