//! A model with its includes spliced in, its variants settled and its names resolved to slots.
//!
//! Each call of a function, each procedure and each round of `forall` has a *frame* of slots.
//! A binding has a slot of its own, so a closure needs only its frame.

mod expressions;
mod free;
mod outline;
mod parts;
mod primitive;
mod products;
mod scope;
mod statements;
mod uses;

use std::sync::Arc;

use lisa_source::{Diagnostic, Result, Source, Span};
pub use primitive::Primitive;

pub use self::parts::Part;
pub use self::uses::Uses;
use crate::syntax::{Binary, Comparison, File, List, Role, TestKind, Unary};
use crate::{Bell, Model};

pub type CodeId = u32;
pub type Slot = u32;
pub type Symbol = u32;

/// A place in one of a program's files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Site {
    file: u32,
    span: Span,
}

impl Site {
    pub(crate) fn is_in_first_file(self) -> bool {
        self.file == 0
    }
}

pub enum Code {
    EmptyRelation,
    Universe,
    Tag(Symbol),
    UndefinedTag,
    /// A slot of the frame so many levels out.
    Local(u32, Slot),
    Global(Slot),
    /// A name that the event structure must supply.
    Base(Symbol),
    Primitive(Primitive),
    Unary(Unary, CodeId),
    Binary(Binary, CodeId, CodeId),
    List(List, Box<[CodeId]>),
    /// One part of a tuple.
    Part(CodeId, usize),
    /// The parameters are the first slots of a new frame.
    Fun {
        parameters: u32,
        slots: u32,
        body: CodeId,
    },
    Let(Box<[Definition]>, CodeId),
    LetRec(Box<Recursion>, CodeId),
    Match(CodeId, Box<[(Option<Symbol>, CodeId)]>),
    /// The slots are consecutive: the elements before (if `split`), the element, the rest.
    MatchSet {
        subject: CodeId,
        empty: CodeId,
        otherwise: CodeId,
        first_slot: Slot,
        split: bool,
    },
    If(Comparison, [CodeId; 4]),
}

#[derive(Clone, Copy)]
pub struct Definition {
    pub slot: Slot,
    pub value: CodeId,
}

pub struct Recursion {
    pub functions: Vec<Definition>,
    /// Each with the slots of its tuple's parts, or its one slot.
    pub values: Vec<(Vec<Slot>, CodeId)>,
    pub when: Option<Test>,
}

pub struct Test {
    pub role: Role,
    pub kind: TestKind,
    pub negated: bool,
    pub subject: CodeId,
    pub name: Option<Symbol>,
    pub other_names: Vec<Symbol>,
    pub site: Site,
}

pub struct Block {
    pub parameters: u32,
    pub slots: u32,
    pub body: Vec<Step>,
}

pub enum Step {
    Let(Definition),
    LetRec(Recursion),
    Test(Test),
    Match(CodeId, Vec<(Option<Symbol>, Vec<Step>)>),
    /// A slot, and an index into the program's procedures.
    Procedure(Slot, u32),
    Call {
        procedure: CodeId,
        argument: CodeId,
        names: [Option<Symbol>; 2],
    },
    Forall(CodeId, Block),
    With(Slot, CodeId),
    Instructions {
        class: Symbol,
        sets: Vec<CodeId>,
        default: bool,
        site: Site,
    },
    Show(Symbol, Option<CodeId>),
}

#[derive(Default)]
pub struct Program {
    pub code: Vec<Code>,
    pub(crate) sites: Vec<Site>,
    /// The name that a piece of code is the definition of, if any.
    pub(crate) defines: Vec<Option<Symbol>>,
    pub(crate) symbols: Vec<Box<str>>,
    pub procedures: Vec<Block>,
    pub steps: Vec<Step>,
    pub global_slots: u32,
    /// The last top-level binding of each name.
    pub(crate) globals: Vec<(Symbol, Slot)>,
    pub enums: Vec<(Symbol, Vec<Symbol>)>,
    sources: Vec<Arc<Source>>,
    /// The name of the model's own file.
    pub main: String,
    pub bell: Option<Bell>,
    /// Whether the model sees register events.
    pub catdep: bool,
    pub uses: Uses,
}

impl Program {
    /// `first` runs before all of the model's files. `read_bell` is given the rest as far as the end of the
    /// bell file, if there is one.
    pub(crate) fn compile(
        model: &Model,
        first: &[&File],
        variants: &[String],
        read_bell: fn(&Self, &[Step]) -> Result<Bell>,
    ) -> Result<Self> {
        let mut compiler = scope::Compiler::new(model, variants);
        let (mut steps, mut bell) = (Vec::new(), None);
        first.iter().try_for_each(|file| compiler.file(file, &mut steps))?;
        let own = steps.len();
        for (index, file) in model.roots().iter().enumerate() {
            compiler.file(file, &mut steps)?;
            if index == 1 && model.has_bell() {
                compiler.publish();
                bell = Some(read_bell(&compiler.program, &steps[own..])?);
            }
        }
        compiler.publish();
        let main = model.main().source.name().to_owned();
        let program = Self { steps, main, bell, catdep: model.main().catdep, ..compiler.program };
        Ok(Self { uses: Uses::of(&program), ..program })
    }

    /// A file that includes none, compiled for its names alone.
    pub(crate) fn of_one_file(file: &File) -> Result<Self> {
        let nothing = Model::empty();
        let mut compiler = scope::Compiler::new(&nothing, &[]);
        compiler.file(file, &mut Vec::new())?;
        compiler.publish();
        Ok(compiler.program)
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        &self.symbols[symbol as usize]
    }

    pub(crate) fn global(&self, name: &str) -> Option<Slot> {
        self.globals.iter().find(|(symbol, _)| self.name(*symbol) == name).map(|&(_, slot)| slot)
    }

    /// The names that the model defines at its top level.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.globals.iter().map(|&(symbol, _)| self.name(symbol))
    }

    /// The flags and the `undefined_unless` at its top level, each by name and with whether it is the latter.
    pub fn alarms(&self) -> impl Iterator<Item = (&str, bool)> {
        self.steps.iter().filter_map(|step| match step {
            Step::Test(Test { role: role @ (Role::Flag | Role::UndefinedUnless), name, .. }) => {
                Some((name.map_or("undefined", |name| self.name(name)), *role == Role::UndefinedUnless))
            }
            _ => None,
        })
    }

    pub fn place(&self, site: Site) -> (&Arc<Source>, Span) {
        (&self.sources[site.file as usize], site.span)
    }

    pub fn text(&self, site: Site) -> &str {
        self.sources[site.file as usize].slice(site.span)
    }

    pub(crate) fn error(&self, site: Site, message: impl Into<String>) -> Diagnostic {
        self.sources[site.file as usize].error(site.span, message)
    }
}
