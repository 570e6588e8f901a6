//! Initialisers in braces: which part of an object each value is for.

use lisa_source::{Result, Span};

use super::places::part;
use super::{Lowering, Phase, Typed};
use crate::c::macros::Scope;
use crate::c::memory::Origin;
use crate::c::syntax::{Declaration, Designator, Expression, Initialiser, Kind};
use crate::c::types::{CType, Compound, Record, Scalar};
use crate::{Expr, Value};

const MAX_ENTRIES: usize = 1 << 16;

/// The part may be a whole struct.
#[derive(Clone)]
pub(super) struct Entry {
    pub at: Scalar,
    pub value: Typed,
}

/// A struct or an array that is being filled, and its member or element that comes next.
#[derive(Clone, Copy)]
struct Level {
    whole: Scalar,
    index: i32,
}

impl Lowering<'_, '_> {
    pub(super) fn entries(
        &mut self,
        c_type: CType,
        initialiser: &Initialiser,
        span: Span,
        scope: &Scope,
    ) -> Result<Vec<Entry>> {
        let (whole, mut entries) = (Scalar { offset: 0, c_type }, Vec::new());
        match initialiser {
            Initialiser::Value(value) if self.add_string(whole, value, &mut entries) => {}
            Initialiser::Value(value) => entries.push(Entry { at: whole, value: self.value(value, scope)? }),
            Initialiser::List(list) => self.add_list(whole, list, &mut entries, span, scope)?,
        }
        Ok(entries)
    }

    pub(super) fn initialise(
        &mut self,
        address: &Expr,
        entries: Vec<Entry>,
        span: Span,
        scope: &Scope,
    ) -> Result<()> {
        entries.into_iter().try_for_each(|Entry { at, value }| {
            self.put_at(&part(address, Scalar { c_type: at.c_type.plain(), ..at }), value, span, scope)
                .map(drop)
        })
    }

    /// Entries for the scalars that these leave out.
    pub(super) fn zeros(
        &self,
        c_type: CType,
        entries: &[Entry],
        span: Span,
        scope: &Scope,
    ) -> Result<Vec<Entry>> {
        let given =
            || entries.iter().map(|Entry { at, .. }| at.offset..at.offset + self.compounds.size(at.c_type));
        // A union's scalar may be wider than the member that is given.
        let left_out = self.scalars(c_type, span, scope)?.into_iter().flat_map(|scalar| {
            let bytes = scalar.bytes();
            match given().any(|own| own.start < bytes.end && bytes.start < own.end) {
                true => Scalar::in_gaps(bytes, given()),
                false => vec![scalar],
            }
        });
        Ok(left_out.map(|at| Entry { at, value: Typed::nothing() }).collect())
    }

    fn is_array_of_bytes(&self, c_type: CType) -> bool {
        matches!(self.compounds.get(c_type), Some(&Compound::Array { element, .. }) if self.compounds.size(element) == 1)
    }

    pub(super) fn is_string_for(&self, declaration: &Declaration, c_type: CType) -> bool {
        matches!(declaration.value, Some(Initialiser::Value(Expression { kind: Kind::Text(_), .. })))
            && self.is_array_of_bytes(c_type)
    }

    /// Tells whether the value is a string for an array of characters.
    fn add_string(&self, whole: Scalar, value: &Expression, entries: &mut Vec<Entry>) -> bool {
        let (Kind::Text(bytes), true) = (&value.kind, self.is_array_of_bytes(whole.c_type)) else {
            return false;
        };
        let characters =
            (0..).map_while(|index| self.next_part(Level { whole, index })).zip(bytes.iter().chain(&[0]));
        entries.extend(characters.map(|(at, &byte)| Entry { at, value: Typed::int(Expr::int(byte.into())) }));
        true
    }

    fn next_part(&self, Level { whole, index }: Level) -> Option<Scalar> {
        self.compounds
            .part(whole.c_type, index)
            .map(|(offset, c_type)| Scalar { offset: whole.offset + offset, c_type })
    }

