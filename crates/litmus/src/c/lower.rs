//! The state of lowering one process, and its names, types and accesses.
//!
//! Under herd7's reading every value is an `int` and pointers count bytes. Otherwise types are C's.

use lisa_source::{Diagnostic, MAX_NESTING, Result, Span};
use rustc_hash::FxHashMap;

use super::Macros;
use super::macros::Scope;
use super::syntax::{Declaration, Statement};
use super::types::CType;
use crate::frame::{Builder, Code};
use crate::{Action, BinOp, Expr, Link, Op, Reading, Reg, Type};

/// The most expressions that a process may expand to.
const MAX_WORK: usize = 1 << 20;

#[derive(Clone)]
pub(super) struct Typed {
    pub value: Expr,
    pub c_type: CType,
}

impl Typed {
    pub fn int(value: impl Into<Expr>) -> Self {
        Self { value: value.into(), c_type: CType::INT }
    }

    pub fn nothing() -> Self {
        Self::int(Expr::int(0))
    }
}

/// The jumps of a loop's `break`s and `continue`s.
#[derive(Default)]
pub(super) struct Exits {
    pub breaks: Vec<usize>,
    pub continues: Vec<usize>,
}

pub(super) struct Lowering<'b, 'o> {
    pub builder: &'b mut Builder<'o>,
    pub macros: Option<&'o Macros>,
    pub code: Code,
    /// Whether types are C's.
    pub exact: bool,
    pub types: FxHashMap<Reg, CType>,
    /// The types of the names that the code does not declare: the widest that each has been given.
    pub inferred: FxHashMap<Reg, CType>,
    pub parameters: Vec<Reg>,
    /// The declarations of the enclosing blocks, each with its block's depth.
    pub declared: Vec<(Reg, usize)>,
    pub blocks: usize,
    /// Inside a condition: every register and load that it has used. All of them control what follows.
    pub tested: Option<Vec<Reg>>,
    /// The write of a read-modify-write in an operand of the kernel's primitive that is being lowered.
    pub inner_write: Option<Reg>,
    pub loops: Vec<Exits>,
    /// How many `break`s and `continue`s there have been.
    pub escapes: usize,
    /// The names that were read before anything gave them a value, and the registers assigned so far.
    pub unset: Vec<(Reg, Span)>,
    pub assigned: Vec<Reg>,
    depth: usize,
    work: usize,
}

pub(super) fn process(builder: &mut Builder, parameters: &[Declaration], body: &Statement) -> Result<Code> {
    let (macros, exact) = (builder.options.macros.as_deref(), builder.options.reading == Reading::Native);
    let (code, types, declared, loops, unset, assigned) = Default::default();
    let mut lowering = Lowering {
        builder,
        macros,
        code,
        exact,
        types,
        inferred: FxHashMap::default(),
        parameters: Vec::new(),
        declared,
        blocks: 0,
        tested: None,
        inner_write: None,
        loops,
        escapes: 0,
        unset,
        assigned,
        depth: 0,
        work: 0,
    };
    for parameter in parameters {
        let (register, address) = (
            lowering.declare(parameter, &Scope::default())?,
            lowering.builder.address(&parameter.name, parameter.span),
        );
        lowering.code.process.registers[register.0 as usize].initial = address;
        lowering.parameters.push(register);
        let index = lowering.builder.mention(&parameter.name, parameter.span) as usize;
        let object = &mut lowering.builder.test.objects[index];
        if exact && !object.is_array && parameter.declared.target().held() != Type::INT {
            object.cell_type = parameter.declared.target().held();
        }
    }
    if exact {
        lowering.take_types_of_prelude();
    }
    lowering.code.begin(body.span, Vec::new());
    lowering.statement(body, &Scope::default())?;
    lowering.finish()
}

impl Lowering<'_, '_> {
    /// A name that only the prelude declares has the type that it has there, or that its value needs.
    fn take_types_of_prelude(&mut self) {
        let process = Some(self.builder.code.len());
        for (written, declared, value) in
            self.builder.register_values.iter().filter(|(known, ..)| known.process == process)
        {
            let held =
                declared.unwrap_or(if Type::INT.cast(*value) == *value { Type::INT } else { Type::WORD });
            let register = self.code.register(&written.name, &written.name);
            self.inferred.insert(register, CType::of(held));
        }
    }

    fn finish(self) -> Result<Code> {
        let process = self.builder.code.len();
        for &(register, span) in &self.unset {
            let name = self.code.process.registers[register.0 as usize].name.as_deref().unwrap_or("");
            let initialised = self
                .builder
                .register_values
                .iter()
                .any(|(known, ..)| known.process == Some(process) && known.name == name);
            if !initialised && !self.assigned.contains(&register) && !self.types.contains_key(&register) {
                let mut error =
                    self.builder.error(span, format!("P{process} does not declare or assign `{name}`"));
                if self.builder.find_object(name).is_some() {
                    error = error.with_help(format!("add `int *{name}` to its parameters"));
                }
                self.builder.violation(error)?;
            }
        }
        let declared = self
            .types
            .iter()
            .filter(|_| self.exact)
            .map(|(&register, c_type)| ((process, register), c_type.held()));
        self.builder.register_types.extend(declared);
        let inferred = self.inferred.iter().map(|(&register, c_type)| ((process, register), c_type.held()));
        self.builder.register_types.extend(inferred.filter(|(_, held)| held.bytes == 8 || !held.signed));
        Ok(self.code)
    }

