//! cat's expressions.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use lisa_cat::syntax::{Binary, Binding, Clauses, Comparison, Expr, ExprKind, List, Test, Unary};
use lisa_source::Result;

use super::primitives::PRIMITIVES;
use super::value::{Bound, Env, Function, Shared, closure, inverse, product, sequence};
use super::{Interpreter, Origin, Value};
use crate::flow::{Relation, Set};

impl<'a> Interpreter<'a> {
    pub(super) fn events(&self, value: &Value) -> Set {
        match value {
            Value::Set(events) => (**events).clone(),
            Value::Event(event) => [*event].into(),
            Value::Universe => (0..self.candidate.event_count()).collect(),
            _ => Set::new(),
        }
    }

    /// A relation's pairs, or a set's identity relation.
    pub fn pairs(&self, value: &Value) -> Relation {
        match value {
            Value::Relation(pairs) => (**pairs).clone(),
            Value::Pair(from, to) => [(*from, *to)].into(),
            Value::Universe => product(&self.events(value), &self.events(value)),
            _ => self.events(value).into_iter().map(|event| (event, event)).collect(),
        }
    }

    pub(super) fn lookup(&self, env: &Env<'a>, name: &str) -> Result<Option<Value<'a>>> {
        let Some(bound) = std::iter::successors(env.0.as_ref(), |bound| bound.older.0.as_ref())
            .find(|bound| bound.name == name)
        else {
            let set = || self.candidate.sets.get(name).cloned().map(Value::set);
            let primitive = || PRIMITIVES.into_iter().find(|known| *known == name).map(Value::Primitive);
            return Ok(self
                .candidate
                .relations
                .get(name)
                .cloned()
                .map(Value::relation)
                .or_else(set)
                .or_else(primitive));
        };
        if let (None, Some((source, binding, index, scope))) = (bound.value.get(), &bound.delayed) {
            _ = bound.value.set(self.evaluate(source, scope, &binding.value)?.part(&binding.pattern, *index));
        }
        Ok(bound.value.get().cloned())
    }

    pub(super) fn bind(source: Origin<'a>, env: &Env<'a>, bindings: &'a [Binding]) -> Env<'a> {
        let names = bindings.iter().rev().flat_map(|binding| {
            binding
                .pattern
                .iter()
                .enumerate()
                .filter_map(move |(index, name)| Some((binding, index, (*name)?)))
        });
        names.fold(env.clone(), |older, (binding, index, name)| {
            let delayed = Some((source, binding, index, env.clone()));
            Env(Some(Rc::new(Bound { name: source.slice(name), value: OnceCell::new(), delayed, older })))
        })
    }

    /// `env` with the functions of a `let rec`.
    fn functions(source: Origin<'a>, env: &Env<'a>, group: &'a [Binding]) -> Env<'a> {
        group.iter().fold(env.clone(), |all, binding| match &binding.value.kind {
            ExprKind::Fun(pattern, body) => {
                let function = Function { source, pattern, body, env: env.clone(), group };
                all.with_pattern(source, &binding.pattern, Value::Function(Shared(Rc::new(function))))
            }
            _ => all,
        })
    }

    /// Starts from nothing, updates the names in turn, and stops after a round that adds nothing.
    /// `None` if the `when` check fails on the way.
    pub(super) fn recursion(
        &self,
        source: Origin<'a>,
        outer: &Env<'a>,
        bindings: &'a [Binding],
        when: Option<&'a Test>,
    ) -> Result<Option<Env<'a>>> {
        let equations: Vec<_> =
            bindings.iter().filter(|binding| !matches!(binding.value.kind, ExprKind::Fun(..))).collect();
        let mut values = vec![Value::Empty; equations.len()];
        let scope = |values: &[Value<'a>]| {
            let env = equations.iter().zip(values).fold(outer.clone(), |env, (binding, value)| {
                env.with_pattern(source, &binding.pattern, value.clone())
            });
            Self::functions(source, &env, bindings)
        };
        for _ in 0..10_000 {
            let mut grew = false;
            for (index, binding) in equations.iter().enumerate() {
                let new = self.evaluate(source, &scope(&values), &binding.value)?;
                let part = |value: &Value<'a>, part: usize| value.part(&binding.pattern, part);
                grew |= (0..binding.pattern.len()).any(|name| {
                    self.combine(Binary::Difference, part(&new, name), part(&values[index], name))
                        != Value::Empty
                });
                values[index] = new;
            }
            if when.map_or(Ok(true), |test| self.holds(source, &scope(&values), test))? {
                if !grew {
                    return Ok(Some(scope(&values)));
                }
            } else {
                return Ok(None);
            }
        }
        Err(source.error(bindings[0].value.span, "this `let rec` does not settle"))
    }

    pub(super) fn clause<T>(
        &self,
        source: Origin<'a>,
        env: &Env<'a>,
        subject: &'a Expr,
        clauses: &'a Clauses<T>,
    ) -> Result<&'a T> {
        let value = self.evaluate(source, env, subject)?;
        let found =
            clauses.iter().find(|(tag, _)| tag.is_none_or(|tag| value == Value::Tag(source.slice(tag))));
        found.map(|(_, body)| body).ok_or_else(|| source.error(subject.span, "no clause matches"))
    }

    pub(super) fn evaluate(
        &self,
        source: Origin<'a>,
        env: &Env<'a>,
        expression: &'a Expr,
    ) -> Result<Value<'a>> {
        self.deeper(source, expression.span, || self.dispatch(source, env, expression))
    }

