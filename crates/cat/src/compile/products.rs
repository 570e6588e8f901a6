//! Sees that a pair of recursive functions builds every union of one relation from each of some sets, as a
//! compiler sees that a loop copies memory. A call `f({}, 0, sets)` then becomes `cross(sets)`, which stays a space.
//!
//! ```text
//! let rec f (found, union, sets) = match sets with
//!   || {} -> union ++ found
//!   || set ++ sets -> let rec g (found, set) = match set with
//!       || {} -> found
//!       || member ++ set -> g (f (found, member | union, sets), set)
//!     end in g (found, set)
//! end
//! ```

use super::scope::Compiler;
use super::{Code, CodeId, Definition, Program, Slot};
use crate::syntax::{Binary, List};

impl Compiler<'_> {
    /// Remembers a function of a `let rec` in the current frame, if it is such an `f`.
    pub fn note_product(&mut self, function: Definition) {
        let &Code::Fun { parameters: 3, body, .. } = self.program.at(function.value) else { return };
        let is_itself = |code| match (self.program.at(code), self.own_slot_code(function.slot)) {
            (&Code::Global(slot), Code::Global(_)) | (&Code::Local(2, slot), Code::Local(..)) => {
                slot == function.slot
            }
            _ => false,
        };
        if self.program.as_product(body).is_some_and(is_itself) {
            self.products.push((self.frame(), function.slot));
        }
    }

    /// The sets, if this call starts a product of them.
    pub fn factors(&self, function: CodeId, argument: CodeId) -> Option<CodeId> {
        let program = &self.program;
        let binding = match *program.at(function) {
            Code::Global(slot) => (0, slot),
            Code::Local(levels, slot) => (self.frame() - levels, slot),
            _ => return None,
        };
        let Code::List(List::Tuple, parts) = program.at(argument) else { return None };
        let &[found, union, sets] = &parts[..] else { return None };
        let starts = matches!(program.at(found), Code::List(List::Set, members) if members.is_empty())
            && matches!(program.at(union), Code::EmptyRelation);
        (starts && self.products.contains(&binding)).then_some(sets)
    }
}

/// `match` of a parameter, with the slot of the member. That of the rest is the next.
struct Walk {
    empty: CodeId,
    otherwise: CodeId,
    member: Slot,
}

impl Program {
    /// The name that stands for `f` inside `g`, if this is the body of `f`.
    fn as_product(&self, body: CodeId) -> Option<CodeId> {
        let outer = self.as_walk(body, 2)?;
        let &Code::Binary(Binary::Add, union, found) = self.at(outer.empty) else { return None };
        let Code::LetRec(recursion, start) = self.at(outer.otherwise) else { return None };
        let ([g], [], None) = (&recursion.functions[..], &recursion.values[..], &recursion.when) else {
            return None;
        };
        let &Code::Fun { parameters: 2, body, .. } = self.at(g.value) else { return None };
        let inner = self.as_walk(body, 1)?;
        let (started, [all_found, set]) = self.as_call(*start)?;
        let (again, [deeper, other_members]) = self.as_call(inner.otherwise)?;
        let (f, [found_so_far, larger, other_sets]) = self.as_call(deeper)?;
        let Code::List(List::Union, parts) = self.at(larger) else { return None };
        let &[left, right] = &parts[..] else { return None };
        let is = |code, levels, slot| matches!(*self.at(code), Code::Local(l, s) if (l, s) == (levels, slot));
        let adds = |member, union| is(member, 0, inner.member) && is(union, 1, 1);
        let fits = (is(union, 0, 1) && is(found, 0, 0) && is(inner.empty, 0, 0))
            && (is(started, 0, g.slot) && is(all_found, 0, 0) && is(set, 0, outer.member))
            && (is(again, 1, g.slot) && is(other_members, 0, inner.member + 1))
            && (is(found_so_far, 0, 0) && is(other_sets, 1, outer.member + 1))
            && (adds(left, right) || adds(right, left));
        fits.then_some(f)
    }

    fn as_walk(&self, code: CodeId, parameter: Slot) -> Option<Walk> {
        let &Code::MatchSet { subject, empty, otherwise, first_slot, split: false } = self.at(code) else {
            return None;
        };
        matches!(*self.at(subject), Code::Local(0, slot) if slot == parameter).then_some(Walk {
            empty,
            otherwise,
            member: first_slot,
        })
    }

    fn as_call<const N: usize>(&self, code: CodeId) -> Option<(CodeId, [CodeId; N])> {
        let &Code::Binary(Binary::Apply, function, argument) = self.at(code) else { return None };
        let Code::List(List::Tuple, parts) = self.at(argument) else { return None };
        Some((function, parts[..].try_into().ok()?))
    }

    fn at(&self, code: CodeId) -> &Code {
        &self.code[code as usize]
    }
}
