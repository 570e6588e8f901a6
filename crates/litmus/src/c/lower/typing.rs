//! From a type as it is written to its layout.

use std::sync::Arc;

use lisa_source::{Result, Span};

use super::Lowering;
use super::names::Binding;
use super::wholes::MAX_ATOMIC;
use crate::Value;
use crate::c::macros::Scope;
use crate::c::memory::Origin;
use crate::c::syntax::{Declaration, Designator, Expression, Name, TypeKind, TypeName};
use crate::c::types::{Base, CType, Compound, MAX_SIZE, Member};

impl Lowering<'_, '_> {
    pub(super) fn resolve(&mut self, name: &TypeName, scope: &Scope) -> Result<CType> {
        if let TypeKind::Basic(c_type) = name.kind {
            return Ok(c_type);
        }
        self.deeper(name.span, scope, |this| this.resolve_derived(name, scope))
    }

    fn resolve_derived(&mut self, name: &TypeName, scope: &Scope) -> Result<CType> {
        if let Some(&Binding::Type(known)) = self.defined.get(&Origin::of(name)) {
            return Ok(known);
        }
        Ok(match &name.kind {
            TypeKind::Basic(c_type) => *c_type,
            TypeKind::Defined(word) => match self.lookup(word) {
                Some(Binding::Type(c_type)) => c_type,
                _ => return Err(self.error(name.span, scope, format!("`{word}` is not a type here"))),
            },
            TypeKind::Record { is_union, tag, members } => {
                self.record(name, *is_union, tag.as_ref(), members.as_deref(), scope)?
            }
            TypeKind::Enum(tag, constants) => self.enumeration(tag.as_ref(), constants, scope)?,
            TypeKind::Of(expression) => self.unevaluated(|this| this.type_of(expression, scope))?,
            TypeKind::OfValue => return Err(self.error(name.span, scope, "`__auto_type` needs a value")),
            TypeKind::Same(inner) => self.resolve(inner, scope)?,
            TypeKind::Atomic(inner) => self.resolve(inner, scope)?.atomic(),
            TypeKind::Pointer(target) => self.resolve(target, scope)?.pointer(),
            TypeKind::Array(element, length) => {
                let element = self.resolve(element, scope)?;
                let what = "the length of an array";
                let length = length.as_ref().map(|length| self.number(length, what, scope)).transpose()?;
                self.array(element, length, name.span, scope)?
            }
            TypeKind::Function { result, .. } => {
                let result = self.resolve(result, scope)?;
                self.compounds.add(Compound::Function { result })
            }
        })
    }

    pub(super) fn array(
        &mut self,
        element: CType,
        length: Option<i64>,
        span: Span,
        scope: &Scope,
    ) -> Result<CType> {
        let most = i64::from(MAX_SIZE / self.compounds.size(element).max(1));
        if length.is_some_and(|length| !(0..=most).contains(&length)) {
            return Err(self.error(span, scope, format!("this array must have from 0 to {most} elements")));
        }
        Ok(self.compounds.add(Compound::Array { element, length: length.map(|length| length as i32) }))
    }

    /// Makes the tags and the constants of a type visible, also where it has been laid out before.
    pub(super) fn introduce(&mut self, name: &TypeName, scope: &Scope) -> Result<()> {
        if matches!(name.kind, TypeKind::Record { .. } | TypeKind::Enum(..)) {
            let c_type = self.resolve(name, scope)?;
            if let TypeKind::Record { tag: Some(tag), members: Some(_), .. } = &name.kind {
                self.bind(tag_name(tag), Binding::Type(c_type));
            }
        }
        if let TypeKind::Record { members: Some(members), .. } = &name.kind {
            members.iter().try_for_each(|member| self.introduce(&member.declared, scope))?;
        }
        Ok(())
    }

    fn record(
        &mut self,
        name: &TypeName,
        is_union: bool,
        tag: Option<&Name>,
        members: Option<&[Declaration]>,
        scope: &Scope,
    ) -> Result<CType> {
        let known = match tag.and_then(|tag| self.lookup(&tag_name(tag))) {
            Some(Binding::Type(known)) if members.is_none() => return Ok(known),
            Some(Binding::Type(known)) if self.compounds.get(known) == Some(&Compound::Incomplete) => {
                Some(known)
            }
            _ => None,
        };
        let c_type = known.unwrap_or_else(|| self.compounds.add(Compound::Incomplete));
        tag.into_iter().for_each(|tag| self.bind(tag_name(tag), Binding::Type(c_type)));
        let Some(members) = members else { return Ok(c_type) };
        self.defined.insert(Origin::of(name), Binding::Type(c_type));
        let mut laid = Vec::new();
        for member in members {
            let own = self.resolve(&member.declared, scope)?;
            if self.compounds.lacks_members(own) {
                return Err(self.error(
                    member.span,
                    scope,
                    "the members of this member's type are not known yet",
                ));
            }
            // A struct with a tag and no name only declares the tag.
            if !(member.name.is_empty()
                && matches!(member.declared.kind, TypeKind::Record { tag: Some(_), .. } | TypeKind::Enum(..)))
            {
                laid.push(Member { name: member.name.clone(), c_type: own, offset: 0 });
            }
        }
        let too_large =
            self.error(name.span, scope, format!("this type has more than the limit of {MAX_SIZE} bytes"));
        self.compounds.complete(c_type, is_union, laid).map(|()| c_type).ok_or(too_large)
    }

