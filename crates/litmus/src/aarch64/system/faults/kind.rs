//! The kinds of fault, with their names for conditions, for models and for people.

use crate::Action;

/// In the order in which a state lists them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::aarch64::system) enum Fault {
    TagCheck,
    /// The instruction goes on, and nothing tells which it was.
    LateTagCheck,
    Undefined,
    SupervisorCall,
    Translation,
    AccessFlag,
    Permission,
    /// An access to the page table from EL0.
    Privilege,
}

/// What a condition may name, in herd7's order. `MMU` stands for `D-MMU` and `I-MMU`.
#[rustfmt::skip]
pub(in crate::aarch64::system) const KINDS: &[&str] = &[
    "TagCheck", "UndefinedInstruction", "SupervisorCall",
    "D-MMU:Translation", "D-MMU:AccessFlag", "D-MMU:Permission",
    "I-MMU:Translation", "I-MMU:AccessFlag", "I-MMU:Permission",
    "MMU:Translation", "MMU:AccessFlag", "MMU:Permission",
];

pub(super) struct Names {
    pub in_states: &'static str,
    pub sets: &'static [&'static str],
    pub words: &'static str,
}

impl Fault {
    const ALL: [Self; 8] = [
        Self::TagCheck,
        Self::LateTagCheck,
        Self::Undefined,
        Self::SupervisorCall,
        Self::Translation,
        Self::AccessFlag,
        Self::Permission,
        Self::Privilege,
    ];

    pub(super) fn names(self) -> Names {
        let (in_states, sets, words): (_, &[_], _) = match self {
            Self::TagCheck => ("TagCheck", &["TagCheck"], "tag-check fault"),
            Self::LateTagCheck => ("TagCheck", &["TagCheck"], "asynchronous tag-check fault"),
            Self::Undefined => ("UndefinedInstruction", &["UndefinedInstruction"], "undefined instruction"),
            Self::SupervisorCall => ("SupervisorCall", &["SVC", "SupervisorCall"], "supervisor call"),
            Self::Translation => ("D-MMU:Translation", &["MMU", "D-MMU", "Translation"], "translation fault"),
            Self::AccessFlag => ("D-MMU:AccessFlag", &["MMU", "D-MMU", "AccessFlag"], "access-flag fault"),
            Self::Permission => ("D-MMU:Permission", &["MMU", "D-MMU", "Permission"], "permission fault"),
            Self::Privilege => {
                ("D-MMU:Permission", &["MMU", "D-MMU", "Permission"], "permission fault at EL0")
            }
        };
        Names { in_states, sets, words }
    }

    /// The fault that an event is.
    pub(super) fn of(action: &Action) -> Option<Self> {
        Self::ALL.into_iter().find(|fault| action.purpose == Some(fault.names().words))
    }

    pub(super) fn is_named(self, name: &str) -> bool {
        let own = self.names().in_states;
        own == name || own.strip_prefix("D-") == Some(name)
    }
}
