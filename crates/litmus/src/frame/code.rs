//! A process under construction.

use lisa_source::Span;
use rustc_hash::FxHashMap;

use super::leaps::Leaps;
use crate::{
    Action, Bound, Branch, Dialect, Expr, Instruction, Op, Process, Reg, Register, Step, Trail, Value,
};

#[derive(Default)]
pub(crate) struct Code {
    pub process: Process,
    pub leaps: Leaps,
    registers: FxHashMap<String, Reg>,
}

impl Code {
    /// The register whose one name is `key`, if the process has it.
    pub fn find(&self, key: &str) -> Option<Reg> {
        self.registers.get(key).copied()
    }

    /// The register whose one name is `key`. If it is new, it is printed as `shown`.
    pub fn register(&mut self, key: &str, shown: &str) -> Reg {
        self.find(key).unwrap_or_else(|| {
            let register = self.scratch();
            self.process.registers[register.0 as usize].name = Some(shown.to_owned());
            self.registers.insert(key.to_owned(), register);
            register
        })
    }

    /// The register that the dialect writes as `name`, or the symbolic register `%name`.
    pub fn named(&mut self, name: &str, dialect: &Dialect) -> Option<Reg> {
        match (dialect.register)(name) {
            Some((key, _)) => Some(self.register(&key, &key)),
            None => name.starts_with('%').then(|| self.register(name, name)),
        }
    }

    pub fn scratch(&mut self) -> Reg {
        self.process.registers.push(Register { name: None, initial: Value::ZERO });
        Reg(self.process.registers.len() as u32 - 1)
    }

    /// Gives each symbolic register the first real one that is free, as herd7 prints it.
    /// Gives the names that it replaced.
    pub fn allocate_symbolic(&mut self, dialect: &Dialect) -> Vec<(Reg, String)> {
        let mut symbolic: Vec<_> = self.registers.iter().filter(|(key, _)| key.starts_with('%')).collect();
        symbolic.sort_by_key(|(key, _)| *key);
        let free = (0..).map_while(dialect.spare_register).filter(|name| !self.registers.contains_key(name));
        let mut replaced = Vec::new();
        for ((symbol, &register), name) in symbolic.into_iter().zip(free) {
            self.process.registers[register.0 as usize].name = Some(name);
            replaced.push((register, symbol.clone()));
        }
        replaced
    }

    /// Starts an instruction. At least one step must follow.
    pub fn begin(&mut self, span: Span, labels: Vec<String>) {
        self.process.instructions.push(Instruction { span, labels, entry: self.here() });
    }

    /// The next step's index.
    pub fn here(&self) -> usize {
        self.process.steps.len()
    }

    pub fn push(&mut self, op: Op) -> usize {
        self.process.steps.push(Step { instruction: self.process.instructions.len() - 1, op });
        self.here() - 1
    }

    pub fn act(&mut self, action: Action) {
        self.push(Op::Act(Box::new(action)));
    }

    pub fn assign(&mut self, register: Reg, value: Expr) {
        self.push(Op::Assign { register, value, links: Vec::new() });
    }

    /// Evaluates `value` once, into a new scratch register.
    pub fn keep(&mut self, value: Expr) -> Reg {
        let register = self.scratch();
        self.assign(register, value);
        register
    }

    /// A branch whose target is still to be given to [`Code::aim`].
    pub fn branch(&mut self, condition: Expr, trail: Trail, bound: Bound) -> usize {
        self.push(Op::Branch(Branch { condition, target: 0, trail, bound, only_one: false }))
    }

    /// A jump that leaves no trace, with its target still to be given.
    pub fn jump(&mut self) -> usize {
        self.branch(Expr::int(1), Trail::Nothing, Bound::Never)
    }

    /// Sets the target of a branch or a choice.
    pub fn aim(&mut self, step: usize, at: usize) {
        if let Op::Branch(Branch { target, .. }) | Op::Choose { target } = &mut self.process.steps[step].op {
            *target = at;
        }
    }
}
