//! What a sketch is made of, and the forms that a dialect has for it.

use lisa_source::{Diagnostic, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operation {
    pub effect: Effect,
    /// One of the dialect's [`Vocabulary`], or empty for its first. In LISA: the tags, with commas between them.
    pub form: String,
    pub dependency: Option<Dependency>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    Load {
        variable: String,
    },
    Store {
        variable: String,
        value: i32,
    },
    /// Reads and writes, atomically. Where that may fail, the test's filter keeps only the successes.
    Exchange {
        variable: String,
        value: i32,
    },
    Fence,
}

/// On an earlier load or exchange, by its place in the process. It changes no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dependency {
    Address(usize),
    Data(usize),
    /// A branch before the operation, which so controls the later ones too.
    Control(usize),
}

/// The forms of each effect in one dialect, the most ordinary first. With none listed, any tags will do.
#[derive(Debug)]
pub struct Vocabulary {
    pub loads: &'static [&'static str],
    pub stores: &'static [&'static str],
    /// A form of two words is a reserved load and its store-conditional.
    pub exchanges: &'static [&'static str],
    pub fences: &'static [&'static str],
}

impl Effect {
    pub fn variable(&self) -> Option<&str> {
        match self {
            Self::Load { variable } | Self::Store { variable, .. } | Self::Exchange { variable, .. } => {
                Some(variable)
            }
            Self::Fence => None,
        }
    }

    pub fn reads(&self) -> bool {
        matches!(self, Self::Load { .. } | Self::Exchange { .. })
    }

    /// What it writes.
    pub fn value(&self) -> Option<i32> {
        match *self {
            Self::Store { value, .. } | Self::Exchange { value, .. } => Some(value),
            _ => None,
        }
    }
}

impl Dependency {
    pub fn source(self) -> usize {
        let (Self::Address(source) | Self::Data(source) | Self::Control(source)) = self;
        source
    }
}

impl Vocabulary {
    pub fn forms(&self, effect: &Effect) -> &'static [&'static str] {
        match effect {
            Effect::Load { .. } => self.loads,
            Effect::Store { .. } => self.stores,
            Effect::Exchange { .. } => self.exchanges,
            Effect::Fence => self.fences,
        }
    }

    /// The form that `written` means.
    pub(super) fn form<'a>(&self, effect: &Effect, written: &'a str, dialect: &str) -> Result<&'a str> {
        let forms = self.forms(effect);
        let is_tags = || written.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-, ".contains(&byte));
        match forms.iter().find(|form| written.is_empty() || form.eq_ignore_ascii_case(written)) {
            Some(form) => Ok(form),
            None if forms.is_empty() && is_tags() => Ok(written),
            None if forms.is_empty() => Err(Diagnostic::new(format!("`{written}` is not a list of tags"))),
            None => Err(Diagnostic::new(format!("{dialect} has no form `{written}` of this operation"))
                .with_help(format!("it has `{}`", forms.join("`, `")))),
        }
    }
}
