//! Calls: of the user's functions, which are inlined, of macros, and of what is built in.

use lisa_source::{Cause, Diagnostic, Result, Span};
use rustc_hash::FxHashMap;

use super::arithmetic::fold;
use super::control::Meeting;
use super::flow::Label;
use super::names::Binding;
use super::places::Place;
use super::{Lowering, Typed};
use crate::c::macros::{self, Scope};
use crate::c::memory::{Deed, Origin};
use crate::c::read::BUILT_IN;
use crate::c::syntax::{Body, Expression, Function, Kind, Macro, Name, TypeKind};
use crate::c::types::{Base, CType, Compound};
use crate::{BinOp, Expr, Failure, Reg, Trail, Value, Waiting, sites};

/// How deep a function may call itself on constants alone.
const MAX_RECURSION: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub name: &'a str,
    pub tags: &'a [String],
    pub arguments: &'a [Expression],
    pub whole: &'a Expression,
    pub span: Span,
    pub scope: &'a Scope<'a>,
}

/// A function that is being inlined, or the body of a process.
pub(super) struct Frame {
    pub function: Origin,
    pub first_binding: usize,
    /// Where its value goes, and where it returns to.
    result: Option<Place>,
    pub exit: Label,
    /// The slot of the control dependencies that it began with.
    pub control: Reg,
    /// Those that are open, the outermost first.
    pub meetings: Vec<Meeting>,
    /// The objects of the blocks that are open.
    pub locals: Vec<Value>,
    /// How many of them are its parameters.
    parameters: usize,
    pub labels: FxHashMap<Name, Label>,
    /// The declarations between a label and a jump back to it. All rounds share what the first makes of each.
    pub kept: FxHashMap<Origin, Option<(Binding, Place)>>,
    /// Each `goto`, the labels that lie behind, and those of them that a loop starts at.
    pub jumps: Vec<(Label, Span)>,
    pub passed: Vec<Name>,
    pub repeating: Vec<(Name, Label)>,
    pub cases: FxHashMap<Origin, Label>,
    pub breaks: Vec<Target>,
    pub continues: Vec<Target>,
    /// How many branches there had been when it began.
    forks: usize,
}

/// Where a `break` or a `continue` goes, and how many of the function's locals are alive there.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub label: Label,
    pub locals: usize,
}

impl Frame {
    pub fn target(&self, label: Label) -> Target {
        Target { label, locals: self.locals.len() }
    }
}

/// An argument's value, with the token that spells it if it is a memory order.
pub(super) struct Argument(pub Typed, pub Option<Span>);

