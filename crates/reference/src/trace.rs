//! An execution as it is shown and saved. Values are text, ground or symbolic.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Who {
    Start,
    Process(usize),
    Finish,
}

/// Written `P0:3`, `start:1` or `finish:2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Stamp {
    pub who: Who,
    pub count: u32,
}

/// That of the event at an index, from 0.
pub(crate) fn stamp(who: Who, index: usize) -> Stamp {
    Stamp { who, count: index as u32 + 1 }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trace {
    /// Its place in the listing, from 1.
    pub number: usize,
    pub symbolic: bool,
    pub prelude: Vec<Step>,
    pub processes: Vec<Vec<Step>>,
    pub postlude: Vec<Step>,
    pub communications: Vec<Communication>,
    /// In the symbolic semantics, what the tests and computed addresses need.
    pub path_conditions: Vec<String>,
    pub candidate: Abstraction,
    /// Whether it meets the test's proposition. Out of thin air: whether some solution does.
    pub matches: bool,
    /// Whether a value depends on itself. A ground trace is then one of perhaps many solutions.
    pub thin_air: bool,
    pub judgement: Option<Judgement>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    pub event: Event,
    /// The prelude and the postlude have no states.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub state: Option<State>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EventKind {
    #[default]
    Start,
    Read,
    Write,
    Assignment,
    Test,
    Marker,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Event {
    pub kind: EventKind,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stamp: Option<Stamp>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub instruction: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variable: Option<String>,
    /// What is read, written or assigned.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    /// Whether a test jumps.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub taken: Option<bool>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct State {
    pub label: String,
    pub stamp: Stamp,
    pub environment: BTreeMap<String, String>,
    pub valuation: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Communication {
    pub write: Stamp,
    pub read: Stamp,
}

/// The candidate execution, as a model sees it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Abstraction {
    pub events: Vec<Stamp>,
    pub po: Vec<(Stamp, Stamp)>,
    pub rf: Vec<(Stamp, Stamp)>,
    pub iw: Vec<Stamp>,
    pub fw: Vec<Stamp>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Judgement {
    pub allowed: bool,
    pub flags: Vec<String>,
}

impl fmt::Display for Stamp {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&match self.who {
            Who::Start => format!("start:{}", self.count),
            Who::Process(process) => format!("P{process}:{}", self.count),
            Who::Finish => format!("finish:{}", self.count),
        })
    }
}

impl From<Stamp> for String {
    fn from(stamp: Stamp) -> Self {
        stamp.to_string()
    }
}

impl TryFrom<String> for Stamp {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let parse = || {
            let (who, count) = text.split_once(':')?;
            let who = match who {
                "start" => Who::Start,
                "finish" => Who::Finish,
                _ => Who::Process(who.strip_prefix('P')?.parse().ok()?),
            };
            Some(Self { who, count: count.parse().ok()? })
        };
        parse().ok_or_else(|| format!("`{text}` is not a stamp such as P0:1"))
    }
}