    pub fn error(&self, span: Span, scope: &Scope, message: impl Into<String>) -> Diagnostic {
        self.builder.error(scope.place(span), message)
    }

    /// Runs `inner` one level deeper, within the limits that stop a macro that calls itself.
    pub fn deeper<T>(
        &mut self,
        span: Span,
        scope: &Scope,
        inner: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        (self.depth, self.work) = (self.depth + 1, self.work + 1);
        if self.depth > 2 * MAX_NESTING || self.work > MAX_WORK {
            return Err(self.error(
                span,
                scope,
                "with its macros expanded, this is too large or nested too deeply",
            ));
        }
        let result = inner(self);
        self.depth -= 1;
        result
    }

    /// A process has one register of each name, so an inner declaration cannot hide an outer one.
    pub fn declare(&mut self, declaration: &Declaration, scope: &Scope) -> Result<Reg> {
        let register = self.code.register(&declaration.name, &declaration.name);
        if self.declared.iter().any(|&(known, depth)| known == register && depth < self.blocks) {
            let error = self.error(
                declaration.span,
                scope,
                format!(
                    "`{}` is declared in an enclosing block too: hiding it is not supported",
                    declaration.name
                ),
            );
            self.builder.violation(error)?;
        }
        self.declared.push((register, self.blocks));
        self.types.insert(register, if self.exact { declaration.declared } else { CType::INT });
        Ok(register)
    }

    /// The value as `target` holds it. Pointers pass through every integer type whole.
    pub fn convert(&self, from: Typed, target: CType) -> Typed {
        let (source, held) = (from.c_type.held(), target.held());
        let fits =
            source == held || source.bytes < held.bytes && (held.signed || !source.signed) || held.bytes == 8;
        let value = match () {
            _ if !self.exact => return from,
            _ if target.is_bool && target.pointers == 0 => Expr::binary(BinOp::Neq, from.value, Expr::int(0)),
            _ if fits => from.value,
            _ => wrap(from.value, held),
        };
        Typed { value, c_type: target }
    }

    /// Notes that a condition, if one is being lowered, uses the register.
    pub fn used(&mut self, register: Reg) -> Reg {
        self.tested.iter_mut().for_each(|tested| tested.push(register));
        register
    }

    /// A value that may be used several times, with its operands read once.
    pub fn keep(&mut self, typed: Typed) -> Typed {
        if let Expr::Constant(_) = typed.value {
            typed
        } else {
            Typed { value: self.code.keep(typed.value).into(), ..typed }
        }
    }

    /// Emits an event, and gives the register that stands for it and holds what it read.
    pub fn emit(&mut self, action: Action) -> Reg {
        let (register, reads) = (action.into.unwrap_or_else(|| self.code.scratch()), action.kind.reads());
        self.code.act(Action { into: Some(register), ..action });
        if reads { self.used(register) } else { register }
    }

    pub fn read(&mut self, address: &Typed) -> Action {
        Action::read(address.value.clone(), self.code.scratch())
    }

    pub fn loaded(&self, register: Reg, address: &Typed) -> Typed {
        Typed { value: register.into(), c_type: address.c_type.target() }
    }

    pub fn write(&self, address: &Typed, value: Typed) -> Action {
        Action::write(address.value.clone(), self.stored(address, value))
    }

    /// Through a pointer whose type is not known, a value is stored as it is.
    pub fn stored(&self, address: &Typed, value: Typed) -> Expr {
        if address.c_type.pointers == 0 {
            value.value
        } else {
            self.convert(value, address.c_type.target()).value
        }
    }

    /// Gives `result` a constant that depends on `origins`.
    pub fn set_flag(&mut self, result: Reg, flag: bool, origins: &[Reg]) {
        let links = origins.iter().map(|&origin| (Link::Data, origin)).collect();
        self.code.push(Op::Assign { register: result, value: Expr::int(flag.into()), links });
    }

    /// Lowers both alternatives of a choice that nothing but their own assumptions decides.
    pub fn either(&mut self, mut alternative: impl FnMut(&mut Self, bool) -> Result<()>) -> Result<()> {
        let choice = self.code.push(Op::Choose { target: 0 });
        alternative(self, true)?;
        let skip = self.code.jump();
        self.code.aim(choice, self.code.here());
        alternative(self, false)?;
        self.code.aim(skip, self.code.here());
        Ok(())
    }

    pub fn assume(&mut self, left: Reg, equal: bool, right: &Expr) {
        self.code.push(Op::Assume(Expr::binary(
            if equal { BinOp::Eq } else { BinOp::Neq },
            left.into(),
            right.clone(),
        )));
    }
}

pub(super) fn wrap(value: Expr, held: Type) -> Expr {
    match held {
        Type { bytes: 8, .. } => value,
        Type { bytes, signed } => Expr::binary(
            if signed { BinOp::SignExtend } else { BinOp::ZeroExtend },
            value,
            Expr::int(8 * i64::from(bytes)),
        ),
    }
}