impl<'b> Lowering<'b, '_> {
    pub(super) fn frame(&mut self) -> &mut Frame {
        self.own.frames.last_mut().expect("statements stand in functions")
    }

    /// Runs `inner` as the body of a function.
    pub(super) fn framed(
        &mut self,
        function: &Function,
        result: Option<Place>,
        inner: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (exit, control) = (self.label(), self.own.code.scratch());
        let (locals, labels, jumps, passed, repeating, cases, breaks, continues) = Default::default();
        self.own.frames.push(Frame {
            function: Origin::of(function),
            first_binding: self.own.bindings.len(),
            result,
            exit,
            control,
            locals,
            parameters: 0,
            labels,
            jumps,
            passed,
            repeating,
            cases,
            breaks,
            continues,
            forks: self.own.forks,
            kept: FxHashMap::default(),
            meetings: Vec::new(),
        });
        // A process begins under no control, which is what an unused slot holds.
        let is_called = self.own.frames.len() > 1 && function.has_jumps;
        if is_called {
            self.frame().control = self.save_control();
        }
        self.note_statements(function);
        self.block_of(|this| inner(this).map(|()| this.place_label(exit)))?;
        let pending = &self.own.pending;
        let frame = self.own.frames.last().expect("it was pushed above");
        if let Some(&(_, span)) =
            frame.jumps.iter().find(|(label, _)| pending.iter().any(|jump| jump.label == *label))
        {
            return Err(self.builder.error(span, "the function has no such label"));
        }
        let control = frame.control;
        if is_called {
            self.restore_control(control);
        }
        self.own.frames.pop();
        Ok(())
    }

    pub(super) fn give_back(&mut self, value: Option<&Expression>, span: Span, scope: &Scope) -> Result<()> {
        if let Some(value) = value {
            let given = self.value_or_effect(value, span, scope)?;
            self.frame()
                .result
                .clone()
                .map(|result| self.put(&result, given, value.span, scope))
                .transpose()?;
        }
        let Frame { exit, parameters, .. } = *self.frame();
        if self.own.number > 0 || self.own.frames.len() > 1 {
            self.leave_blocks(parameters);
        }
        self.escape(Some(exit), span)
    }

    fn is_built_in(&self, function: &Function) -> bool {
        self.builder.test.source.locate(function.span).0.name().starts_with(BUILT_IN)
    }

    /// `site` takes the blame for all that a built-in function does.
    pub(super) fn inline(
        &mut self,
        function: &Function,
        arguments: Vec<Argument>,
        site: Span,
    ) -> Result<Typed> {
        let is_built_in = self.is_built_in(function);
        let scope = &if is_built_in { Scope::at(site) } else { Scope::default() };
        let TypeKind::Function { result, parameters } = &function.signature.kind else {
            return Ok(Typed::nothing());
        };
        let c_type = self.outside(|this| this.resolve(result, scope))?.plain();
        if self.is_reachable() && self.is_too_deep(function) {
            self.begin(site);
            self.cut();
        }
        if !self.is_reachable() {
            return Ok(Typed { value: Expr::int(0), c_type });
        }
        let origin = Origin::of(&**result);
        let result = match self.compounds.is_aggregate(c_type) {
            true => Place::Memory(Typed {
                value: Expr::Constant(self.make_local("", origin, site, c_type, Value::ZERO)),
                c_type: c_type.pointer(),
            }),
            false => Place::Variable(self.variable(None, Value::ZERO, None), c_type, origin),
        };
        let waiting = if is_built_in { Waiting::InLibrary } else { Waiting::Usual };
        let outer = (
            self.own.span,
            self.own.tested.take(),
            self.own.compared.take(),
            std::mem::replace(&mut self.own.waiting, waiting),
        );
        self.framed(function, (!c_type.is(Base::Void)).then(|| result.clone()), |this| {
            let mut arguments = arguments.into_iter();
            for parameter in parameters {
                let declared = this.resolve(&parameter.declared, scope)?;
                let place = this.declare_local(parameter, this.decayed(declared), scope)?;
                let Argument(value, spelled) = arguments.next().unwrap_or(Argument(Typed::nothing(), None));
                this.put(&place, value, parameter.span, scope)?;
                if let Some((_, Binding::Variable { order, .. })) = this.own.bindings.last_mut() {
                    *order = spelled;
                }
            }
            this.frame().parameters = this.frame().locals.len();
            this.statement(&function.body, scope)
        })?;
        (self.own.span, self.own.tested, self.own.compared, self.own.waiting) = outer;
        self.begin(self.own.span);
        Ok(match result {
            Place::Variable(register, ..) => Typed { value: self.take(register), c_type },
            Place::Memory(address) => Typed { c_type, ..address },
            Place::Observable(register) => Typed::int(register),
        })
    }

    /// Runs `inner` where no local is in scope.
    fn outside<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let frames = std::mem::take(&mut self.own.frames);
        let bindings = std::mem::take(&mut self.own.bindings);
        let result = inner(self);
        (self.own.frames, self.own.bindings) = (frames, bindings);
        result
    }

    /// The type that a parameter really has.
    pub(super) fn decayed(&self, declared: CType) -> CType {
        match self.compounds.get(declared) {
            Some(Compound::Array { element, .. }) => element.pointer(),
            Some(Compound::Function { .. }) => declared.pointer(),
            _ => declared,
        }
    }

    /// Recursion is bounded like a loop: a call counts unless constants alone have led to it.
    fn is_too_deep(&mut self, function: &Function) -> bool {
        let active = self.own.frames.iter().filter(|frame| frame.function == Origin::of(function));
        let forks: Vec<_> = active.map(|frame| frame.forks).chain([self.own.forks]).collect();
        let counted = forks.windows(2).filter(|pair| pair[0] != pair[1]).count();
        forks.len() > MAX_RECURSION || counted > 0 && counted > self.bound() as usize
    }

    fn call_function(&mut self, function: &Function, call: Call) -> Result<Typed> {
        let (wanted, given) = (function.parameters().len(), call.arguments.len());
        if given < wanted {
            return Err(self.wrong_count(call, wanted));
        }
        let arguments = self.argument_values(call)?;
        self.inline(function, arguments, call.scope.place(call.span))
    }

    fn argument_values(&mut self, call: Call) -> Result<Vec<Argument>> {
        let argument = |expression| {
            Ok(Argument(self.argument(expression, call)?, self.order_spelling(expression, call.scope)))
        };
        call.arguments.iter().map(argument).collect()
    }

    pub(super) fn function_at(&self, pointer: &Typed) -> Option<&'b Function> {
        let Some(Value::Address { object, offset: 0 }) = pointer.constant() else { return None };
        self.addressed.get(&object).copied()
    }

    pub(super) fn call_through(&mut self, pointer: Typed, call: Call) -> Result<Typed> {
        let Some(&Compound::Function { result: c_type }) = self.compounds.get(pointer.c_type.target()) else {
            return Err(self.error(call.span, call.scope, "this calls something that is no function"));
        };
        if let Some(function) = self.function_at(&pointer) {
            return self.call_function(function, call);
        }
        let (pointer, arguments) = (self.keep(pointer).value, self.argument_values(call)?);
        let (result, after, control) =
            (self.variable(None, Value::ZERO, None), self.label(), self.save_control());
        self.note(Deed::Call(Origin::of(call.whole)), pointer.clone());
        for name in self.knowledge.callees(Origin::of(call.whole)) {
            let (function, other) = (self.functions[&name], self.label());
            let address = self.function_address(function)?.value;
            self.jump_if(fold(BinOp::Neq, pointer.clone(), address), other, Trail::Control);
            let arguments =
                arguments.iter().map(|Argument(value, order)| Argument(value.clone(), *order)).collect();
            let value = self.inline(function, arguments, call.scope.place(call.span))?;
            self.assign(result, value.value);
            self.jump(after);
            self.place_label(other);
        }
        self.fail_if(fold(BinOp::Eq, pointer, Expr::int(0)), Failure::Null);
        self.fail(Failure::Invalid);
        self.place_label(after);
        self.restore_control(control);
        Ok(Typed { value: self.take(result), c_type })
    }

    /// The user's own functions and variables win over macros.
    pub(super) fn find_macro(
        &self,
        name: &str,
        arguments: &[Expression],
        span: Span,
        scope: &Scope,
    ) -> Result<Option<&'b Macro>> {
        let is_taken = || {
            self.functions.contains_key(name)
                || self.is_variable(name)
                || self.is_program() && name == "atomic_init"
        };
        let found =
            self.macros.and_then(|macros| macros.definitions.get(name)).or_else(|| macros::addition(name));
        match found.filter(|_| !is_taken()) {
            Some(found) if found.parameters.len() != arguments.len() => {
                let (wanted, given) = (found.parameters.len(), arguments.len());
                Err(self.error(
                    span,
                    scope,
                    format!("`{name}` takes {wanted} arguments, and is given {given}"),
                ))
            }
            found => Ok(found),
        }
    }

    fn is_variable(&self, name: &str) -> bool {
        let declared = match self.lookup(name) {
            Some(
                Binding::Variable { c_type, .. }
                | Binding::Object(_, c_type)
                | Binding::ThreadLocal(_, c_type),
            ) => Some(c_type),
            Some(_) => None,
            None => self
                .own
                .code
                .find(name)
                .and_then(|register| self.own.observable.types.get(&register).copied()),
        };
        declared.is_some_and(|c_type| {
            matches!(self.compounds.get(c_type.target()), Some(Compound::Function { .. }))
        })
    }

    pub(super) fn call(&mut self, call: Call) -> Result<Typed> {
        let Call { name, arguments, span, scope, .. } = call;
        if self.is_variable(name) {
            let pointer = self.value(&Expression { kind: Kind::Name(name.into()), ..*call.whole }, scope)?;
            return self.call_through(pointer, call);
        }
        if let Some(function) = self.functions.get(name).copied() {
            return self.call_function(function, call);
        }
        if let Some(called) = self.find_macro(name, arguments, span, scope)? {
            self.note_site(call.whole, scope);
            return match &called.body {
                Body::Value(body) => self.value(body, &scope.inside(called, arguments, span)),
                Body::Statement(_) if self.is_extended => {
                    self.value_or_effect(call.whole, self.own.span, scope)
                }
                Body::Statement(_) => Err(self.error(span, scope, format!("`{name}` has no value"))),
            };
        }
        if let Some(result) = self.opencl(call)? {
            self.note_site(call.whole, scope);
            return Ok(result);
        }
        if let Some(result) = self.c11(call)?.map_or_else(|| self.builtin(call), |result| Ok(Some(result)))? {
            self.note_site(call.whole, scope);
            return Ok(result);
        }
        if let Some(result) = self.kernel(call)? {
            self.builder.test.needs_model = true;
            return Ok(result);
        }
        match self.library(call)? {
            Some(result) => Ok(result),
            None if self.is_reachable() || !self.folds() => Err(self.unknown_function(call)),
            None => Ok(Typed::nothing()),
        }
    }

    fn unknown_function(&self, Call { name, span, scope, .. }: Call) -> Diagnostic {
        // The kernel's scripts look for these very words.
        let message = match self.is_program() {
            true => {
                format!("the function `{name}` is not supported: no file defines it, and it is not built in")
            }
            false => format!("Unknown macro {name}"),
        };
        let defined = || self.macros.iter().flat_map(|macros| macros.definitions.keys()).map(Name::as_str);
        let error = self.error(span, scope, message);
        match defined().any(|known| known == "READ_ONCE") || !super::kernel::looks_like_kernel(name) {
            true => {
                let known = defined().chain(super::c11::NAMES).chain(self.functions.keys().map(Name::as_str));
                error.suggest(name, known).because(Cause::UnknownMacro)
            }
            false => error.because(Cause::KernelMacro),
        }
    }

    fn wrong_count(&self, call: Call, wanted: usize) -> Diagnostic {
        let (name, given) = (call.name, call.arguments.len());
        self.error(call.span, call.scope, format!("`{name}` takes {wanted} arguments, and is given {given}"))
    }

    /// The call's arguments, if it has exactly so many.
    pub(super) fn arguments<'a, const N: usize>(&self, call: Call<'a>) -> Result<&'a [Expression; N]> {
        call.arguments.try_into().map_err(|_| self.wrong_count(call, N))
    }

    /// An argument that an operation uses only if it succeeds. C evaluates it now all the same.
    /// herd7 waits for the success, so its reading gives `None`.
    pub(super) fn early_argument(&mut self, expression: &Expression, call: Call) -> Result<Option<Typed>> {
        self.exact.then(|| self.argument(expression, call)).transpose()
    }

    /// An argument that is evaluated once, now.
    pub(super) fn argument(&mut self, expression: &Expression, call: Call) -> Result<Typed> {
        let value = self.value(expression, call.scope)?;
        Ok(self.keep(value))
    }

    fn note_statements(&mut self, function: &Function) {
        if !self.is_built_in(function)
            && self.defined.insert(Origin::of(function), Binding::Constant(0)).is_none()
        {
            self.builder.test.sites.statements.extend(&function.statements);
        }
    }

    /// Lists a call that the user wrote as a place where a barrier stands.
    pub(super) fn note_site(&mut self, whole: &Expression, scope: &Scope) {
        let Kind::Call { name, arguments, written: Some(written), .. } = &whole.kind else { return };
        let source = &self.builder.test.source;
        let is_users = |span: &Span| {
            source.included_at(*span).is_none_or(|(file, _)| !file.name().starts_with(BUILT_IN))
        };
        if scope.is_in_macro() || !is_users(&written.span) {
            return;
        }
        let argument = |(argument, &span): (&Expression, &Span)| {
            let order = self.order_spelling(argument, scope);
            sites::Argument {
                span,
                order: order.map(|token| sites::Order {
                    name: source.slice(token).to_owned(),
                    span: Some(token).filter(is_users),
                }),
            }
        };
        let call = sites::Call {
            name: name.to_string(),
            span: written.span,
            arguments: arguments.iter().zip(&written.arguments).map(argument).collect(),
        };
        let calls = &mut self.builder.test.sites.calls;
        if !calls.contains(&call) {
            calls.push(call);
        }
    }
}
