//! What a sketch is made of, and the forms that a dialect has for it.

use lisa_source::{Diagnostic, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operation {
    pub effect: Effect,
    /// One of the dialect's [`Vocabulary`], or empty for its first. In LISA: the tags, with commas between them.
    pub form: String,
    /// At most one of each kind.
    pub dependencies: Vec<Dependency>,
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
    /// Takes, releases or tests a lock.
    Lock {
        variable: String,
    },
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
    /// None, if none is listed.
    pub locks: &'static [&'static str],
    /// The exchanges that add their value to the one that they read.
    pub additions: &'static [&'static str],
    /// The fences that open and close a read-side critical section, and then the others of RCU.
    pub rcu: &'static [&'static str],
    /// The forms that go with the dialect's own model, and also with primitives that need another.
    pub neutral: &'static [&'static str],
    /// Each ladder lists forms from weaker to stronger, and an exchange may stand above a load or a store.
    /// The most ordinary form of an access is weaker than its others without being listed.
    pub ladders: &'static [&'static [&'static str]],
    /// Whether each access names its variable, so that no address can depend on a load.
    pub has_fixed_addresses: bool,
    /// The one kind of memory that all variables lie in, if the dialect has others.
    pub memory: Option<&'static str>,
    /// What a test's name calls a form, where that is not the form in lower case with dots between its words.
    pub nicknames: &'static [(&'static str, &'static str)],
}

impl Effect {
    pub fn variable(&self) -> Option<&str> {
        match self {
            Self::Load { variable } | Self::Lock { variable } => Some(variable),
            Self::Store { variable, .. } | Self::Exchange { variable, .. } => Some(variable),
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
    /// Lists nothing.
    pub(crate) const NONE: Self = Self {
        loads: &[],
        stores: &[],
        exchanges: &[],
        fences: &[],
        locks: &[],
        additions: &[],
        rcu: &[],
        neutral: &[],
        ladders: &[],
        has_fixed_addresses: false,
        memory: None,
        nicknames: &[],
    };

    pub fn forms(&self, effect: &Effect) -> &'static [&'static str] {
        match effect {
            Effect::Load { .. } => self.loads,
            Effect::Store { .. } => self.stores,
            Effect::Exchange { .. } => self.exchanges,
            Effect::Fence => self.fences,
            Effect::Lock { .. } => self.locks,
        }
    }

    /// The form that `written` means.
    pub(super) fn form<'a>(&self, effect: &Effect, written: &'a str, dialect: &str) -> Result<&'a str> {
        let forms = self.forms(effect);
        let is_tags = || written.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-, ".contains(&byte));
        match forms.iter().find(|form| written.is_empty() || form.eq_ignore_ascii_case(written)) {
            Some(form) => Ok(form),
            None if forms.is_empty() && matches!(effect, Effect::Lock { .. }) => {
                Err(Diagnostic::new(format!("{dialect} has no locks")))
            }
            None if forms.is_empty() && is_tags() => Ok(written),
            None if forms.is_empty() => Err(Diagnostic::new(format!("`{written}` is not a list of tags"))),
            None => Err(Diagnostic::new(format!("{dialect} has no form `{written}` of this operation"))
                .with_help(format!("it has `{}`", forms.join("`, `")))),
        }
    }
}
