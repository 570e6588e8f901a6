//! cat on one candidate, straight from the syntax tree, with relations as sets of pairs.
//!
//! It is lenient about types. The engine reports a model's type errors.
// Functions are ordered by address, so the cells inside them never change a value's place in a set.
#![allow(clippy::mutable_key_type)]

mod expressions;
mod primitives;
mod value;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::sync::Arc;

use lisa_cat::Model;
use lisa_cat::syntax::{File, Role, Statement, StatementKind, Test, TestKind};
use lisa_source::{Result, Source, Span};
pub use value::Value;
use value::{Env, Procedure, closure};

use crate::flow::Set;
use crate::{Candidate, Registers};

/// One way in which the model's choices allow the candidate.
pub struct Allowed<'a> {
    pub flags: BTreeSet<String>,
    pub undefined: bool,
    env: Env<'a>,
}

pub struct Interpreter<'a> {
    model: &'a Model,
    candidate: &'a Candidate<'a>,
    /// The checks to leave out.
    pub skipped: &'a [String],
    /// Leaves out every check that forbids.
    pub through: bool,
    /// Ends the evaluation with an error when it gives `true`.
    pub stop: &'a dyn Fn() -> bool,
    /// The classes of `lift`, numbered after the events.
    classes: RefCell<Vec<Set>>,
    depth: Cell<usize>,
}

/// Where a run of the model stands.
#[derive(Clone)]
struct World<'a> {
    env: Env<'a>,
    flags: BTreeSet<String>,
    undefined: bool,
}

/// The file that a piece of syntax is in.
type Origin<'a> = &'a Arc<Source>;

impl<'a> Interpreter<'a> {
    pub fn new(model: &'a Model, candidate: &'a Candidate<'a>) -> Self {
        Self {
            model,
            candidate,
            skipped: &[],
            through: false,
            stop: &|| false,
            classes: RefCell::default(),
            depth: Cell::new(0),
        }
    }

