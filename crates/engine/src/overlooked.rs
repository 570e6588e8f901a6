//! Warnings about what a test has and its model never looks at: such a fence or order orders nothing.
//!
//! They come from the test's steps and the names that the model's checks reach. Only a model that
//! builds its own `rmw` is evaluated, on a sample of two accesses.

use lisa_cat::{Bell, Uses};
use lisa_litmus::{Action, Kind, Op, Pairing, Process, Test, Tie};
use lisa_source::{Diagnostic, Span};

use crate::{Control, Problem};

/// Tags that ask for no order, by the names that published bell files give them. A dereference
/// asks only for the order of its dependencies, and its barrier `rb_dep` is for Alpha alone.
const WEAKEST_TAGS: [&str; 11] =
    ["deref", "lderef", "rb_dep", "once", "relaxed", "rlx", "plain", "ordinary", "normal", "na", "noreturn"];

/// An action, where it stands in the test.
#[derive(Clone, Copy)]
struct Site<'a> {
    process: &'a Process,
    step: usize,
    action: &'a Action,
}

impl Site<'_> {
    fn span(&self) -> Span {
        self.process.instructions[self.process.steps[self.step].instruction].span
    }
}

/// What the model overlooks. Each is reported once, at its first site.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Overlooked<'a> {
    Pair,
    /// The model's own `rmw` leaves the pair out.
    DroppedPair,
    Fence(Option<&'a str>),
    Order(&'a str),
    Lock,
    /// With what it is.
    Maintenance(&'static str),
    Tag(&'a str),
}

impl Problem<'_> {
    /// One warning for each kind of event, pair, order or tag of the test that the model drops or never looks at.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let (test, uses) = (self.test, &self.program.uses);
        if !uses.has_checks || self.options.through {
            return Vec::new();
        }
        let (mut reported, mut sampled, mut warnings) =
            (Vec::new(), Vec::new(), Vec::from_iter(self.mixed_size_warning()));
        for process in &test.processes {
            let mut opened = None;
            for (step, op) in process.steps.iter().map(|step| &step.op).enumerate() {
                let Op::Act(action) = op else { continue };
                let site = Site { process, step, action };
                let pair = match (action.pairing, opened) {
                    (Pairing::Closes, Some(read)) => self.overlooked_pair(read, site, &mut sampled),
                    _ => None,
                };
                if action.pairing == Pairing::Opens {
                    opened = Some(site);
                }
                for overlooked in pair.into_iter().chain(self.overlooked_event(action)) {
                    if !reported.contains(&overlooked) {
                        reported.push(overlooked);
                        warnings.push(self.warning(overlooked, site.span()));
                    }
                }
            }
        }
        warnings
    }

    /// A warning if some access is several events, and the model takes each for an access of its own.
    pub fn mixed_size_warning(&self) -> Option<Diagnostic> {
        let uses = &self.program.uses;
        let is_ready = ["sm", "si", "aligned"].into_iter().any(|name| uses.looks_at(name));
        if !self.test.is_mixed || is_ready || !uses.has_checks || self.options.through {
            return None;
        }
        let (process, step) = self.test.processes.iter().enumerate().find_map(|(number, process)| {
            Some((number, (0..process.steps.len()).find(|&step| process.tie(step) == Tie::Access)?))
        })?;
        let message =
            "the model was not written for mixed sizes, so it may allow too much: no check uses `sm`";
        Some(self.error(process, step, message).with_help(
            "this access is an event for each piece that other accesses cut it into, and `sm` relates those",
        ))
    }

    /// `sampled` holds the sets and tags of the pairs that the model has been tried on.
    fn overlooked_pair<'a>(
        &self,
        read: Site<'a>,
        write: Site<'a>,
        sampled: &mut Vec<[(&'a [&'static str], &'a [String]); 2]>,
    ) -> Option<Overlooked<'a>> {
        let uses = &self.program.uses;
        let is_exclusive = write.process.is_exclusive(write.step);
        let names: &[&str] = match (is_exclusive, uses.knows_exclusives) {
            (true, true) => &["rmw", "EX", "RMW"],
            (true, false) => &["rmw", "X", "RMW"],
            (false, _) => &["rmw", "amo", "X", "RMW", "AMO"],
        };
        let is_seen = names.iter().any(|name| uses.looks_at(name));
        let kind = [read, write].map(|half| (&half.action.sets[..], &half.action.tags[..]));
        if uses.replaces_rmw && !sampled.contains(&kind) {
            sampled.push(kind);
            let sample = self.test.with_only_pair(read.action, write.action, is_exclusive);
            if self.drops_pair(&sample) {
                return Some(Overlooked::DroppedPair);
            }
        }
        (!is_seen && !uses.replaces_rmw).then_some(Overlooked::Pair)
    }

    fn drops_pair(&self, sample: &Test) -> bool {
        let Ok(problem) = Problem::compiled(sample, self.program.clone(), &self.options, &Control::default())
        else {
            return false;
        };
        problem.is_empty_at_first("rmw")
    }

    fn overlooked_event<'a>(&self, action: &'a Action) -> Option<Overlooked<'a>> {
        let (uses, dialect) = (&self.program.uses, self.test.dialect);
        let is_seen = |set: &&str| uses.looks_at(set);
        if action.kind == Kind::Special && !action.sets.is_empty() {
            // A fault shows in the state, whatever the model makes of it.
            let is_seen = action.sets.iter().any(is_seen) || action.sets.contains(&"FAULT");
            return (!is_seen).then_some(action.purpose.map_or(Overlooked::Lock, Overlooked::Maintenance));
        }
        if uses.is_sequential {
            return None;
        }
        if let Some(tag) = (0..action.tags.len()).find(|&position| self.overlooks_tag(action, position)) {
            return Some(Overlooked::Tag(&action.tags[tag]));
        }
        if action.kind == Kind::Fence {
            let set = action.sets.first().copied();
            let is_seen = uses.looks_at("F")
                || !action.tags.is_empty()
                || self.default_tags(action).iter().any(|tag| uses.looks_at(&Bell::set_name(tag)))
                || action.sets.iter().any(is_seen)
                || set.is_some_and(|set| dialect.idle_fences.contains(&set))
                || set.is_none() && action.declared_as.is_none();
            return (!is_seen).then_some(Overlooked::Fence(set.filter(|_| action.declared_as.is_none())));
        }
        let order = action.sets.iter().find(|set| dialect.orders.contains(set) && !is_seen(set))?;
        Some(Overlooked::Order(order))
    }

    fn default_tags(&self, action: &Action) -> &[String] {
        let defaults = self.program.bell.iter().flat_map(|bell| &bell.defaults);
        let mut own = defaults.filter(|(class, _)| action.declared_as == Some(class));
        own.next().map_or(&[], |(_, tags)| tags)
    }

    /// A model need not name the weakest tag that an access may bear: the others are told from it.
    fn overlooks_tag(&self, action: &Action, position: usize) -> bool {
        let (uses, tag) = (&self.program.uses, &action.tags[position]);
        if is_tag_seen(uses, tag) && self.program.bell.iter().any(|bell| bell.tags().any(|own| own == tag)) {
            return false;
        }
        let is_weakest = |tag: &String| {
            WEAKEST_TAGS.iter().any(|weakest| weakest.eq_ignore_ascii_case(tag))
                || self.default_tags(action).contains(tag)
        };
        if is_weakest(tag) {
            return false;
        }
        if action.kind == Kind::Fence {
            // A model that takes all fences alike has no use for their tags, unless there are several kinds.
            return !uses.looks_at("F") || self.has_other_fence(action);
        }
        let Some((bell, class)) = self.program.bell.as_ref().zip(action.declared_as) else { return true };
        let forms = bell.instructions.iter().filter(|(known, _)| known == class);
        // Another choice that the model cannot tell from this one: to have no tag here, or one more tag that it ignores.
        forms.into_iter().any(|(_, form)| match form.get(position) {
            None => true,
            Some(tags) => {
                let mut ignored = tags.iter().filter(|tag| !is_tag_seen(uses, tag));
                ignored.clone().any(is_weakest) || ignored.next().is_some_and(|first| first != tag)
            }
        })
    }

    fn has_other_fence(&self, fence: &Action) -> bool {
        let mut steps = self.test.processes.iter().flat_map(|process| &process.steps);
        self.test.needs_model
            || steps.any(|step| {
                matches!(&step.op, Op::Act(other) if other.kind == Kind::Fence && other.tags != fence.tags)
            })
    }

    fn warning(&self, overlooked: Overlooked, span: Span) -> Diagnostic {
        let (message, help) = match overlooked {
            Overlooked::Pair => (
                "the model never looks at this read-modify-write, so nothing makes it atomic".to_owned(),
                "a model says so with a check such as `empty rmw & (fre ; coe)`",
            ),
            Overlooked::DroppedPair => (
                "the loaded files define an `rmw` that leaves out this read-modify-write, so it is not atomic"
                    .to_owned(),
                "they may be written for sets that lisa does not have: see their `let rmw`, often in stdlib.cat",
            ),
            Overlooked::Fence(set) => (
                format!("the model never looks at this fence, so it orders nothing: no check uses `{}`", set.unwrap_or("F")),
                "is this the model for the test?",
            ),
            Overlooked::Order(set) => (
                format!("the model never looks at the memory order of this access: no check uses `{set}`"),
                "is this the model for the test?",
            ),
            Overlooked::Lock => (
                "the model never looks at this lock operation, so it excludes nothing".to_owned(),
                "is this the model for the test?",
            ),
            Overlooked::Maintenance(purpose) => (
                format!("the model never looks at this {purpose}, so it orders nothing"),
                "is this the model for the test?",
            ),
            Overlooked::Tag(tag) => (
                format!("the model never looks at the tag `{tag}`, so the tag changes nothing"),
                match self.program.bell.iter().any(|bell| bell.tags().any(|own| own == tag)) {
                    true => "the bell file declares it, but no check uses its set",
                    false => "no bell file declares it",
                },
            ),
        };
        self.test.source.error(span, message).with_help(help)
    }
}

fn is_tag_seen(uses: &Uses, tag: &str) -> bool {
    uses.looks_at(&Bell::set_name(tag))
}