    /// As in gcc and clang, it is unsigned unless a constant is negative.
    fn enumeration(
        &mut self,
        tag: Option<&Name>,
        constants: &[(Name, Option<Expression>)],
        scope: &Scope,
    ) -> Result<CType> {
        if let (Some(Binding::Type(known)), []) = (tag.and_then(|tag| self.lookup(&tag_name(tag))), constants)
        {
            return Ok(known);
        }
        let (mut next, mut held) = (0, crate::Type { bytes: 4, signed: false });
        for (name, value) in constants {
            let value = value
                .as_ref()
                .map_or(Ok(next), |value| self.number(value, "a constant of an enum", scope))?;
            self.bind(name.clone(), Binding::Constant(value));
            held.signed |= value < 0;
            held.bytes = if (i32::MIN.into()..=u32::MAX.into()).contains(&value) { held.bytes } else { 8 };
            next = value.wrapping_add(1);
        }
        tag.into_iter().for_each(|tag| self.bind(tag_name(tag), Binding::Type(CType::of(held))));
        Ok(CType::of(held))
    }

    /// The arm of a `_Generic`. Types that differ only in `const`, or in their names, count as one here.
    pub(super) fn chosen_by_type<'a>(
        &mut self,
        subject: &Expression,
        arms: &'a [(Option<Arc<TypeName>>, Expression)],
        scope: &Scope,
    ) -> Result<&'a Expression> {
        let (wanted, mut matching) =
            (self.unevaluated(|this| this.value(subject, scope))?.c_type, Vec::new());
        for (name, arm) in arms {
            if name.as_ref().map(|name| self.resolve(name, scope)).transpose()? == Some(wanted) {
                matching.push(arm);
            }
        }
        match matching[..] {
            [only] => Ok(only),
            [] => {
                let otherwise = arms.iter().find(|(name, _)| name.is_none()).map(|(_, arm)| arm);
                otherwise.ok_or_else(|| {
                    self.error(subject.span, scope, "no arm of `_Generic` has the type of this")
                })
            }
            _ => Err(self.error(
                subject.span,
                scope,
                "a `_Generic` that tells types of one size and sign apart is not supported",
            )),
        }
    }

    /// The value of what has to be a constant.
    pub(super) fn number(&mut self, expression: &Expression, what: &str, scope: &Scope) -> Result<i64> {
        match self.value(expression, scope)?.constant() {
            Some(Value::Int(number)) => Ok(number),
            _ => Err(self.error(expression.span, scope, format!("{what} must be a constant number"))),
        }
    }

    /// In a litmus test `void` counts as `int`, as in herd7.
    pub(super) fn size_of(&self, c_type: CType) -> i64 {
        if c_type.is(Base::Void) && self.is_program() { 1 } else { self.compounds.size(c_type).into() }
    }

    pub(super) fn usable(&self, c_type: CType, span: Span, scope: &Scope) -> Result<CType> {
        match c_type.base {
            Base::Refused(what) if c_type.pointers == 0 => {
                Err(self.error(span, scope, format!("{what} are not supported")))
            }
            _ if c_type.is_atomic() && self.compounds.size(c_type) > MAX_ATOMIC => Err(self.error(
                span,
                scope,
                format!("atomic objects of more than {MAX_ATOMIC} bytes are not supported"),
            )),
            _ => Ok(c_type),
        }
    }

    pub(super) fn member(&self, whole: CType, name: &str, span: Span, scope: &Scope) -> Result<(i32, CType)> {
        self.compounds.member(whole, name).ok_or_else(|| match self.compounds.get(whole) {
            Some(Compound::Record(_)) => self
                .error(span, scope, format!("there is no member `{name}`"))
                .suggest(name, self.compounds.member_names(whole)),
            Some(Compound::Incomplete) => {
                self.error(span, scope, format!("the struct with the member `{name}` is never defined"))
            }
            _ => {
                self.error(span, scope, format!("`{name}` is asked of something that is no struct or union"))
            }
        })
    }

    pub(super) fn offset_of(
        &mut self,
        whole: CType,
        path: &[Designator],
        span: Span,
        scope: &Scope,
    ) -> Result<i64> {
        let (mut offset, mut c_type) = (0i64, whole);
        for designator in path {
            let (start, part) = match (designator, self.compounds.get(c_type)) {
                (Designator::Member(name), _) => {
                    self.member(c_type, name, span, scope).map(|(start, part)| (start.into(), part))?
                }
                (Designator::Index(index), Some(&Compound::Array { element, .. })) => {
                    (self.number(index, "this index", scope)?.wrapping_mul(self.size_of(element)), element)
                }
                _ => return Err(self.error(span, scope, "only an array has an index")),
            };
            (offset, c_type) = (offset.wrapping_add(start), part);
        }
        Ok(offset)
    }
}

/// Tags have names of their own, apart from variables'.
fn tag_name(tag: &Name) -> Name {
    smol_str::format_smolstr!("tag {tag}")
}
