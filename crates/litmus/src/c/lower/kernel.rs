//! The primitives that the Linux kernel's macros are made of.
//!
//! Under the variant `lkmmv2` both halves of a read-modify-write bear its tags, and the bell file
//! makes sense of them. Under `lkmmv1`, the default, each half keeps only the tag that applies to it,
//! and `mb` puts a full fence on either side.

use lisa_source::Result;

use super::calls::Call;
use super::{Lowering, Phase, Typed};
use crate::c::syntax::{Expression, Kind as Syntax};
use crate::{Action, Expr, Kind, Link, Pairing, Reg};

/// Those that read and write, or that wait.
const PRIMITIVES: [&str; 11] = [
    "__xchg",
    "__cmpxchg",
    "__atomic_op",
    "__atomic_op_return",
    "__atomic_fetch_op",
    "__atomic_add_unless",
    "__lock",
    "__unlock",
    "__trylock",
    "__islocked",
    "__srcu",
];

pub(super) fn looks_like_kernel(name: &str) -> bool {
    let families = [
        "smp_",
        "try_cmpxchg",
        "spin_",
        "rcu_",
        "srcu_",
        "synchronize_",
        "xchg",
        "cmpxchg",
        "barrier",
        "atomic_read",
        "atomic_set",
        "atomic_inc",
        "atomic_dec",
        "atomic_add",
        "atomic_sub",
        "atomic_xchg",
        "atomic_cmpxchg",
    ];
    name.ends_with("_ONCE") || families.iter().any(|family| name.starts_with(family))
}

fn tagged(action: Action, tags: &[String]) -> Action {
    let sets = action.sets.iter().copied().chain(["annot"]).collect();
    Action { tags: tags.to_vec(), sets, ..action }
}

/// The tags of a read-modify-write's two halves, and whether fences enclose it.
struct Ordering {
    read: Vec<String>,
    write: Vec<String>,
    fenced: bool,
}

impl Lowering<'_, '_> {
    /// `None` if the name is no primitive.
    pub(super) fn kernel(&mut self, call: Call) -> Result<Option<Typed>> {
        let sibling = self.own.inner_write.take();
        let result = self.primitive(call);
        self.own.inner_write = self.own.inner_write.or(sibling);
        result
    }

    fn primitive(&mut self, call: Call) -> Result<Option<Typed>> {
        let acts_at_once = ["__load", "__store", "__fence"].contains(&call.name);
        if !acts_at_once && (call.name == "atomic_add_unless" || PRIMITIVES.contains(&call.name)) {
            self.enter(Phase::Running);
        }
        Ok(Some(match call.name {
            "__load" => self.tagged_load(call)?,
            "__store" => {
                let [place, value] = self.arguments(call)?;
                let (address, value) = (self.accessed(place, call)?, self.value(value, call.scope)?);
                let write = tagged(self.write(&address, value), call.tags);
                self.perform(write, Some(&address));
                Typed::nothing()
            }
            "__fence" => {
                self.arguments::<0>(call)?;
                self.perform(tagged(Action::new(Kind::Fence), call.tags), None);
                Typed::nothing()
            }
            "__xchg" => {
                let [address, value] = self.arguments(call)?;
                let (address, value, ordering) =
                    (self.argument(address, call)?, self.argument(value, call)?, self.ordering(call));
                let old = self.exchange(&address, &address, &ordering, |_, _| Ok(value))?;
                self.loaded(old, &address)
            }
            "__cmpxchg" => self.compare_and_exchange(call)?,
            "__atomic_op" | "__atomic_op_return" | "__atomic_fetch_op" => self.atomic_operation(call)?,
            "__atomic_add_unless" => self.add_unless(call)?,
            // The kernel's older macro files leave this one to herd7.
            "atomic_add_unless" if self.macros.is_some_and(|macros| macros.are_the_kernels()) => {
                self.add_unless(call)?
            }
            "__lock" | "__unlock" | "__trylock" | "__islocked" => self.spinlock(call)?,
            "__srcu" => self.srcu(call)?,
            _ => return Ok(None),
        }))
    }

    /// The address of what `READ_ONCE(*x)` accesses.
    fn accessed(&mut self, place: &Expression, call: Call) -> Result<Typed> {
        match call.scope.resolve(place) {
            (Expression { kind: Syntax::Prefix(b'*', _) | Syntax::Binary("[", _), .. }, _) => {
                self.atomic_place(place, call)
            }
            (other, _)
                if self.is_place(other)
                    && !matches!(&other.kind, Syntax::Name(name) if self.lookup(name).is_none() && self.is_in_process()) =>
            {
                self.atomic_place(place, call)
            }
            (other, scope) => {
                Err(self.error(other.span, scope, "this must be a place in memory, such as `*x` or `a[i]`"))
            }
        }
    }

