//! A program's threads. Each call that starts one makes a process, and `include/builtin.h` says how that
//! waits for its start and tells of its end.

use lisa_source::{Result, Span};

use super::arithmetic::fold;
use super::calls::{Argument, Call};
use super::flow::Label;
use super::names::Binding;
use super::objects::Sort;
use super::places::{Place, part};
use super::{Lowering, Phase, Typed};
use crate::c::macros::Scope;
use crate::c::memory::{Class, Origin};
use crate::c::syntax::Function;
use crate::c::types::{CType, Scalar};
use crate::{BinOp, Expr, Failure, MAX_PROCESSES, Trail, Value, Waiting};

/// What a thread's `start` says.
const STARTED: i64 = 1;
const NEVER_STARTED: i64 = 2;

#[derive(Clone, Copy)]
pub(super) struct Thread<'b> {
    function: &'b Function,
    /// Its `struct __lisa_thread`, whose address is its handle.
    handle: Value,
    /// `None` if it is not constant, and so is passed in memory.
    argument: Option<Value>,
    /// Whether its parent has done anything that it must come after.
    waits: bool,
    exit: Option<Label>,
}

impl<'b> Lowering<'b, '_> {
    /// The primitives of the built-in headers. `None` if the name is none of them.
    pub(super) fn runtime(&mut self, call: Call) -> Result<Option<Typed>> {
        let handle = |address| Typed { value: Expr::Constant(address), c_type: CType::SIZE };
        Ok(Some(match call.name {
            _ if !self.is_program() => return Ok(None),
            "__lisa_spawn" => handle(self.spawn(call)?),
            "__lisa_self" => handle(self.threads[self.own.number].handle),
            "__lisa_number" => Typed::int(Expr::int(self.own.number as i64)),
            "__lisa_exit" => {
                let result = self.argument(&self.arguments::<1>(call)?[0], call)?;
                self.leave_thread(result, call.scope.place(call.span))?;
                Typed::nothing()
            }
            "__lisa_misuse" => {
                self.fail(Failure::Misuse);
                Typed::nothing()
            }
            "__lisa_is_positive" => {
                self.own.is_copying = true;
                let value = self.value(&self.arguments::<1>(call)?[0], call.scope)?.value;
                self.own.is_copying = false;
                Typed::int(fold(
                    BinOp::Within,
                    fold(BinOp::Sub, value, Expr::int(1)),
                    Expr::int(i32::MAX.into()),
                ))
            }
            "__lisa_at_once" => {
                let outer = std::mem::replace(&mut self.own.waiting, Waiting::Never);
                let value = self.value(&self.arguments::<1>(call)?[0], call.scope)?;
                self.own.waiting = outer;
                value
            }
            _ => return Ok(None),
        }))
    }

    fn thread_type(&self) -> CType {
        if let Some(&Binding::Type(c_type)) = self.globals.get("__lisa_thread") { c_type } else { CType::INT }
    }

    fn field(&self, handle: Value, name: &str) -> Typed {
        let (offset, c_type) = self.compounds.member(self.thread_type(), name).unwrap_or((0, CType::INT));
        part(&Expr::Constant(handle), Scalar { offset, c_type })
    }

    fn signal(&mut self, handle: Value, field: &str, value: i64, site: Span) -> Result<()> {
        let arguments =
            [self.field(handle, field), Typed::int(Expr::int(value))].map(|value| Argument(value, None));
        self.inline(self.functions["__lisa_signal"], arguments.into(), site).map(drop)
    }

    /// Gives its handle.
    pub(super) fn add_thread(
        &mut self,
        function: &'b Function,
        argument: Option<Value>,
        span: Span,
    ) -> Value {
        let sort = Sort {
            origin: Origin::of(&function.body),
            span,
            class: Class::Static,
            c_type: self.thread_type(),
        };
        let handle = self.make(&format!("P{}", self.threads.len()), sort);
        self.threads.push(Thread {
            function,
            handle,
            argument,
            waits: self.own.phase == Phase::Running,
            exit: None,
        });
        handle
    }

    fn spawn(&mut self, call: Call) -> Result<Value> {
        let ([function, argument], site) = (self.arguments(call)?, call.scope.place(call.span));
        let (function, argument) = (self.value(function, call.scope)?, self.argument(argument, call)?);
        if !self.is_reachable() {
            return Ok(Value::ZERO);
        }
        let function = self
            .function_at(&function)
            .ok_or_else(|| self.builder.error(site, "the function that a thread runs must be a constant"))?;
        if self.threads.len() == MAX_PROCESSES {
            return Err(self
                .builder
                .error(site, format!("a program may start at most {MAX_PROCESSES} threads")));
        }
        self.enter(if argument.constant().is_some() { Phase::Quiet } else { Phase::Running });
        let handle = self.add_thread(function, argument.constant(), site);
        self.own.creations += 1;
        if argument.constant().is_none() {
            self.put_at(&self.field(handle, "argument"), argument, call.span, call.scope)?;
        }
        if self.own.phase == Phase::Running {
            // As a cell's register it is known to hold 0 on the ways that do not come here.
            let Value::Address { object, .. } = handle else { return Ok(handle) };
            let has_started = self.variable(Some("started"), Value::ZERO, Some(object));
            self.assign(has_started, Expr::int(1));
            self.own.children.push((handle, has_started));
            self.signal(handle, "start", STARTED, site)?;
        }
        Ok(handle)
    }

    /// `pthread_exit`.
    fn leave_thread(&mut self, result: Typed, site: Span) -> Result<()> {
        let Thread { handle, exit, .. } = self.threads[self.own.number];
        self.put_at(&self.field(handle, "result"), result, site, &Scope::default())?;
        let mut locals: Vec<_> = self.own.frames.iter().flat_map(|frame| &frame.locals).copied().collect();
        // Those of another thread end where it does.
        locals.extend(self.own.thread_locals.values().filter(|_| self.own.number == 0));
        locals.sort_unstable();
        self.release(&locals);
        locals.extend(self.own.homes.values());
        self.mark_ended(&locals);
        self.escape(exit, site)
    }

    /// Lowers the thread whose number the current process has. The first is `main`.
    pub(super) fn run_thread(&mut self) -> Result<()> {
        let (number, exit, unborn) = (self.own.number, self.label(), self.label());
        self.threads[number].exit = Some(exit);
        let Thread { function, handle, argument, waits, .. } = self.threads[number];
        let (span, scope) = (function.span, &Scope::default());
        self.begin(span);
        if number > 0 {
            self.own.phase = Phase::Quiet;
        }
        if waits {
            let start = self.inline(
                self.functions["__lisa_await"],
                vec![Argument(self.field(handle, "start"), None)],
                span,
            )?;
            self.jump_if(fold(BinOp::Eq, start.value, Expr::int(NEVER_STARTED)), unborn, Trail::Nothing);
        }
        let argument = match argument {
            Some(value) => Typed { value: Expr::Constant(value), c_type: CType::VOID.pointer() },
            None => self.fetch(&Place::Memory(self.field(handle, "argument")), span, scope)?,
        };
        let words = match self.globals.get("__lisa_arguments") {
            Some(&Binding::Object(address, _)) if number == 0 => {
                Some(Typed { value: Expr::Constant(address), c_type: CType::VOID.pointer() })
            }
            _ => None,
        };
        let arguments = [argument].into_iter().chain(words).map(|value| Argument(value, None));
        let result = self.inline(function, arguments.collect(), span)?;
        self.put_at(&self.field(handle, "result"), result, span, scope)?;
        self.place_label(exit);
        self.begin(span);
        self.end_thread_locals();
        // Until here `main` has been alone only if it has started no thread.
        if self.own.phase > Phase::Alone {
            self.signal(handle, "end", 1, span)?;
        }
        self.place_label(unborn);
        for (child, has_started) in std::mem::take(&mut self.own.children) {
            let (has_started, after) = (self.take(has_started), self.label());
            self.jump_if(has_started, after, Trail::Nothing);
            self.signal(child, "start", NEVER_STARTED, span)?;
            self.place_label(after);
        }
        Ok(())
    }
}
