//! Replaces each step of a process by any number of others, and keeps its jumps on target.

use crate::{
    Action, Bound, Branch, Expr, Instruction, Link, Marker, Op, Process, Reg, Register, Step, Trail, Value,
};

pub(crate) struct Rewriter<'p> {
    process: &'p mut Process,
    old_count: usize,
    instruction: usize,
    /// The new steps whose targets count in old steps.
    unaimed: Vec<usize>,
    /// Scratch registers that every step's replacement reuses, and how many this one has taken.
    temporaries: Vec<Reg>,
    taken: usize,
}

/// `replace` gets each step's number and operation. It must leave the first step of an instruction at least one.
pub(crate) fn rewrite(process: &mut Process, mut replace: impl FnMut(usize, Op, &mut Rewriter)) {
    let old = std::mem::take(&mut process.steps);
    let (instructions, mut current) = (process.instructions.len(), None);
    let (unaimed, temporaries) = Default::default();
    let mut out = Rewriter { process, old_count: old.len(), instruction: 0, unaimed, temporaries, taken: 0 };
    let mut moved = Vec::with_capacity(old.len() + 1);
    for (index, Step { instruction, op }) in old.into_iter().enumerate() {
        moved.push(out.here());
        out.taken = 0;
        if current.replace(instruction) != Some(instruction) {
            out.instruction = instruction;
        }
        replace(index, op, &mut out);
    }
    moved.push(out.here());
    for step in out.unaimed {
        if let Op::Branch(Branch { target, .. }) | Op::Choose { target } = &mut process.steps[step].op {
            *target = moved[*target];
        }
    }
    process.instructions[..instructions]
        .iter_mut()
        .for_each(|instruction| instruction.entry = moved[instruction.entry]);
}

impl Rewriter<'_> {
    fn here(&self) -> usize {
        self.process.steps.len()
    }

    /// The target, in old steps, that ends the process.
    pub fn end(&self) -> usize {
        self.old_count
    }

    /// A target counts in old steps.
    pub fn push(&mut self, op: Op) {
        self.unaimed.extend(op.target().map(|_| self.process.steps.len()));
        self.process.steps.push(Step { instruction: self.instruction, op });
    }

    pub fn act(&mut self, action: Action) {
        self.push(Op::Act(Box::new(action)));
    }

    pub fn jump_to_old(&mut self, condition: Expr, target: usize, bound: Bound) {
        self.push(Op::Branch(Branch { condition, target, trail: Trail::Nothing, bound, only_one: false }));
    }

    /// Writes two cases, of which the first runs if the condition is not zero.
    pub fn cases(&mut self, condition: Expr, mut case: impl FnMut(&mut Self, bool)) {
        let fork = self.skip_if(condition);
        case(self, false);
        let end = self.skip_if(Expr::int(1));
        self.land(fork);
        case(self, true);
        self.land(end);
    }

    /// Writes so many cases, each of which is possible.
    pub fn one_of(&mut self, count: usize, mut case: impl FnMut(&mut Self, usize)) {
        let mut ends = Vec::new();
        for number in 0..count - 1 {
            self.push(Op::Choose { target: 0 });
            let fork = self.unaimed.pop().expect("a choice has a target");
            case(self, number);
            ends.push(self.skip_if(Expr::int(1)));
            self.land(fork);
        }
        case(self, count - 1);
        ends.into_iter().for_each(|end| self.land(end));
    }

    /// What `then` adds runs only if the condition is zero.
    pub fn unless(&mut self, condition: Expr, then: impl FnOnce(&mut Self)) {
        let fork = self.skip_if(condition);
        then(self);
        self.land(fork);
    }

    /// The process ends with this mark if the condition is zero.
    pub fn require(&mut self, condition: Expr, marker: Marker) {
        self.unless(condition, |out| {
            out.push(Op::Mark(marker));
            out.jump_to_old(Expr::int(1), out.end(), Bound::Never);
        });
    }

    /// An event that starts an instruction of its own, and so comes after all before it.
    pub fn act_apart(&mut self, action: Action) {
        let (span, entry) = (self.process.instructions[self.instruction].span, self.here());
        self.instruction = self.process.instructions.len();
        self.process.instructions.push(Instruction { span, labels: Vec::new(), entry });
        self.act(action);
    }

    fn skip_if(&mut self, condition: Expr) -> usize {
        self.jump_to_old(condition, 0, Bound::Never);
        self.unaimed.pop().expect("a branch has a target")
    }

    fn land(&mut self, step: usize) {
        let here = self.here();
        if let Op::Branch(Branch { target, .. }) | Op::Choose { target } = &mut self.process.steps[step].op {
            *target = here;
        }
    }

    /// A new register, which starts at zero.
    pub fn scratch(&mut self) -> Reg {
        self.process.registers.push(Register { name: None, initial: Value::ZERO });
        Reg(self.process.registers.len() as u32 - 1)
    }

    /// A scratch register until the end of the old step.
    pub fn temporary(&mut self) -> Reg {
        if self.taken == self.temporaries.len() {
            let register = self.scratch();
            self.temporaries.push(register);
        }
        self.taken += 1;
        self.temporaries[self.taken - 1]
    }

    pub fn assign(&mut self, register: Reg, value: Expr, links: Vec<(Link, Reg)>) {
        self.push(Op::Assign { register, value, links });
    }

    /// Evaluates `value` now and once.
    pub fn keep(&mut self, value: Expr) -> Reg {
        let register = self.temporary();
        self.assign(register, value, Vec::new());
        register
    }
}
