//! Statements: what a model asks of an execution, and what it says of one.

use lisa_cat::Program;
use lisa_cat::code::{Block, Step, Symbol, Test};
use lisa_cat::interpreter::{Fails, Flow, Frame, Interpreter};
use lisa_cat::syntax::{Role, TestKind};

use super::choices::{Chooser, Picks};
use super::operators::members;
use super::reader::{Reader, Scene, Value};
use super::terms::{Rule, Terms};
use crate::Flag;
use crate::logic::Bit;

#[derive(Clone, Debug)]
pub(crate) struct Reading {
    /// An allowed execution keeps them all.
    pub rules: Vec<Rule>,
    /// A flag is raised where any of its rules is kept.
    pub flags: Vec<(Flag, Rule)>,
    /// The model stops with an error where one of these is broken, if so many of the rules are kept.
    pub assertions: Vec<(Rule, usize)>,
    /// Whether the picks stand for orders at all.
    pub is_ordered: Bit,
    /// Whether this is all that the model says.
    pub is_whole: bool,
}

impl Reading {
    /// Allows everything.
    pub const ANARCHY: Self = Self {
        rules: Vec::new(),
        flags: Vec::new(),
        assertions: Vec::new(),
        is_ordered: Bit::TRUE,
        is_whole: true,
    };
}

pub(crate) fn read(
    program: &Program,
    options: &lisa_engine::Options,
    scene: &dyn Scene,
    terms: &mut Terms,
    picks: &mut Picks,
) -> Reading {
    let (reader, chooser) = (Reader::new(program, scene, terms), Chooser::new(picks));
    let mut run = Run { reader, chooser, options, reading: Reading::ANARCHY };
    let has_ended = run.steps(&program.steps, Frame::TOP).is_ok();
    let is_ordered = run.reader.terms.gates.all(run.chooser.transitive);
    Reading { is_ordered, is_whole: has_ended && !run.reader.has_gaps, ..run.reading }
}

struct Run<'a> {
    reader: Reader<'a>,
    chooser: Chooser<'a>,
    options: &'a lisa_engine::Options,
    reading: Reading,
}

impl Run<'_> {
    fn steps(&mut self, steps: &[Step], frame: Frame) -> Flow<()> {
        steps.iter().try_for_each(|step| self.step(step, frame))
    }

    fn step(&mut self, step: &Step, frame: Frame) -> Flow<()> {
        let (program, reader) = (self.reader.program, &mut self.reader);
        match step {
            Step::Let(definition) => reader.frames.define(frame, definition),
            Step::LetRec(recursion) => reader.recursion(recursion, frame)?,
            Step::Test(test) => self.test(test, frame)?,
            // Later statements may use what the clause defines, so nothing after an unread one can be read.
            Step::Match(subject, clauses) => {
                let body = reader.clause(*subject, clauses, frame)?.ok_or(Fails)?;
                self.steps(body, frame)?;
            }
            &Step::Procedure(slot, index) => reader.frames.bind(frame, slot, Value::Procedure(index, frame)),
            &Step::Call { procedure, argument, names } => {
                if self.skips(names.into_iter().flatten()) {
                    return Ok(());
                }
                match (self.reader.evaluate(procedure, frame)?, self.reader.evaluate(argument, frame)?) {
                    (Value::Procedure(index, home), argument) => {
                        self.block(&program.procedures[index as usize], home, argument)?
                    }
                    _ => self.reader.has_gaps = true,
                }
            }
            Step::Forall(set, block) => {
                let set = reader.evaluate(*set, frame)?;
                // Other sets may list a member twice, and a `with` in the body would then run twice.
                let values = match (reader.tags(&set), members(&set).as_deref()) {
                    (Some(tags), _) => tags.into_iter().map(Value::Tag).collect(),
                    (_, Some(members))
                        if members.iter().all(|member| member.present == Bit::TRUE) && only_checks(block) =>
                    {
                        members.iter().map(|member| member.value.clone()).collect()
                    }
                    _ => {
                        reader.has_gaps = true;
                        Vec::new()
                    }
                };
                values.into_iter().try_for_each(|value| self.block(block, frame, value))?;
            }
            &Step::With(slot, set) => {
                let set = reader.evaluate(set, frame)?;
                let value = self.chooser.choose(reader, &set);
                reader.has_gaps |= value.is_none();
                reader.frames.bind(frame, slot, value.unwrap_or(Value::Unread));
                self.reading.rules.append(&mut self.chooser.rules);
            }
            Step::Show(..) | Step::Instructions { .. } => {}
        }
        Ok(())
    }

    fn block(&mut self, block: &Block, parent: Frame, argument: Value) -> Flow<()> {
        let frame = self.reader.frames.enter(parent, block.parameters, block.slots, argument).ok_or(Fails)?;
        let depth = self.reader.frames.descend().ok_or(Fails)?;
        let result = lisa_cat::with_stack(depth, || self.steps(&block.body, frame));
        self.reader.frames.ascend();
        result
    }

    fn skips(&self, mut names: impl Iterator<Item = Symbol>) -> bool {
        names.any(|name| self.options.skipped.iter().any(|skipped| skipped == self.reader.program.name(name)))
    }

    fn test(&mut self, test: &Test, frame: Frame) -> Flow<()> {
        if self.skips(test.name.iter().chain(&test.other_names).copied()) {
            return Ok(());
        }
        let term = match self.reader.evaluate(test.subject, frame)? {
            Value::Set(term) if test.kind == TestKind::Empty => Some(term),
            value => self.reader.as_relation(&value),
        };
        let Some(term) = term else {
            self.reader.has_gaps = true;
            return Ok(());
        };
        let (rule, reading) = (self.reader.terms.rule(test.kind, test.negated, term), &mut self.reading);
        let name = test.name.map(|name| self.reader.program.name(name).to_owned());
        match test.role {
            Role::Check if self.options.through => {}
            Role::Check => reading.rules.push(rule),
            Role::Flag => reading.flags.push((name.map_or(Flag::Undefined, Flag::Named), rule)),
            Role::UndefinedUnless => reading.flags.push((Flag::Undefined, !rule)),
            Role::Assert => reading.assertions.push((rule, reading.rules.len())),
        }
        Ok(())
    }
}

fn only_checks(block: &Block) -> bool {
    block.body.iter().all(|step| matches!(step, Step::Let(_) | Step::Test(_) | Step::Show(..)))
}