    fn add_list(
        &mut self,
        whole: Scalar,
        list: &[(Vec<Designator>, Initialiser)],
        entries: &mut Vec<Entry>,
        span: Span,
        scope: &Scope,
    ) -> Result<()> {
        if let [(path, Initialiser::Value(value))] = list
            && path.is_empty()
            && self.add_string(whole, value, entries)
        {
            return Ok(());
        }
        let mut levels = vec![Level { whole, index: 0 }];
        for (number, (path, initialiser)) in list.iter().enumerate() {
            if !path.is_empty() {
                levels = self.designated(whole, path, span, scope)?;
            }
            let next = match self.compounds.is_aggregate(whole.c_type) {
                true => levels.last().and_then(|&level| self.next_part(level)),
                false => (number == 0).then_some(whole),
            };
            let mut at =
                next.ok_or_else(|| self.error(span, scope, "this initialiser has too many values"))?;
            // A list replaces all that earlier designators have given its part.
            let is_string = matches!(initialiser, Initialiser::Value(Expression { kind: Kind::Text(_), .. }))
                && self.is_array_of_bytes(at.c_type);
            if !path.is_empty() && (is_string || matches!(initialiser, Initialiser::List(_))) {
                entries.retain(|entry| {
                    !(0..self.compounds.size(at.c_type)).contains(&(entry.at.offset - at.offset))
                });
            }
            let (first_entry, start) = (entries.len(), levels.len());
            match initialiser {
                Initialiser::List(inner) => {
                    self.deeper(span, scope, |this| this.add_list(at, inner, entries, span, scope))?
                }
                Initialiser::Value(value) if self.add_string(at, value, entries) => {}
                Initialiser::Value(expression) => {
                    let value = self.value(expression, scope)?;
                    let value = self.snapshot_of(value, expression, scope)?;
                    // The braces of an inner struct or array may be left out.
                    while let Some(first) =
                        self.next_part(Level { whole: at, index: 0 }).filter(|_| at.c_type != value.c_type)
                    {
                        levels.push(Level { whole: std::mem::replace(&mut at, first), index: 0 });
                    }
                    entries.push(Entry { at, value: self.keep(value) });
                }
            }
            if let Some(Designator::Range(_, last)) = path.last() {
                let (last, given) = (self.number(last, "this index", scope)?, entries.len());
                let level = &mut levels[start - 1];
                let first = self.next_part(*level).map_or(0, |first| first.offset);
                while i64::from(level.index) < last {
                    level.index += 1;
                    let next = self.next_part(*level).filter(|_| entries.len() < MAX_ENTRIES);
                    let distance =
                        next.ok_or_else(|| self.error(span, scope, "this range is too long"))?.offset - first;
                    entries.extend_from_within(first_entry..given);
                    entries
                        .iter_mut()
                        .rev()
                        .take(given - first_entry)
                        .for_each(|entry| entry.at.offset += distance);
                }
            }
            while let Some(level) = levels.pop() {
                let is_union = matches!(
                    self.compounds.get(level.whole.c_type),
                    Some(Compound::Record(Record { is_union: true, .. }))
                );
                let next = Level { index: level.index + 1, ..level };
                if !is_union && self.next_part(next).is_some() {
                    levels.push(next);
                    break;
                }
            }
        }
        Ok(())
    }

    /// A struct's value is its address, and a later entry may change what lies there.
    fn snapshot_of(&mut self, value: Typed, expression: &Expression, scope: &Scope) -> Result<Typed> {
        let is_struct = matches!(self.compounds.get(value.c_type), Some(Compound::Record(_)));
        if !is_struct || self.own.frames.is_empty() || self.own.phase == Phase::Loading {
            return Ok(value);
        }
        let (c_type, span) = (value.c_type.plain(), expression.span);
        let copy = self.make_local("", Origin::at(span), scope.place(span), c_type, Value::ZERO);
        self.put_at(&Typed { value: Expr::Constant(copy), c_type: c_type.pointer() }, value, span, scope)
    }

    fn designated(
        &mut self,
        mut whole: Scalar,
        path: &[Designator],
        span: Span,
        scope: &Scope,
    ) -> Result<Vec<Level>> {
        let mut levels = Vec::new();
        for designator in path {
            let indices = match designator {
                Designator::Member(name) => {
                    self.member(whole.c_type, name, span, scope)?;
                    self.compounds.path_to(whole.c_type, name).unwrap_or_default()
                }
                Designator::Range(..) if !path.last().is_some_and(|last| std::ptr::eq(last, designator)) => {
                    return Err(self.error(
                        span,
                        scope,
                        "a range of indices is supported only at the end of a designator",
                    ));
                }
                Designator::Index(index) | Designator::Range(index, _) => {
                    vec![self.number(index, "this index", scope)?.try_into().unwrap_or(-1)]
                }
            };
            for index in indices {
                levels.push(Level { whole, index });
                whole = self
                    .next_part(Level { whole, index })
                    .ok_or_else(|| self.error(span, scope, "an index lies outside its array"))?;
            }
        }
        Ok(levels)
    }
}
