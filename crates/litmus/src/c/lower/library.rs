//! The functions of the standard library and of verifiers that C itself cannot define.

use lisa_source::Result;

use super::arithmetic::fold;
use super::calls::Call;
use super::objects::Sort;
use super::places::part;
use super::{Lowering, Phase, Typed};
use crate::c::memory::{Class, Deed, Origin};
use crate::c::syntax::Expression;
use crate::c::types::{Base, CType, MAX_SIZE, Scalar};
use crate::{BinOp, Expr, Failure, Marker, Op, Value};

/// They only have their arguments evaluated, and give 0.
const IDLE: [&str; 17] = [
    "__VERIFIER_loop_bound",
    "printf",
    "fprintf",
    "puts",
    "fputs",
    "putchar",
    "perror",
    "fflush",
    "sched_yield",
    "thrd_yield",
    "usleep",
    "sleep",
    "cpu_relax",
    "__builtin_prefetch",
    "__builtin_ia32_pause",
    "atomic_signal_fence",
    "__atomic_signal_fence",
];

impl Lowering<'_, '_> {
    /// `None` if the name is none of them.
    pub(super) fn library(&mut self, call: Call) -> Result<Option<Typed>> {
        let name = call.name.strip_prefix("__builtin_").unwrap_or(call.name);
        match name {
            _ if IDLE.contains(&call.name) => self.evaluate_arguments(call)?,
            "assert" | "__VERIFIER_assert" => {
                self.check(call, false, |this| this.fail(Failure::Assertion)).map(drop)?
            }
            "BUG_ON" => self.check(call, true, |this| this.fail(Failure::Assertion)).map(drop)?,
            "WARN_ON" | "WARN_ON_ONCE" => {
                let warn = |this: &mut Self| {
                    this.enter(Phase::Running);
                    this.push(Op::Mark(Marker::Failure(Failure::Warning)));
                };
                return self.check(call, true, warn).map(Some);
            }
            "__VERIFIER_assume" => self.check(call, false, Self::abandon).map(drop)?,
            "BUG" | "__VERIFIER_error" | "reach_error" | "__assert_fail" => self.fail(Failure::Assertion),
            "abort" | "trap" | "unreachable" => self.fail(Failure::Abort),
            "exit" | "_Exit" | "_exit" if self.is_program() => {
                self.evaluate_arguments(call)?;
                self.stop(Marker::Exit)
            }
            "expect" if name != call.name => {
                let [value, expected] = self.arguments(call)?;
                self.value(expected, call.scope)?;
                return self.value(value, call.scope).map(Some);
            }
            "constant_p" if name != call.name => {}
            "__VERIFIER_nondet_bool" => {
                let result = self.own.code.scratch();
                self.either(|this, holds| {
                    this.set_flag(result, holds, &[]);
                    Ok(())
                })?;
                return Ok(Some(Typed::int(result)));
            }
            "malloc" | "calloc" | "aligned_alloc" => return self.allocate(name, call).map(Some),
            "free" => {
                let pointer = self.argument(&self.arguments::<1>(call)?[0], call)?;
                self.free(pointer);
            }
            "memset" | "memcpy" | "memmove" => return self.fill(name, call).map(Some),
            _ => return self.runtime(call),
        }
        Ok(Some(Typed::nothing()))
    }

    fn evaluate_arguments(&mut self, call: Call) -> Result<()> {
        call.arguments
            .iter()
            .try_for_each(|argument| self.value(argument, call.scope).map(|value| self.drop_value(value)))
    }

    /// Runs `then` if the one argument has that truth, and gives the argument's. A model sees no dependency.
    fn check(&mut self, call: Call, truth: bool, then: impl FnOnce(&mut Self)) -> Result<Typed> {
        let condition = self.condition(&self.arguments::<1>(call)?[0], call.scope)?;
        let holds = self.keep(Typed::int(fold(BinOp::Neq, condition.value, Expr::int(0))));
        self.when(fold(BinOp::Eq, holds.value.clone(), Expr::int(truth.into())), |this| {
            this.begin(call.scope.place(call.span));
            then(this);
        });
        Ok(holds)
    }

    /// A program's other threads may yet fail. A litmus test has no such execution.
    fn abandon(&mut self) {
        if self.is_program() { self.stop(Marker::Abandon) } else { _ = self.push(Op::Assume(Expr::int(0))) }
    }

    fn size_argument(&mut self, expression: &Expression, call: Call) -> Result<i64> {
        match self.value(expression, call.scope)?.constant() {
            Some(Value::Int(size)) if (0..=MAX_SIZE.into()).contains(&size) => Ok(size),
            _ if !self.is_reachable() => Ok(0),
            _ => {
                let message = format!(
                    "`{}` is supported only with a constant size of up to {MAX_SIZE} bytes",
                    call.name
                );
                Err(self.error(expression.span, call.scope, message))
            }
        }
    }