    /// The paper's answers that allow the candidate: none if it is forbidden.
    pub fn run(&self) -> Result<Vec<Allowed<'a>>> {
        let main = self.model.main();
        if main.catdep && self.candidate.registers == Registers::Hidden {
            return Err(main.source.error(
                Span::default(),
                "the paper's candidates have no register events, which a `catdep` model needs",
            ));
        }
        let start = World { env: Env::default(), flags: BTreeSet::new(), undefined: false };
        let worlds =
            self.model.roots().iter().try_fold(vec![start], |worlds, file| self.file(file, worlds))?;
        Ok(worlds
            .into_iter()
            .map(|World { env, flags, undefined }| Allowed { flags, undefined, env })
            .collect())
    }

    /// What a name means at the model's end.
    pub fn named(&self, allowed: &Allowed<'a>, name: &str) -> Option<Value<'a>> {
        self.lookup(&allowed.env, name).ok().flatten()
    }

    fn file(&self, file: &'a File, worlds: Vec<World<'a>>) -> Result<Vec<World<'a>>> {
        self.block(&file.source, &file.statements, worlds)
    }

    fn block(
        &self,
        source: Origin<'a>,
        statements: &'a [Statement],
        worlds: Vec<World<'a>>,
    ) -> Result<Vec<World<'a>>> {
        statements.iter().try_fold(worlds, |worlds, statement| {
            let next = worlds.into_iter().map(|world| {
                self.deeper(source, statement.span, || self.statement(source, statement, world))
            });
            Ok(next.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
        })
    }

    /// Runs statements in `inner`, and then goes back to the world's own names.
    fn scoped(
        &self,
        source: Origin<'a>,
        body: &'a [Statement],
        inner: Env<'a>,
        world: World<'a>,
    ) -> Result<Vec<World<'a>>> {
        let outer = world.env.clone();
        let worlds = self.block(source, body, vec![World { env: inner, ..world }])?;
        Ok(worlds.into_iter().map(|world| World { env: outer.clone(), ..world }).collect())
    }

    fn statement(
        &self,
        source: Origin<'a>,
        statement: &'a Statement,
        mut world: World<'a>,
    ) -> Result<Vec<World<'a>>> {
        let env = &world.env.clone();
        let is_skipped = |name: &Span| self.skipped.iter().any(|skipped| skipped == source.slice(*name));
        match &statement.kind {
            StatementKind::Let(bindings) => world.env = Self::bind(source, env, bindings),
            StatementKind::LetRec(bindings, when) => {
                let when =
                    when.as_ref().filter(|test| !self.through && !test.name.as_ref().is_some_and(is_skipped));
                let Some(env) = self.recursion(source, env, bindings, when)? else { return Ok(Vec::new()) };
                world.env = env;
            }
            StatementKind::Check(_, test) if test.name.iter().chain(&test.other_names).any(is_skipped) => {}
            StatementKind::Check(role, test) => match (role, self.holds(source, env, test)?) {
                (Role::Check, false) if !self.through => return Ok(Vec::new()),
                (Role::Assert, false) => return Err(source.error(statement.span, "this assertion fails")),
                (Role::Flag, true) => world.flags.extend(test.name.map(|name| source.slice(name).to_owned())),
                (Role::UndefinedUnless, false) => world.undefined = true,
                _ => {}
            },
            StatementKind::Match(subject, clauses) => {
                return self.block(source, self.clause(source, env, subject, clauses)?, vec![world]);
            }
            StatementKind::If(variant, then, otherwise) => {
                return self.block(
                    source,
                    if variant.holds(source, &self.candidate.test.variants) { then } else { otherwise },
                    vec![world],
                );
            }
            StatementKind::Include(name) => {
                return self.file(self.model.included(source, *name)?, vec![world]);
            }
            StatementKind::Procedure { name, recursive, pattern, body } => {
                let procedure = Procedure {
                    source,
                    own_name: recursive.then_some(*name),
                    pattern,
                    body,
                    env: env.clone(),
                };
                world.env = env.with(source.slice(*name), Value::procedure(procedure));
            }
            StatementKind::Call { procedure, name, .. }
                if is_skipped(procedure) || name.as_ref().is_some_and(is_skipped) => {}
            StatementKind::Call { procedure: name, argument, .. } => {
                let Some(Value::Procedure(called)) = self.lookup(env, source.slice(*name))? else {
                    return Err(source.error(*name, "this is not a procedure"));
                };
                let Procedure { source: home, own_name, pattern, body, env: captured } = &*called.0;
                let inner = own_name.map_or(captured.clone(), |own| {
                    captured.with(home.slice(own), Value::Procedure(called.clone()))
                });
                return self.scoped(
                    home,
                    body,
                    inner.with_pattern(home, pattern, self.evaluate(source, env, argument)?),
                    world,
                );
            }
            StatementKind::Forall(name, set, body) => {
                return self.evaluate(source, env, set)?.elements().into_iter().try_fold(
                    vec![world],
                    |worlds, element| {
                        let inner = env.with(source.slice(*name), element);
                        let next =
                            worlds.into_iter().map(|world| self.scoped(source, body, inner.clone(), world));
                        Ok(next.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
                    },
                );
            }
            StatementKind::With(name, set) => {
                let options = self.evaluate(source, env, set)?.elements();
                return Ok(options
                    .into_iter()
                    .map(|option| World { env: env.with(source.slice(*name), option), ..world.clone() })
                    .collect());
            }
            StatementKind::Enum(name, tags) => {
                world.env = env.with(
                    source.slice(*name),
                    Value::from_elements(tags.iter().map(|&tag| Value::Tag(source.slice(tag)))),
                )
            }
            StatementKind::Instructions(..)
            | StatementKind::Show(_)
            | StatementKind::Unshow(_)
            | StatementKind::Debug => {}
        }
        Ok(vec![world])
    }

    fn holds(&self, source: Origin<'a>, env: &Env<'a>, test: &'a Test) -> Result<bool> {
        let subject = self.evaluate(source, env, &test.subject)?;
        let irreflexive = |pairs: &crate::flow::Relation| pairs.iter().all(|(from, to)| from != to);
        let holds = match test.kind {
            TestKind::Empty => subject == Value::Empty,
            TestKind::Irreflexive => irreflexive(&self.pairs(&subject)),
            TestKind::Acyclic => irreflexive(&closure(&self.pairs(&subject))),
        };
        Ok(holds != test.negated)
    }

    fn deeper<T>(&self, source: Origin<'a>, span: Span, inner: impl FnOnce() -> Result<T>) -> Result<T> {
        let depth = self.depth.get() + 1;
        if depth > 20_000 || (self.stop)() {
            return Err(source.error(span, "the evaluation recursed too deeply here, or was stopped"));
        }
        self.depth.set(depth);
        // The frames here are large, so the stack is looked at often.
        let result = lisa_cat::with_stack(depth * 8 + 7, inner);
        self.depth.set(depth - 1);
        result
    }
}
