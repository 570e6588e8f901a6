//! Random programs in no dialect: loops, branches, arrays, pointers and read-modify-writes.

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialect {
    Lisa,
    C11,
    Kernel,
    X86,
    RiscV,
    AArch64,
    Power,
    Arm,
    Mips,
    Bpf,
}

/// Each process has two registers for data, 0 and 1.
pub type Register = usize;

#[derive(Clone, Copy, Debug)]
pub enum Address {
    /// `x` or `y`.
    Variable(usize),
    /// The same, with a dependency on a register.
    After(usize, Register),
    /// The cell of the array `v` that a register's lowest bit picks.
    Cell(Register),
    /// What `p` points to, which takes a read of `p`.
    Pointed,
    /// The first cell of `v` if the register is 0, and else past its end.
    AnyCell(Register),
}

#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Number(u8),
    Register(Register),
}

/// A register equals a number, or differs from it.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub register: Register,
    pub equal: bool,
    pub number: u8,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    Plain,
    Relaxed,
    /// Acquire or release.
    Strong,
    Full,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Load(Register, Address, Order),
    Store(Address, Operand, Order),
    Fence(Order),
    /// The first register becomes the second plus a number.
    Add(Register, Register, u8),
    /// The register becomes the operand if the condition holds.
    Select(Register, Condition, Operand),
    /// Makes `p` point to a variable.
    Point(usize),
    /// Each of these three leaves the old value in the register.
    Swap(Register, Address, Operand, Order),
    Increment(Register, Address, Order),
    CompareAndSwap(Register, Address, [Operand; 2], Order),
    /// Reads a variable and swaps in one more, again and again until nothing came between.
    Retry(usize, Order),
    If(Condition, Vec<Statement>, Vec<Statement>),
    /// Runs once, and again while the condition holds.
    Repeat(Vec<Statement>, Condition),
    /// Tests first.
    While(Condition, Vec<Statement>),
    Twice(Vec<Statement>),
}

impl Statement {
    pub fn has_open_loop(&self) -> bool {
        match self {
            Self::Retry(..) | Self::Repeat(..) | Self::While(..) => true,
            Self::If(_, then, otherwise) => then.iter().chain(otherwise).any(Self::has_open_loop),
            Self::Twice(body) => body.iter().any(Self::has_open_loop),
            _ => false,
        }
    }
}

/// What a sketch may hold.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    /// At least two. Now and then there is one more.
    pub processes: usize,
    /// Roughly, over all processes, with a loop's counted once.
    pub accesses: usize,
    /// Of a hundred statements.
    pub loops: u8,
    /// Whether what is read may be written, so that values can depend on themselves.
    pub copies: bool,
    /// Whether an access may miss every variable.
    pub strays: bool,
}

#[derive(Clone, Debug)]
pub struct Sketch {
    pub processes: Vec<Vec<Statement>>,
}

struct Sketcher<'r> {
    random: &'r mut Rng,
    recipe: Recipe,
    /// The accesses left to the process.
    left: usize,
    /// The register that was last set.
    fresh: Register,
    /// Whether the process has read anything yet, and whether any process has written.
    has_read: bool,
    has_written: bool,
}

impl Sketch {
    pub fn new(random: &mut Rng, recipe: Recipe) -> Self {
        let count = recipe.processes + usize::from(random.u8(..4) == 0);
        let mut sketcher =
            Sketcher { random, recipe, left: 0, fresh: 0, has_read: false, has_written: false };
        let process = |process: usize| {
            sketcher.left = (recipe.accesses + process) / count;
            sketcher.has_read = false;
            let mut block = sketcher.block(usize::MAX, 0);
            // Or there would be little to tell executions apart by.
            if process == 1 && !sketcher.has_written {
                let store = Statement::Store(Address::Variable(0), Operand::Number(1), sketcher.order());
                block.insert(sketcher.random.usize(..=block.len()), store);
            }
            block
        };
        Self { processes: (0..count).map(process).collect() }
    }

    /// Each sketch that lacks one statement, or has a body in place of its branch or loop.
    pub fn smaller(&self) -> Vec<Self> {
        let mut all = Vec::new();
        for (process, block) in self.processes.iter().enumerate() {
            for block in smaller_blocks(block) {
                all.push(self.clone());
                all.last_mut().unwrap().processes[process] = block;
            }
        }
        all
    }
}

fn smaller_blocks(block: &[Statement]) -> Vec<Vec<Statement>> {
    let mut all = Vec::new();
    for (index, statement) in block.iter().enumerate() {
        let mut with =
            |instead: &[Statement]| all.push([&block[..index], instead, &block[index + 1..]].concat());
        with(&[]);
        let mut inside = |body: &[Statement], rebuilt: &dyn Fn(Vec<Statement>) -> Statement| {
            with(body);
            smaller_blocks(body).into_iter().for_each(|body| with(&[rebuilt(body)]));
        };
        match statement {
            Statement::If(condition, then, otherwise) => {
                inside(then, &|then| Statement::If(*condition, then, otherwise.clone()));
                inside(otherwise, &|otherwise| Statement::If(*condition, then.clone(), otherwise));
            }
            Statement::Repeat(body, condition) => inside(body, &|body| Statement::Repeat(body, *condition)),
            Statement::While(condition, body) => inside(body, &|body| Statement::While(*condition, body)),
            Statement::Twice(body) => inside(body, &Statement::Twice),
            _ => {}
        }
    }
    all
}

