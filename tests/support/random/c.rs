//! A sketch in C, with C11's atomics or with the kernel's primitives.

use super::sketch::{Address, Condition, Dialect, Operand, Order, Sketch, Statement};

pub fn write(dialect: Dialect, sketch: &Sketch) -> String {
    let is_kernel = dialect == Dialect::Kernel;
    let (info, shared) = if is_kernel { ("Variant=lkmmv2\n", "int") } else { ("", "atomic_int") };
    let process = |(number, block): (usize, &Vec<Statement>)| {
        let locals = "int r0 = 0; int r1 = 0; int e = 0; int i0 = 0; int i1 = 0;";
        let code = Writer { is_kernel, depth: 0 }.block(block);
        format!("P{number}({shared} *x, {shared} *y, {shared} *v, {shared} **p) {{\n{locals}\n{code}}}\n")
    };
    let processes: String = sketch.processes.iter().enumerate().map(process).collect();
    format!("C test\n{info}{{ int x = 0; int y = 0; int v[2] = {{0, 1}}; int *p = &x; }}\n{processes}")
}

#[derive(Clone, Copy)]
struct Writer {
    is_kernel: bool,
    /// Of counted loops.
    depth: usize,
}

fn operand(operand: Operand) -> String {
    match operand {
        Operand::Number(number) => number.to_string(),
        Operand::Register(register) => format!("r{register}"),
    }
}

fn condition(Condition { register, equal, number }: Condition) -> String {
    format!("r{register} {} {number}", if equal { "==" } else { "!=" })
}

fn tag(order: Order) -> &'static str {
    if matches!(order, Order::Strong | Order::Full) { "b" } else { "a" }
}

/// `strong` is what the operation takes for [`Order::Strong`].
fn memory_order(order: Order, strong: &str) -> String {
    let name = match order {
        Order::Plain | Order::Relaxed => "relaxed",
        Order::Strong => strong,
        Order::Full => "seq_cst",
    };
    format!("memory_order_{name}")
}

impl Writer {
    fn block(self, block: &[Statement]) -> String {
        block.iter().map(|statement| self.statement(statement) + "\n").collect()
    }

    fn address(self, address: Address) -> String {
        match address {
            Address::Variable(variable) => ["x", "y"][variable].to_owned(),
            Address::After(variable, register) => {
                format!("({} + (r{register} ^ r{register}))", ["x", "y"][variable])
            }
            Address::Cell(register) => format!("(v + (r{register} & 1))"),
            Address::AnyCell(register) => format!("(v + 2 * r{register})"),
            Address::Pointed => format!("({})", self.load("p", Order::Strong)),
        }
    }

    fn load(self, address: &str, order: Order) -> String {
        match (order, self.is_kernel) {
            (Order::Plain, false) => format!("*{address}"),
            (_, false) => format!("atomic_load_explicit({address}, {})", memory_order(order, "acquire")),
            (_, true) => format!("__load{{{}}}(*{address})", tag(order)),
        }
    }

    fn store(self, address: &str, value: &str, order: Order) -> String {
        match (order, self.is_kernel) {
            (Order::Plain, false) => format!("*{address} = {value};"),
            (_, false) => {
                format!("atomic_store_explicit({address}, {value}, {});", memory_order(order, "release"))
            }
            (_, true) => format!("__store{{{}}}(*{address}, {value});", tag(order)),
        }
    }

    /// Leaves the old value in `into`. In C11, a full one may fail without cause.
    fn compare_and_swap(self, into: &str, address: &str, [expected, new]: [&str; 2], order: Order) -> String {
        if self.is_kernel {
            return format!("{into} = __cmpxchg{{{}}}({address}, {expected}, {new});", tag(order));
        }
        let (kind, order) =
            (if order == Order::Full { "weak" } else { "strong" }, memory_order(order, "acq_rel"));
        let call = format!(
            "atomic_compare_exchange_{kind}_explicit({address}, &e, {new}, {order}, memory_order_relaxed)"
        );
        format!("e = {expected}; {call}; {into} = e;")
    }

    fn statement(self, statement: &Statement) -> String {
        let update = |register, names: [&str; 2], arguments: String, order| match self.is_kernel {
            true => format!("r{register} = {}{{{}}}({arguments});", names[0], tag(order)),
            false => format!(
                "r{register} = {}_explicit({arguments}, {});",
                names[1],
                memory_order(order, "acq_rel")
            ),
        };
        match *statement {
            Statement::Load(register, address, order) => {
                format!("r{register} = {};", self.load(&self.address(address), order))
            }
            Statement::Store(address, value, order) => {
                self.store(&self.address(address), &operand(value), order)
            }
            Statement::Fence(order) if self.is_kernel => {
                format!("__fence{{{}}};", if order == Order::Full { "b" } else { "a" })
            }
            Statement::Fence(order) => format!("atomic_thread_fence({});", memory_order(order, "acq_rel")),
            Statement::Add(register, other, number) => format!("r{register} = r{other} + {number};"),
            Statement::Select(register, test, value) => {
                format!("r{register} = {} ? {} : r{register};", condition(test), operand(value))
            }
            Statement::Point(variable) => self.store("p", ["x", "y"][variable], Order::Strong),
            Statement::Swap(register, address, value, order) => {
                let arguments = format!("{}, {}", self.address(address), operand(value));
                update(register, ["__xchg", "atomic_exchange"], arguments, order)
            }
            Statement::Increment(register, address, order) => {
                let arguments =
                    format!("{}, {}1", self.address(address), if self.is_kernel { "+, " } else { "" });
                update(register, ["__atomic_fetch_op", "atomic_fetch_add"], arguments, order)
            }
            Statement::CompareAndSwap(register, address, operands, order) => {
                let [expected, new] = operands.map(operand);
                self.compare_and_swap(
                    &format!("r{register}"),
                    &self.address(address),
                    [&expected, &new],
                    order,
                )
            }
            Statement::Retry(variable, order) => {
                let address = ["x", "y"][variable];
                let swap = self.compare_and_swap("r1", address, ["r0", "r0 + 1"], order);
                format!(
                    "while (1) {{ r0 = {}; {swap} if (r1 == r0) break; }}",
                    self.load(address, Order::Relaxed)
                )
            }
            Statement::If(test, ref then, ref otherwise) => {
                format!(
                    "if ({}) {{\n{}}} else {{\n{}}}",
                    condition(test),
                    self.block(then),
                    self.block(otherwise)
                )
            }
            Statement::Repeat(ref body, test) => {
                format!("do {{\n{}}} while ({});", self.block(body), condition(test))
            }
            Statement::While(test, ref body) => {
                format!("while ({}) {{\n{}}}", condition(test), self.block(body))
            }
            Statement::Twice(ref body) => {
                let (counter, body) =
                    (format!("i{}", self.depth), Self { depth: self.depth + 1, ..self }.block(body));
                format!("for ({counter} = 0; {counter} < 2; {counter}++) {{\n{body}}}")
            }
        }
    }
}