    fn dispatch(&self, source: Origin<'a>, env: &Env<'a>, expression: &'a Expr) -> Result<Value<'a>> {
        let (evaluate, span) = (|inner: &'a Expr| self.evaluate(source, env, inner), expression.span);
        Ok(match &expression.kind {
            ExprKind::EmptyRelation => Value::Empty,
            ExprKind::Universe => Value::Universe,
            ExprKind::Name => self
                .lookup(env, source.slice(span))?
                .ok_or_else(|| source.error(span, format!("unbound name `{}`", source.slice(span))))?,
            ExprKind::Tag(tag) => Value::Tag(source.slice(*tag)),
            ExprKind::Unary(op, operand) => self.unary(*op, evaluate(operand)?),
            ExprKind::Binary(Binary::Try, sides) => evaluate(&sides[0]).or_else(|_| evaluate(&sides[1]))?,
            ExprKind::Binary(Binary::Apply, sides) => {
                match (evaluate(&sides[0])?, evaluate(&sides[1])?) {
                    (Value::Function(Shared(function)), argument) => {
                        let inner = Self::functions(function.source, &function.env, function.group)
                            .with_pattern(function.source, function.pattern, argument);
                        self.evaluate(function.source, &inner, function.body)?
                    }
                    (Value::Primitive(name), argument) => {
                        self.primitive(name, argument).map_err(|cause| source.error(span, cause))?
                    }
                    _ => return Err(source.error(span, "this applies what is no function")),
                }
            }
            ExprKind::Binary(op, sides) => self.combine(*op, evaluate(&sides[0])?, evaluate(&sides[1])?),
            ExprKind::List(list, parts) => {
                let values = parts.iter().map(evaluate).collect::<Result<Vec<_>>>()?;
                match list {
                    List::Tuple => Value::Tuple(values),
                    List::Set => self.set_of(values),
                    List::Union if values.contains(&Value::Universe) => Value::Universe,
                    List::Union => Value::from_elements(values.iter().flat_map(Value::elements)),
                    List::Sequence => Value::relation(
                        values
                            .iter()
                            .map(|value| self.pairs(value))
                            .reduce(|left, right| sequence(&left, &right))
                            .unwrap_or_default(),
                    ),
                }
            }
            ExprKind::Fun(pattern, body) => Value::Function(Shared(Rc::new(Function {
                source,
                pattern,
                body,
                env: env.clone(),
                group: &[],
            }))),
            ExprKind::Let { recursive: false, bindings, body } => {
                self.evaluate(source, &Self::bind(source, env, bindings), body)?
            }
            ExprKind::Let { bindings, body, .. } => self.evaluate(
                source,
                &self.recursion(source, env, bindings, None)?.unwrap_or_default(),
                body,
            )?,
            ExprKind::Match(subject, clauses) => evaluate(self.clause(source, env, subject, clauses)?)?,
            ExprKind::MatchSet(parts, pattern) => {
                let mut elements = evaluate(&parts[0])?.elements().into_iter();
                let Some(first) = elements.next() else { return evaluate(&parts[1]) };
                let pieces = [Value::Empty, first, Value::from_elements(elements)];
                self.evaluate(
                    source,
                    &env.with_pattern(source, pattern, Value::Tuple(pieces[3 - pattern.len()..].to_vec())),
                    &parts[2],
                )?
            }
            ExprKind::If(comparison, parts) => {
                let (left, right) = (evaluate(&parts[0])?, evaluate(&parts[1])?);
                let holds = match comparison {
                    Comparison::Equal => left == right,
                    Comparison::Subset => self.combine(Binary::Difference, left, right) == Value::Empty,
                    Comparison::In => self.combine(Binary::Add, left, right.clone()) == right,
                };
                evaluate(&parts[if holds { 2 } else { 3 }])?
            }
            ExprKind::IfVariant(variant, branches) => {
                evaluate(&branches[usize::from(!variant.holds(source, &self.candidate.test.variants))])?
            }
        })
    }

    fn unary(&self, op: Unary, value: Value<'a>) -> Value<'a> {
        let (pairs, identity) = (self.pairs(&value), &self.candidate.relations["id"]);
        match (op, &value) {
            (Unary::Complement, _) => self.combine(Binary::Difference, Value::Universe, value),
            (Unary::Inverse, &Value::Pair(from, to)) => Value::Pair(to, from),
            (Unary::Inverse, _) => Value::relation(inverse(&pairs)),
            (Unary::Plus, _) => Value::relation(closure(&pairs)),
            (Unary::Star, _) => Value::relation(&closure(&pairs) | identity),
            (Unary::Optional, _) => Value::relation(&pairs | identity),
            (Unary::Identity, _) => Value::relation(&pairs & identity),
        }
    }

    fn combine(&self, op: Binary, left: Value<'a>, right: Value<'a>) -> Value<'a> {
        match (op, left, right) {
            (Binary::Product, left, right) => {
                Value::relation(product(&self.events(&left), &self.events(&right)))
            }
            (Binary::Add, _, Value::Universe) => Value::Universe,
            (Binary::Add, Value::Tuple(ends), set @ Value::Relation(_)) => Value::relation(
                &self.pairs(&set) | &product(&self.events(&ends[0]), &self.events(&ends[ends.len() - 1])),
            ),
            (Binary::Add, element, set) => self.set_of(set.elements().into_iter().chain([element]).collect()),
            (Binary::Intersection, Value::Universe, other)
            | (Binary::Intersection, other, Value::Universe)
            | (Binary::Difference, other, Value::Empty) => other,
            (_, _, Value::Universe) => Value::Empty,
            (_, Value::Universe, Value::Set(events)) => Value::set(&self.events(&Value::Universe) - &events),
            (_, Value::Universe, Value::Relation(pairs)) => {
                Value::relation(&self.pairs(&Value::Universe) - &pairs)
            }
            (_, Value::Universe, tags) => self.combine(op, self.enumeration(&tags), tags),
            (_, left, right) => {
                let others: BTreeSet<_> = right.elements().into_iter().collect();
                Value::from_elements(
                    left.elements()
                        .into_iter()
                        .filter(|element| others.contains(element) == (op == Binary::Intersection)),
                )
            }
        }
    }

    /// The complement of an empty set has no type of its own, so it takes that of the other elements.
    fn set_of(&self, elements: Vec<Value<'a>>) -> Value<'a> {
        let of_relations = elements.iter().any(|element| matches!(element, Value::Relation(_)));
        Value::from_elements(elements.into_iter().map(|element| match element {
            Value::Universe if of_relations => Value::relation(self.pairs(&element)),
            Value::Universe => Value::set(self.events(&element)),
            _ => element,
        }))
    }

    /// All tags of the `enum` that these are from.
    fn enumeration(&self, tags: &Value<'a>) -> Value<'a> {
        let declared = self
            .model
            .roots()
            .iter()
            .flat_map(|file| file.statements.iter().map(move |statement| (file, statement)))
            .filter_map(|(file, statement)| {
                let lisa_cat::syntax::StatementKind::Enum(_, names) = &statement.kind else { return None };
                Some(Value::from_elements(names.iter().map(|&name| Value::Tag(file.source.slice(name)))))
            });
        declared
            .rev()
            .find(|all| self.combine(Binary::Intersection, all.clone(), tags.clone()) != Value::Empty)
            .unwrap_or(Value::Empty)
    }
}
