//! Keeps a set of relations as a space while a model builds it up by adding one pair or another to each member.
//! Listed, it would double at each step. Two laws are enough, and each holds of any model:
//! a union distributes over a map, and sets that differ only in their last factor share the others.

use super::collections::Collection;
use super::spaces::Factor;
use super::values::Frame;
use super::{Evaluator, Flow, Value};
use crate::compile::{Code, CodeId};
use crate::syntax::{Binary, List};

impl Evaluator<'_, '_> {
    /// The result of calling `function` on the set, if that only adds one relation to each member, none of whose
    /// pairs any member has. `frame` is that of the call.
    pub(super) fn map_union(
        &mut self,
        function: Value,
        body: CodeId,
        frame: Frame,
        set: u32,
    ) -> Flow<Option<Value>> {
        let Some([mapped, recursive]) = self.as_map(body) else { return Ok(None) };
        let Some(mut factors) = self.as_lists(set, body)? else { return Ok(None) };
        if self.evaluate(recursive, frame)? != function {
            return Ok(None);
        }
        let Value::Closure(definition, home) = self.evaluate(mapped, frame)? else { return Ok(None) };
        let Some(added) = self.as_union_with(definition) else { return Ok(None) };
        let own = self.heap.frame(home, 0);
        let Value::Relation(added) = self.evaluate(added, own)? else { return Ok(None) };
        factors.push(Factor::Among(vec![self.concrete(added)?]));
        Ok(self.are_disjoint(&factors).then(|| self.collect(Collection::Space(factors.into()))))
    }

    /// The union of two spaces, if they differ only in their last lists.
    pub(super) fn join_spaces(&mut self, left: u32, right: u32) -> Option<Value> {
        let [Collection::Space(left), Collection::Space(right)] =
            [left, right].map(|own| &self.heap.collections[own as usize])
        else {
            return None;
        };
        let ([common @ .., Factor::Among(first)], [others @ .., Factor::Among(second)]) =
            (&left[..], &right[..])
        else {
            return None;
        };
        let is_new = |new: &&_| first.iter().all(|&known| !self.circuit.store.equal(known, **new));
        let last = Factor::Among(first.iter().chain(second.iter().filter(is_new)).copied().collect());
        let joined = (common == others).then(|| [common, &[last]].concat())?;
        Some(self.collect(Collection::Space(joined.into())))
    }

    /// The two functions in `match parameter with {} -> {} || member ++ rest -> f member ++ g rest end`.
    fn as_map(&self, body: CodeId) -> Option<[CodeId; 2]> {
        let code = |id: CodeId| &self.program.code[id as usize];
        let &Code::MatchSet { subject, empty, otherwise, first_slot, split: false } = code(body) else {
            return None;
        };
        let &Code::Binary(Binary::Add, first, rest) = code(otherwise) else { return None };
        let applied_to = |call: CodeId, slot| match *code(call) {
            Code::Binary(Binary::Apply, function, argument) => (self.is_outer_name(function)
                && matches!(*code(argument), Code::Local(0, own) if own == slot))
            .then_some(function),
            _ => None,
        };
        let ends_empty = matches!(code(empty), Code::List(List::Set, members) if members.is_empty());
        (matches!(code(subject), Code::Local(0, 0)) && ends_empty).then_some(())?;
        Some([applied_to(first, first_slot)?, applied_to(rest, first_slot + 1)?])
    }

    /// The name in `fun parameter -> name | parameter`.
    fn as_union_with(&self, function: CodeId) -> Option<CodeId> {
        let code = |id: CodeId| &self.program.code[id as usize];
        let &Code::Fun { parameters: 1, body, .. } = code(function) else { return None };
        let Code::List(List::Union, parts) = code(body) else { return None };
        let &[left, right] = &parts[..] else { return None };
        let mut ways = [[left, right], [right, left]].into_iter();
        ways.find(|&[name, own]| self.is_outer_name(name) && matches!(code(own), Code::Local(0, 0)))
            .map(|[name, _]| name)
    }

    fn is_outer_name(&self, code: CodeId) -> bool {
        matches!(self.program.code[code as usize], Code::Local(1.., _) | Code::Global(_))
    }

    /// The factors of a set that is one relation, or a space of lists with some option each.
    fn as_lists(&mut self, set: u32, code: CodeId) -> Flow<Option<Vec<Factor>>> {
        if let Collection::Space(factors) = &self.heap.collections[set as usize] {
            let is_list = |factor: &Factor| matches!(factor, Factor::Among(options) if !options.is_empty());
            return Ok(factors.iter().all(is_list).then(|| factors.to_vec()));
        }
        let members = self.elements(set, code)?;
        let &[Value::Relation(only)] = self.heap.slice(members) else { return Ok(None) };
        Ok(Some(vec![Factor::Among(vec![self.concrete(only)?])]))
    }
}