    fn atomic_place(&mut self, place: &Expression, call: Call) -> Result<Typed> {
        let address = self.address(place, call.scope)?;
        if self.compounds.is_aggregate(self.usable(address.c_type.target(), place.span, call.scope)?) {
            return Err(self.error(
                place.span,
                call.scope,
                "a marked access to a whole struct, an array or 128 bits is not supported",
            ));
        }
        Ok(address)
    }

    fn tagged_load(&mut self, call: Call) -> Result<Typed> {
        let address = self.accessed(&self.arguments::<1>(call)?[0], call)?;
        // In the oldest models, a dereference is a read and then a barrier.
        let is_dereference = matches!(call.tags, [tag] if tag == "deref" || tag == "lderef");
        let read = tagged(
            self.read(&address),
            &if is_dereference { vec!["once".to_owned()] } else { call.tags.to_vec() },
        );
        let register = self.emit(read, Some(&address));
        if is_dereference {
            self.tagged_fence("rb_dep", Some(register));
        }
        Ok(self.loaded(register, &address))
    }

    fn tagged_fence(&mut self, tag: &str, after: Option<Reg>) -> Reg {
        let links = after.map(|after| (Link::Control, after)).into_iter().collect();
        self.emit(tagged(Action { links, ..Action::new(Kind::Fence) }, &[tag.to_owned()]), None)
    }

    fn is_first_version(&self) -> bool {
        self.builder.test.variants.iter().all(|variant| variant != "lkmmv2")
    }

    fn ordering(&self, call: Call) -> Ordering {
        if !self.is_first_version() {
            return Ordering { read: call.tags.to_vec(), write: call.tags.to_vec(), fenced: false };
        }
        let only = |tag: &str| vec![if call.tags == [tag] { tag } else { "once" }.to_owned()];
        match call.name {
            "__atomic_op" => {
                Ordering { read: vec!["noreturn".to_owned()], write: only("once"), fenced: false }
            }
            "__atomic_add_unless" | "atomic_add_unless" => {
                Ordering { read: only("once"), write: only("once"), fenced: true }
            }
            _ => Ordering { read: only("acquire"), write: only("release"), fenced: call.tags == ["mb"] },
        }
    }

    /// The read of a read-modify-write that fails.
    fn failed_read(&mut self, address: &Typed, call: Call) -> Reg {
        let tags = if self.is_first_version() { vec!["once".to_owned()] } else { call.tags.to_vec() };
        let read = Action { sets: vec!["RMW"], ..self.read(address) };
        self.emit(tagged(read, &tags), Some(address))
    }

    /// Reads, and writes what `new` makes of the register read into, which it gives.
    /// The write's address is given apart, since it may lack the read's dependencies.
    fn exchange(
        &mut self,
        address: &Typed,
        target: &Typed,
        ordering: &Ordering,
        new: impl FnOnce(&mut Self, Reg) -> Result<Typed>,
    ) -> Result<Reg> {
        let links =
            ordering.fenced.then(|| (Link::Control, self.tagged_fence("mb", None))).into_iter().collect();
        let read = Action { links, sets: vec!["RMW"], pairing: Pairing::Opens, ..self.read(address) };
        let old = self.emit(tagged(read, &ordering.read), Some(address));
        let new = new(self, old)?;
        let write = Action {
            links: [(Link::Control, old)]
                .into_iter()
                .chain(self.own.inner_write.map(|inner| (Link::Order, inner)))
                .collect(),
            sets: vec!["RMW"],
            pairing: Pairing::Closes,
            ..self.write(target, new)
        };
        let write = self.emit(tagged(write, &ordering.write), Some(address));
        self.own.inner_write = Some(write);
        if ordering.fenced {
            self.tagged_fence("mb", Some(write));
        }
        Ok(old)
    }

    fn compare_and_exchange(&mut self, call: Call) -> Result<Typed> {
        let [address, expected, new] = self.arguments(call)?;
        let (address, expected) = (self.argument(address, call)?, self.argument(expected, call)?);
        let (expected, result) = (self.stored(&address, expected), self.own.code.scratch());
        let early = self.early_argument(new, call)?;
        self.either(|this, succeeds| {
            let old = match succeeds {
                true => this.exchange(&address, &address, &this.ordering(call), |this, _| {
                    early.clone().map_or_else(|| this.value(new, call.scope), Ok)
                })?,
                false => this.failed_read(&address, call),
            };
            this.assume(old, succeeds, &expected);
            this.assign(result, old.into());
            Ok(())
        })?;
        Ok(self.loaded(result, &address))
    }

