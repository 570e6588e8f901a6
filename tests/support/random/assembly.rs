//! A sketch as a table of instructions, in LISA or in an assembly dialect.

use super::machines::{Machine, machine};
use super::sketch::{Address, Condition, Dialect, Operand, Order, Sketch, Statement};

/// Indices into [`Machine::registers`].
const COUNTERS: usize = 2;
const OPERANDS: usize = 4;
const OLD: usize = 6;

/// The test up to its postlude, and the names of the registers for data.
pub fn write(dialect: Dialect, sketch: &Sketch) -> (String, [&'static str; 2]) {
    let machine = machine(dialect);
    let mut prelude = "int x = 0; int y = 0; int v[2] = {0, 1}; int *p = &x;".to_owned();
    let mut processes = Vec::new();
    for (process, block) in sketch.processes.iter().enumerate() {
        for (pointer, variable) in machine.pointers.iter().zip(["x", "y", "v", "p"]) {
            let register = if dialect == Dialect::X86 { pointer.trim_start_matches('%') } else { pointer };
            prelude += &format!(" {process}:{register}={variable};");
        }
        let mut writer = Writer { machine, code: Vec::new(), labels: 100 * process, depth: 0 };
        // A condition may only name a register that the process has.
        (0..2).for_each(|register| writer.set(machine.registers[register], 0));
        writer.block(block);
        processes.push(writer.code.join(";"));
    }
    (crate::support::litmus(&prelude, &processes, "").replacen("LISA", machine.name, 1), machine.shown)
}

struct Writer {
    machine: &'static Machine,
    code: Vec<String>,
    labels: usize,
    /// Of counted loops.
    depth: usize,
}

fn by_order(templates: [&'static str; 3], order: Order) -> &'static str {
    match order {
        Order::Plain | Order::Relaxed => templates[0],
        Order::Strong => templates[1],
        Order::Full => templates[2],
    }
}

impl Writer {
    fn emit(&mut self, template: &str, holes: &[(char, &str)]) {
        let fill = |text: String, &(hole, value): &(char, &str)| text.replace(&format!("{{{hole}}}"), value);
        self.code.push(holes.iter().fold(template.to_owned(), fill));
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!("L{}", self.labels)
    }

    fn place(&mut self, label: &str) {
        self.code.push(format!("{label}:"));
    }

    fn set(&mut self, register: &str, number: u8) {
        self.emit(self.machine.number, &[('d', register), ('n', &number.to_string())]);
    }

    fn add(&mut self, into: usize, from: usize, number: u8) {
        let [into, from] = [into, from].map(|register| self.machine.registers[register]);
        self.emit(self.machine.add, &[('d', into), ('s', from), ('n', &number.to_string())]);
    }

    /// A register that holds the operand: its own, or the spare one of that index.
    fn operand(&mut self, operand: Operand, spare: usize) -> &'static str {
        match operand {
            Operand::Register(register) => self.machine.registers[register],
            Operand::Number(number) => {
                self.set(self.machine.registers[OPERANDS + spare], number);
                self.machine.registers[OPERANDS + spare]
            }
        }
    }

    fn address(&mut self, address: Address) -> &'static str {
        let (machine, [.., array, pointer, computed]) = (self.machine, self.machine.pointers);
        let (template, base, register) = match address {
            Address::Variable(variable) => return machine.pointers[variable],
            Address::After(variable, register) => (machine.after, machine.pointers[variable], register),
            Address::Cell(register) => (machine.cell, array, register),
            Address::AnyCell(register) => (machine.any_cell, array, register),
            Address::Pointed => (machine.load_pointer, pointer, 0),
        };
        self.emit(template, &[('a', base), ('s', machine.registers[register])]);
        computed
    }

    /// Jumps if the condition has this truth.
    fn branch(&mut self, condition: Condition, truth: bool, label: &str) {
        let (left, right) =
            (self.machine.registers[condition.register], self.operand(Operand::Number(condition.number), 0));
        let template = self.machine.branch[usize::from(condition.equal == truth)];
        self.emit(template, &[('s', left), ('t', right), ('l', label)]);
    }

    fn update(&mut self, template: &str, register: usize, address: Address, [first, second]: [Operand; 2]) {
        let (address, first, done) = (self.address(address), self.operand(first, 0), self.label());
        let second = if template.contains("{t}") { self.operand(second, 1) } else { "" };
        let old = self.machine.registers[OLD];
        self.emit(template, &[('d', old), ('s', first), ('t', second), ('a', address), ('l', &done)]);
        self.place(&done);
        self.add(register, OLD, 0);
    }

    fn block(&mut self, block: &[Statement]) {
        block.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &Statement) {
        let (machine, top, end) = (self.machine, self.label(), self.label());
        match *statement {
            Statement::Load(register, address, order) => {
                let address = self.address(address);
                self.emit(
                    by_order(machine.load, order),
                    &[('d', machine.registers[register]), ('a', address)],
                );
            }
            Statement::Store(address, value, order) => {
                let (address, value) = (self.address(address), self.operand(value, 0));
                self.emit(by_order(machine.store, order), &[('s', value), ('a', address)]);
            }
            Statement::Fence(order) => self.emit(by_order(machine.fence, order), &[]),
            Statement::Add(register, other, number) => self.add(register, other, number),
            Statement::Select(register, condition, value) => {
                let (into, value) = (machine.registers[register], self.operand(value, 1));
                if let Some(templates) = machine.select {
                    let (tested, number) =
                        (machine.registers[condition.register], condition.number.to_string());
                    let holes = [('d', into), ('s', tested), ('t', value), ('n', &number)];
                    return self.emit(templates[usize::from(condition.equal)], &holes);
                }
                self.branch(condition, false, &end);
                self.emit(machine.add, &[('d', into), ('s', value), ('n', "0")]);
                self.place(&end);
            }
            Statement::Point(variable) => {
                self.emit(
                    machine.store_pointer,
                    &[('s', machine.pointers[variable]), ('a', machine.pointers[3])],
                );
            }
            Statement::Swap(register, address, value, order) => {
                self.update(by_order(machine.swap, order), register, address, [value; 2]);
            }
            Statement::Increment(register, address, order) => {
                self.update(by_order(machine.increment, order), register, address, [Operand::Number(1); 2]);
            }
            Statement::CompareAndSwap(register, address, operands, order) => {
                self.update(by_order(machine.compare_and_swap, order), register, address, operands);
            }
            Statement::Retry(variable, order) => {
                let (address, operands) = (Address::Variable(variable), [0, 1].map(Operand::Register));
                self.place(&top);
                self.block(&[
                    Statement::Load(0, address, Order::Relaxed),
                    Statement::Add(1, 0, 1),
                    Statement::CompareAndSwap(1, address, operands, order),
                ]);
                self.emit(
                    machine.branch[0],
                    &[('s', machine.registers[0]), ('t', machine.registers[1]), ('l', &top)],
                );
            }
            Statement::If(condition, ref then, ref otherwise) => {
                self.branch(condition, false, &top);
                self.block(then);
                if !otherwise.is_empty() {
                    self.emit(machine.jump, &[('l', &end)]);
                }
                self.place(&top);
                self.block(otherwise);
                self.place(&end);
            }
            Statement::Repeat(ref body, condition) => {
                self.place(&top);
                self.block(body);
                self.branch(condition, true, &top);
            }
            Statement::While(condition, ref body) => {
                self.place(&top);
                self.branch(condition, false, &end);
                self.block(body);
                self.emit(machine.jump, &[('l', &top)]);
                self.place(&end);
            }
            Statement::Twice(ref body) => {
                let counter = COUNTERS + self.depth;
                self.set(machine.registers[counter], 0);
                self.place(&top);
                self.depth += 1;
                self.block(body);
                self.depth -= 1;
                self.add(counter, counter, 1);
                self.branch(Condition { register: counter, equal: false, number: 2 }, true, &top);
            }
        }
    }
}
