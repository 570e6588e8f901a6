//! An explanation as plain data, which is also what its JSON holds. Events are named by their index
//! in the [`Candidate`] beside them.

use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub struct Explanation {
    /// Whether it is of a whole program, whose outcome is that something goes wrong.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_program: bool,
    /// Whether it is about the executions that *fail* the proposition, as it is for `forall`.
    pub negated: bool,
    pub answer: Answer,
    /// Whether a limit stopped the search for a witness or for flags.
    #[serde(skip)]
    pub stopped: Option<crate::Stopped>,
    /// The candidates on which the solver gave up. The answer and the sample leave them out.
    pub undecided: u64,
    /// The bound on unrolling, if the test has a loop that could run past it.
    pub unroll: Option<u32>,
    /// The jump at which that bound cut an allowed execution, so that longer runs may answer otherwise.
    pub cut: Option<Line>,
    /// Whether only rounds that change nothing get there, so that no bound is enough.
    #[serde(skip)]
    pub is_endless: bool,
    /// A read that can go through a value that is no address. Such executions are left out.
    pub stray_read: Option<Line>,
    /// An allowed execution with the outcome.
    pub witness: Option<Candidate>,
    /// Whether the processes can make the witness by taking turns on one memory.
    pub interleaving: bool,
    /// If they cannot: the cycle in the way, and why the model lets it pass.
    pub weakness: Option<Weakness>,
    /// For a forbidden outcome, the candidates that were looked at.
    pub sample: Option<Sample>,
    /// Why those are rejected, first the candidates that the model comes closest to allowing.
    pub reasons: Vec<Reason>,
    /// If no candidate with the outcome was found: an allowed execution with another.
    pub other: Option<Candidate>,
    /// What any allowed execution raises, whatever its outcome.
    pub flags: Vec<Raised>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Answer {
    Allowed,
    /// No allowed execution has the outcome.
    Forbidden,
    /// No candidate has it, whatever the model.
    NoCandidate,
    /// No candidate that passes the test's `filter` has it.
    Filtered,
    /// A limit stopped the search.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Sample {
    pub candidates: u64,
    /// Of those, the ones that do not get past a `with`, each standing for all its options.
    pub partial: u64,
    pub coverage: Coverage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Coverage {
    /// These are all the candidates with the outcome.
    All,
    /// There are more.
    Capped,
    /// Time or the solver's budget ran out, so there may be more.
    Unfinished,
}

/// A line of the test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Line {
    pub process: usize,
    pub line: usize,
}

/// A line of the model.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Place {
    pub file: String,
    pub line: usize,
}

/// The candidates that one check rejects for one chain of instructions, with one of them.
#[derive(Clone, Debug, Serialize)]
pub struct Reason {
    pub check: Check,
    /// How many checks the example passes before that one.
    pub passed: usize,
    /// How many of the sample.
    pub candidates: u64,
    /// Whether, in each of them, a process sees one variable's writes out of order.
    pub incoherent: bool,
    /// Whether `with co` offered the example no order, so that it was given the nearest to a coherent one.
    pub forced_order: bool,
    pub offence: Offence,
    pub example: Candidate,
    /// The later checks that the example fails too.
    pub also_fails: Vec<Check>,
}

/// What sequential consistency would forbid an allowed execution for.
#[derive(Clone, Debug, Serialize)]
pub struct Weakness {
    /// Communications, and pairs in program order under the name of what orders them, if anything does.
    pub cycle: Vec<Arrow>,
    /// Where the cycle is weakest.
    pub gaps: Vec<Gap>,
}

/// A pair of events that the model would have to order, or order more strongly.
#[derive(Clone, Debug, Serialize)]
pub struct Gap {
    pub kind: GapKind,
    /// The index of the arrow that lets the cycle down.
    pub arrow: usize,
    pub from: usize,
    pub to: usize,
    /// For [`GapKind::Unsynchronised`], the model's name for happens-before.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_in: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum GapKind {
    /// The pair lies around a read of another process's write, and happens-before does not hold it.
    Unsynchronised,
    /// The pair is in program order, and no relation that a check tests holds it.
    Unordered,
    /// Some hold it, but only as they hold any pair in program order.
    ProgramOrderOnly,
    /// The arrow is ordered, but no relation that a check tests holds it together with the communications
    /// before it. The pair spans both.
    TooWeak,
}

/// A read-side critical section of RCU.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Section {
    pub lock: usize,
    pub unlock: usize,
}