    fn atomic_operation(&mut self, call: Call) -> Result<Typed> {
        let [address, operator, operand] = self.arguments(call)?;
        let Syntax::Operator(operator) = call.scope.resolve(operator).0.kind else {
            return Err(self.error(
                operator.span,
                call.scope,
                "expected one of the operators `+`, `-`, `&`, `|`, `^` and `&~`",
            ));
        };
        let (address, operand) = (self.argument(address, call)?, self.argument(operand, call)?);
        let target = Typed { value: address.value.clone().quiet(), ..address };
        let new = self.own.code.scratch();
        let old = self.exchange(&address, &target, &self.ordering(call), |this, old| {
            let sum = this.operate(operator, this.loaded(old, &address), operand);
            let sum = this.stored(&address, sum);
            this.assign(new, sum);
            Ok(this.loaded(new, &address))
        })?;
        // In herd7 even the old value depends on the operand.
        let result = if call.name == "__atomic_fetch_op" {
            Expr::select(Expr::int(1), old.into(), new.into())
        } else {
            new.into()
        };
        Ok(Typed { value: result, c_type: address.c_type.target() })
    }

    fn add_unless(&mut self, call: Call) -> Result<Typed> {
        let [address, addend, limit] = self.arguments(call)?;
        let (address, limit) = (self.argument(address, call)?, self.value(limit, call.scope)?);
        let limit = self.stored(&address, limit);
        let (limit, result) = (self.hold(limit), self.own.code.scratch());
        let early = self.early_argument(addend, call)?;
        self.either(|this, adds| {
            let sum = |this: &mut Self, old| {
                let addend = early.clone().map_or_else(|| this.value(addend, call.scope), Ok)?;
                Ok(this.operate("+", this.loaded(old, &address), addend))
            };
            let old = if adds {
                this.exchange(&address, &address, &this.ordering(call), sum)?
            } else {
                this.failed_read(&address, call)
            };
            this.assume(old, !adds, &limit.into());
            this.set_flag(result, adds, &[old, limit]);
            Ok(())
        })?;
        Ok(Typed::int(result))
    }

    /// The model, not the search, says what a lock's events read from.
    fn spinlock(&mut self, call: Call) -> Result<Typed> {
        let (address, result) =
            (self.argument(&self.arguments::<1>(call)?[0], call)?.value, self.own.code.scratch());
        let event = |this: &mut Self, sets: &[&'static str], links| {
            this.emit(
                Action {
                    address: Some(address.clone()),
                    sets: sets.to_vec(),
                    links,
                    ..Action::new(Kind::Special)
                },
                None,
            )
        };
        let acquire = |this: &mut Self| {
            let read = event(this, &["LK", "LKR"], Vec::new());
            event(this, &["LK", "LKW"], vec![(Link::Control, read)]);
        };
        match call.name {
            "__lock" => acquire(self),
            "__unlock" => _ = event(self, &["UL"], Vec::new()),
            _ => self.either(|this, yes| {
                let seen = match (call.name, yes) {
                    ("__trylock", true) => {
                        acquire(this);
                        None
                    }
                    ("__trylock", false) => Some(event(this, &["LF"], Vec::new())),
                    _ => Some(event(this, &[if yes { "RL" } else { "RU" }], Vec::new())),
                };
                // herd7 follows a dependency from these events only through a register.
                this.set_flag(result, yes, seen.filter(|_| this.own.tested.is_none()).as_slice());
                Ok(())
            })?,
        }
        Ok(Typed::int(result))
    }

    fn srcu(&mut self, call: Call) -> Result<Typed> {
        let (address, index) = match call.arguments {
            [address, index] => (address, Some(self.value(index, call.scope)?.value)),
            // A lock gives an index that no other lock gives.
            _ => (
                &self.arguments::<1>(call)?[0],
                (call.tags == ["srcu-lock"])
                    .then(|| Expr::int((self.own.number as i64 + 1) << 16 | self.own.code.here() as i64)),
            ),
        };
        let address = Some(self.value(address, call.scope)?.value);
        let register = self.emit(
            Action { address, value: index, tags: call.tags.to_vec(), ..Action::new(Kind::Special) },
            None,
        );
        Ok(Typed::int(Expr::from(register).quiet()))
    }
}
