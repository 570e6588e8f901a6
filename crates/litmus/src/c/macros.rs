//! Macro files. A macro is not expanded into a tree: its body is lowered in a [`Scope`] that maps
//! its parameters to the call's arguments, which are evaluated at each use.

use std::sync::{Arc, LazyLock};

use lisa_source::{Result, Source, Span};
use rustc_hash::FxHashMap;

use super::read;
use super::syntax::{Expression, Kind, Macro, Name};

#[derive(Debug)]
pub struct Macros {
    pub source: Arc<Source>,
    pub(super) definitions: FxHashMap<Name, Macro>,
}

impl Macros {
    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        if source.text().trim().is_empty() {
            return Err(lisa_source::Diagnostic::new(format!("{}: the file is empty", source.name())));
        }
        Ok(Self { source: source.clone(), definitions: read::macros(source)? })
    }

    pub(super) fn are_the_kernels(&self) -> bool {
        self.definitions.contains_key("READ_ONCE")
    }
}

/// What kernel code uses and the kernel's own macro file lacks.
pub(super) fn addition(name: &str) -> Option<&'static Macro> {
    static ADDITIONS: LazyLock<FxHashMap<Name, Macro>> = LazyLock::new(|| {
        let source = Source::new("additions.def", include_str!("../../include/additions.def"));
        read::macros(&source).expect("the built-in macros are well formed")
    });
    // Most tests use none, and are done sooner than these are read.
    ["likely", "smp_cond_", "try_cmpxchg"]
        .iter()
        .any(|part| name.contains(part))
        .then(|| ADDITIONS.get(name))?
}

/// The macro call, if any, whose body is being lowered.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope<'a> {
    parameters: &'a [Name],
    arguments: &'a [Expression],
    outer: Option<&'a Scope<'a>>,
    /// The call in the test, which takes the blame for everything in the macros.
    site: Option<Span>,
}

impl<'a> Scope<'a> {
    pub fn inside(&'a self, called: &'a Macro, arguments: &'a [Expression], call: Span) -> Self {
        Self { parameters: &called.parameters, arguments, outer: Some(self), site: Some(self.place(call)) }
    }

    /// For the body of a built-in function.
    pub fn at(site: Span) -> Self {
        Self { site: Some(site), ..Self::default() }
    }

    /// Whether the code is none that the user wrote.
    pub fn is_in_macro(&self) -> bool {
        self.site.is_some()
    }

    pub fn place(&self, span: Span) -> Span {
        self.site.unwrap_or(span)
    }

    /// The argument that a parameter stands for, or else the expression itself.
    pub fn resolve(&'a self, expression: &'a Expression) -> (&'a Expression, &'a Self) {
        if let (Kind::Name(name), Some(outer)) = (&expression.kind, self.outer)
            && let Some(index) = self.parameters.iter().position(|parameter| parameter == name)
        {
            return outer.resolve(&self.arguments[index]);
        }
        (expression, self)
    }
}