#[derive(Clone, Debug, Serialize)]
pub struct Raised {
    pub check: Check,
    pub offence: Offence,
    pub execution: Candidate,
    /// Whether that execution is the witness.
    pub on_witness: bool,
    /// The process that runs into a failure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub process: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Check {
    pub role: CheckRole,
    /// What follows `as`, or the name of the call that it ran in, or the name that a `with` binds.
    pub name: Option<String>,
    pub text: String,
    #[serde(flatten)]
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum CheckRole {
    Check,
    /// A `with` that has nothing to choose from.
    With,
    Flag,
    UndefinedUnless,
}

/// What a check found.
#[derive(Clone, Debug, Serialize)]
pub struct Offence {
    pub shape: Shape,
    /// A chain in the checked relation. For a cycle it ends where it starts.
    pub steps: Vec<Step>,
    /// The same chain in the most telling relations: each crossing between processes on its own.
    /// It runs forwards, and for a pair it goes on to close a cycle if the check found one.
    pub outline: Vec<Arrow>,
    /// For a pair, the other chains that an intersection needs.
    pub beside: Vec<Arrow>,
    /// The critical sections that the outline crosses from end to start and, if there are any, its grace periods.
    pub sections: Vec<Section>,
    pub grace_periods: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    Cycle,
    Pair,
    /// A member of a set.
    Event,
    /// The rest have no steps. These three say what the relation lacks.
    NoCycle,
    NoLoop,
    Nothing,
    /// The check is on a relation between classes of events.
    Classes,
    /// No check is concerned: a process runs into a failure.
    Failure,
}

/// The claim that `relation` holds the pair `(from, to)`, with its grounds.
#[derive(Clone, Debug, Serialize)]
pub struct Step {
    pub from: usize,
    pub to: usize,
    /// A name or an expression of cat. A set is written `[S]`.
    pub relation: String,
    pub kind: StepKind,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub defined: Option<Place>,
    /// A chain from `from` to `to`, except as [`StepKind`] says.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub because: Vec<Step>,
    /// For an intersection, the chain of its other side.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub also: Vec<Step>,
    /// For a difference, what does not hold the pair.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_in: Option<String>,
    /// Whether there are grounds that are left out.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub folded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum StepKind {
    /// A relation of the event structure.
    Base,
    /// A named set.
    Set,
    /// A named relation.
    Definition,
    /// A name of a `let rec` in a round before it settled.
    Round,
    Call,
    /// `because` runs from `to` to `from`.
    Inverse,
    Intersection,
    Difference,
    Product,
    /// `because` starts at the event.
    Domain,
    /// `because` ends at the event.
    Range,
    /// Something that no name or short expression stands for.
    Computed,
}

/// `relation` holds `(from, to)` or, if `backwards`, `(to, from)`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub relation: String,
    pub backwards: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Candidate {
    /// For each process, the scopes that it lies in, widest first, as `block 1`.
    pub scopes: Vec<Vec<String>>,
    /// The initial writes, then each process's events in order.
    pub events: Vec<Event>,
    pub relations: Vec<Relation>,
    /// Each observed register or variable, with its final value.
    pub state: Vec<(String, String)>,
    /// The writes that give observed variables their final values.
    pub final_writes: Vec<usize>,
    /// Whether a value depends on itself. The values are then one solution.
    pub thin_air: bool,
    /// The `with` that the model had not got past. It stands for every way to go on from there.
    pub unchosen: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Event {
    /// `a`, `b` and so on, or `init(x)`. A piece of `a` is `a(x[byte 1])`.
    pub name: String,
    pub kind: EventKind,
    /// What it does, as `W[release] x=1`.
    pub label: String,
    /// `None` for an initial write, as are the next two.
    pub process: Option<usize>,
    pub line: Option<usize>,
    /// In a program, or in a file that is included.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    pub instruction: Option<String>,
    pub location: Option<String>,
    pub read: Option<String>,
    pub written: Option<String>,
    /// The write that a plain read takes its value from, whatever the model makes of `rf`.
    pub source: Option<usize>,
    /// With mixed sizes: the read or write of which this event is some bytes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub whole: Option<Whole>,
    /// Of an implicit access, a fault and the like: what it is, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub purpose: Option<&'static str>,
    /// Whether it is an implicit read that plays no part: nothing writes its location, and no fault comes of it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_routine: bool,
    /// Whether the machine does it by itself. Its process is then none of the test's.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub by_hardware: bool,
}

/// What an instruction reads or writes, where that is several events.
#[derive(Clone, Debug, Serialize)]
pub struct Whole {
    /// Its first event.
    pub first: usize,
    pub name: String,
    pub label: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum EventKind {
    Read,
    Write,
    Update,
    Fence,
    /// Such as a lock operation.
    Special,
    Branch,
    Register,
}

/// A relation as the model has it at its end. A set is given as the pairs `(e, e)`.
#[derive(Clone, Debug, Serialize)]
pub struct Relation {
    pub name: String,
    pub is_set: bool,
    pub origin: Origin,
    pub pairs: Vec<(usize, usize)>,
}

/// Why a relation is listed. Of several causes, the last here counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    /// Everything was asked for, or it is a usual one that the model's `unshow` names.
    Defined,
    /// A `with` binds it.
    Chosen,
    /// `po`, `rf`, `co`, `fr`, `rmw` and the dependencies.
    Usual,
    /// The model's `show` names it.
    Shown,
    Asked,
}

impl Arrow {
    /// The relation that holds `(from, to)`.
    pub fn label(&self) -> String {
        match (self.backwards, self.relation.contains(' ')) {
            (false, _) => self.relation.clone(),
            (true, false) => format!("{}^-1", self.relation),
            (true, true) => format!("({})^-1", self.relation),
        }
    }
}

impl Offence {
    pub fn is_closed(&self) -> bool {
        self.outline.first().zip(self.outline.last()).is_some_and(|(first, last)| first.from == last.to)
    }

    pub fn is_section(&self, arrow: &Arrow) -> bool {
        self.sections.contains(&Section { lock: arrow.to, unlock: arrow.from })
    }
}

impl Event {
    /// Whether people see it only if they ask, or if it is part of a chain.
    pub fn is_minor(&self) -> bool {
        self.is_routine
            || self.purpose.is_none() && matches!(self.kind, EventKind::Branch | EventKind::Register)
    }

    /// Its name, or that of its whole.
    pub fn whole_name(&self) -> &str {
        self.whole.as_ref().map_or(&self.name, |whole| &whole.name)
    }

    pub fn whole_label(&self) -> &str {
        self.whole.as_ref().map_or(&self.label, |whole| &whole.label)
    }
}

impl Candidate {
    /// The event that stands for this one, and for all others of its whole.
    pub fn leader(&self, event: usize) -> usize {
        self.events[event].whole.as_ref().map_or(event, |whole| whole.first)
    }

    /// The bytes that two events share, if one of them is only a piece of an access.
    pub fn shared_bytes(&self, first: usize, second: usize) -> Option<&str> {
        let [first, second] = [first, second].map(|event| &self.events[event]);
        let is_piece = [first, second].iter().any(|event| event.whole.is_some() && event.process.is_some());
        first.location.as_deref().filter(|_| is_piece && first.location == second.location)
    }

    pub fn relation(&self, name: &str) -> Option<&Relation> {
        self.relations.iter().find(|relation| relation.name == name)
    }
}

impl Step {
    pub(super) fn new(from: usize, to: usize, kind: StepKind, relation: String) -> Self {
        let (because, also) = Default::default();
        Self { from, to, relation, kind, defined: None, because, also, not_in: None, folded: false }
    }

    /// Whether it is `rf`, `co`, `fr` or a part of one, which readers know without a definition.
    pub fn is_communication(&self) -> bool {
        is_communication(&self.relation)
    }

    pub fn is_familiar(&self) -> bool {
        self.is_communication() || self.relation == "po-loc"
    }

    pub fn is_named(&self) -> bool {
        matches!(self.kind, StepKind::Definition | StepKind::Round | StepKind::Call | StepKind::Set)
    }

    /// Whether it only says which sets an event is in.
    pub fn is_membership(&self) -> bool {
        match self.kind {
            StepKind::Set | StepKind::Domain | StepKind::Range => true,
            StepKind::Intersection | StepKind::Difference => {
                !self.folded && self.because.iter().chain(&self.also).all(Self::is_membership)
            }
            _ => false,
        }
    }

    /// Whether its own definition speaks of the rounds of a recursion.
    fn is_by_rounds(&self) -> bool {
        let is_alias = self.because.len() == 1 && self.kind == StepKind::Definition;
        self.because.iter().chain(&self.also).any(|step| match step.kind {
            StepKind::Round => true,
            StepKind::Inverse => false,
            _ => (is_alias || !step.is_named()) && step.is_by_rounds(),
        })
    }

    fn fold(&mut self, depth: Option<usize>, keep_sets: bool) {
        let is_deep_enough = match depth {
            Some(depth) => depth == 0,
            None => self.is_familiar() || self.kind == StepKind::Set && !keep_sets || self.is_by_rounds(),
        };
        if self.is_named() && is_deep_enough {
            self.folded |= !std::mem::take(&mut self.because).is_empty();
        }
        let depth = depth.map(|depth| depth.saturating_sub(usize::from(self.is_named())));
        let keep_sets = keep_sets && self.because.iter().all(Self::is_membership);
        self.because.iter_mut().chain(&mut self.also).for_each(|step| step.fold(depth, keep_sets));
    }
}

pub(super) fn is_communication(name: &str) -> bool {
    matches!(name, "rf" | "rfe" | "rfi" | "co" | "coe" | "coi" | "fr" | "fre" | "fri")
}

impl Explanation {
    /// Keeps `depth` levels of definitions or, with none, those above the familiar relations, the sets,
    /// and the rounds of recursions.
    pub fn fold(&mut self, depth: Option<usize>) {
        let reasons = self.reasons.iter_mut().map(|reason| &mut reason.offence);
        for offence in reasons.chain(self.flags.iter_mut().map(|flag| &mut flag.offence)) {
            let keep_sets = offence.steps.iter().all(Step::is_membership);
            offence.steps.iter_mut().for_each(|step| step.fold(depth, keep_sets));
        }
    }
}