    /// It never fails.
    fn allocate(&mut self, name: &str, call: Call) -> Result<Typed> {
        let (count, size) = match name {
            "malloc" => (1, self.size_argument(&self.arguments::<1>(call)?[0], call)?),
            _ => self.arguments(call).and_then(|[count, size]| {
                Ok((self.size_argument(count, call)?, self.size_argument(size, call)?))
            })?,
        };
        if name == "aligned_alloc" && (count.count_ones() != 1 || size % count != 0) {
            self.fail(Failure::Misuse);
        }
        let size = if name == "calloc" { count * size } else { size };
        if size > MAX_SIZE.into() {
            return Err(self.error(
                call.span,
                call.scope,
                format!("this is more than the limit of {MAX_SIZE} bytes"),
            ));
        }
        let (span, unset) = (call.scope.place(call.span), self.unset());
        let address = self.make(
            "heap",
            Sort { origin: Origin::of(call.whole), span, class: Class::Heap, c_type: CType::VOID },
        );
        let fill = if name == "calloc" { Value::ZERO } else { unset };
        self.block(address)
            .into_iter()
            .for_each(|block| (block.c_type, block.size, block.fill) = (None, size as i32, fill));
        self.own.creations += usize::from(self.is_reachable());
        self.announce(address);
        Ok(Typed { value: Expr::Constant(address), c_type: CType::VOID.pointer() })
    }

    fn free(&mut self, pointer: Typed) {
        self.unset();
        match pointer
            .constant()
            .filter(|_| self.is_reachable())
            .map(|address| (address, self.memory.block_at(address)))
        {
            Some((Value::Int(0), _)) => {}
            Some((Value::Address { object, .. }, Some((block, 0))))
                if self.own.phase == Phase::Alone && block.class == Class::Heap && !block.is_gone =>
            {
                self.memory.end_life(object);
            }
            _ => self.note(Deed::Free, pointer.value),
        }
    }

    /// `memset` and `memcpy` go scalar by scalar, by the type of what they are given.
    fn fill(&mut self, name: &str, call: Call) -> Result<Typed> {
        let [target, source, size] = self.arguments(call)?;
        let (target, source, size) =
            (self.argument(target, call)?, self.argument(source, call)?, self.size_argument(size, call)?);
        let result = Typed { c_type: CType::VOID.pointer(), ..target.clone() };
        if !self.is_reachable() {
            return Ok(result);
        }
        let sides = [Some(&target), Some(&source).filter(|_| name != "memset")];
        let scalars = sides.into_iter().flatten().find_map(|side| self.scalars_at(side, size as i32, call));
        let refusal = |what| self.error(call.span, call.scope, format!("`{name}` is supported only {what}"));
        let scalars =
            scalars.ok_or_else(|| refusal("on whole scalars, through a pointer that has their type"))?;
        match (name, source.constant()) {
            ("memset", Some(Value::Int(byte))) => {
                let word =
                    Typed { value: Expr::int(i64::from_ne_bytes([byte as u8; 8])), c_type: CType::SIZE };
                for Scalar { offset, c_type } in scalars {
                    let at = part(&target.value, Scalar { offset, c_type: CType::of(c_type.held()) });
                    self.put_at(&at, word.clone(), call.span, call.scope)?;
                }
            }
            ("memset", _) => return Err(refusal("with a constant byte")),
            ("memmove", _) => {
                let (origin, span) = (Origin::of(call.whole), call.scope.place(call.span));
                let buffer = self.make_local("", origin, span, CType::VOID, Value::ZERO);
                self.block(buffer)
                    .into_iter()
                    .for_each(|block| (block.c_type, block.size) = (None, size as i32));
                self.copy(&Expr::Constant(buffer), &source.value, &scalars, call.span, call.scope)?;
                self.copy(&target.value, &Expr::Constant(buffer), &scalars, call.span, call.scope)?;
            }
            _ => self.copy(&target.value, &source.value, &scalars, call.span, call.scope)?,
        }
        Ok(result)
    }

    /// The scalars and the padding in so many bytes from a pointer on. `None` if they are not known, or one is cut through.
    fn scalars_at(&mut self, pointer: &Typed, size: i32, call: Call) -> Option<Vec<Scalar>> {
        let object = pointer.constant().and_then(|address| self.memory.block_at(address));
        let object = object
            .and_then(|(block, start)| Some((block.c_type?, start)))
            .filter(|&(whole, start)| start + size <= self.compounds.size(whole));
        let (whole, start) = match (object, pointer.c_type.target()) {
            (Some(object), _) => object,
            (None, element) if pointer.c_type.pointers == 0 || element.is(Base::Void) => return None,
            (None, element) if self.compounds.flexible_tail(element).is_some() => (element, 0),
            (None, element) => (self.array_over(element, size, call)?, 0),
        };
        let mut all = self.scalars(whole, call.span, call.scope).ok()?;
        if let Some(Scalar { offset, c_type: element }) = self.compounds.flexible_tail(whole) {
            let tail = self.array_over(element, start + size - offset, call)?;
            let tail = self.scalars(tail, call.span, call.scope).ok()?;
            all.extend(tail.into_iter().map(|scalar| scalar.moved(offset)));
        }
        let wanted = start..start + size;
        all.retain(|scalar| scalar.bytes().start < wanted.end && scalar.bytes().end > wanted.start);
        if all.iter().any(|scalar| scalar.bytes().start < wanted.start || scalar.bytes().end > wanted.end) {
            return None;
        }
        all.extend(Scalar::in_gaps(wanted, all.iter().map(|scalar| scalar.bytes())));
        all.sort_by_key(|scalar| scalar.offset);
        Some(all.into_iter().map(|scalar| scalar.moved(-start)).collect())
    }

    /// An array of more than so many bytes.
    fn array_over(&mut self, element: CType, bytes: i32, call: Call) -> Option<CType> {
        let length = i64::from(bytes.max(0)) / self.size_of(element).max(1) + 1;
        self.array(element, Some(length), call.span, call.scope).ok()
    }
}