impl Sketcher<'_> {
    fn block(&mut self, most: usize, depth: usize) -> Vec<Statement> {
        let mut block = Vec::new();
        while self.left > 0 && block.len() < most {
            let is_loop = depth < 2 && self.random.u8(..100) < self.recipe.loops;
            if is_loop {
                self.add_loop(&mut block, depth + 1);
            } else {
                block.push(self.statement(depth));
            }
        }
        block
    }

    fn spend(&mut self, accesses: usize) {
        self.left = self.left.saturating_sub(accesses);
    }

    fn variable(&mut self) -> usize {
        usize::from(self.random.u8(..3) == 0)
    }

    fn used(&mut self) -> Register {
        if self.random.u8(..4) == 0 { 1 - self.fresh } else { self.fresh }
    }

    fn target(&mut self) -> Register {
        self.fresh = self.random.usize(..2);
        self.fresh
    }

    fn order(&mut self) -> Order {
        use Order::*;
        [Plain, Relaxed, Relaxed, Relaxed, Strong, Strong, Strong, Full][self.random.usize(..8)]
    }

    fn address(&mut self) -> Address {
        self.spend(1);
        match self.random.u8(..16) {
            0 => Address::After(self.variable(), self.used()),
            1 | 2 => Address::Cell(self.used()),
            3 => Address::Pointed,
            4..9 if self.recipe.strays && self.has_read => Address::AnyCell(self.used()),
            _ => Address::Variable(self.variable()),
        }
    }

    fn operand(&mut self) -> Operand {
        match self.random.u8(..8) {
            0..3 if self.recipe.copies && self.has_read => Operand::Register(self.used()),
            3 => Operand::Number(0),
            _ => Operand::Number(self.random.u8(1..=2)),
        }
    }

    fn condition(&mut self, register: Register) -> Condition {
        Condition {
            register,
            equal: self.random.u8(..3) > 0,
            number: [0, 0, 0, 1, 1, 2][self.random.usize(..6)],
        }
    }

    /// Something that reads into a register.
    fn reading(&mut self) -> Statement {
        let (address, order, new) = (self.address(), self.order(), self.operand());
        self.has_read = true;
        let (expected, register) = (Operand::Number(self.random.u8(..2)), self.target());
        let statement = match self.random.u8(..12) {
            0 => Statement::Swap(register, address, new, order),
            1 => Statement::Increment(register, address, order),
            2 | 3 => Statement::CompareAndSwap(register, address, [expected, new], order),
            _ => return Statement::Load(register, address, order),
        };
        self.spend(1);
        statement
    }

    fn statement(&mut self, depth: usize) -> Statement {
        let used = self.used();
        match self.random.u8(..24) {
            0..2 => Statement::Fence(if self.random.bool() { Order::Full } else { Order::Strong }),
            2 => Statement::Add(self.target(), used, self.random.u8(..2)),
            3 if self.has_read => Statement::Select(1 - used, self.condition(used), self.operand()),
            4 => {
                self.spend(1);
                Statement::Point(self.variable())
            }
            5..8 if depth < 2 && self.has_read => {
                let (condition, then) = (self.condition(used), self.block(1, depth + 1));
                let most = usize::from(self.random.u8(..3) == 0);
                Statement::If(condition, then, self.block(most, depth + 1))
            }
            8..16 => {
                let (address, value) = (self.address(), self.operand());
                self.has_written |= matches!((address, value), (Address::Variable(0), Operand::Number(1..)));
                Statement::Store(address, value, self.order())
            }
            _ => self.reading(),
        }
    }

    fn add_loop(&mut self, block: &mut Vec<Statement>, depth: usize) {
        let kind = self.random.u8(..10);
        if kind == 0 {
            self.spend(2);
            return block.push(Statement::Retry(self.variable(), self.order()));
        }
        if kind == 1 {
            let body = self.block(1, depth);
            self.spend(1);
            return block.push(Statement::Twice(body));
        }
        let (reading, register) = (self.reading(), self.fresh);
        let mut body = match self.random.u8(..10) {
            // A loop that counts its rounds.
            0 => vec![Statement::Add(1 - register, 1 - register, 1)],
            1 => vec![Statement::Fence(Order::Full)],
            2 | 3 => self.block(1, depth),
            4 if depth < 2 => {
                let mut inner = Vec::new();
                self.add_loop(&mut inner, depth + 1);
                inner
            }
            _ => Vec::new(),
        };
        let is_tested_first = kind < 4;
        block.extend((is_tested_first && self.random.bool()).then(|| reading.clone()));
        body.insert(if self.random.u8(..4) == 0 { 0 } else { body.len() }, reading);
        let condition = self.condition(register);
        block.push(if is_tested_first {
            Statement::While(condition, body)
        } else {
            Statement::Repeat(body, condition)
        });
    }
}
