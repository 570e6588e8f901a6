//! The offer of LISA: every list of tags that the bell file allows.
//!
//! A tag means what the model makes of it. Its name only suggests a default cost, and which tags count as
//! stronger.

use lisa_source::{Source, Span};

use super::data::{Price, Strength};
use super::offer::{Fence, Form, Gap, Offer, Site};
use super::rows;
use crate::{Action, Kind, Op, Test};

/// What a bell file declares.
#[derive(Clone, Copy, Default)]
pub struct Declarations<'a> {
    /// A class of instruction, and for each position the tags that it may bear there.
    pub instructions: &'a [(String, Vec<Vec<String>>)],
    /// The tags of an instruction that is written with none.
    pub defaults: &'a [(String, Vec<String>)],
    /// Each scope but the widest, with the next wider one.
    pub wider: &'a [(String, String)],
}

const ATOMIC: Strength = Strength::other(0);
const WAITS: Strength = Strength::other(1);
/// The bits of [`Strength::other`] from here on are for scopes and for tags of no known name.
const FIRST_FREE: u32 = 2;

/// The names that published bell files use.
const KNOWN: [(&[&str], u32, Strength); 10] = [
    (&["plain", "ordinary", "normal", "na"], 0, Strength::NONE),
    (&["relaxed", "rlx", "once", "atomic"], 1, ATOMIC),
    (&["rmb", "deref", "lderef"], 1, Strength::READ_READ.and(ATOMIC)),
    (&["wmb"], 1, Strength::WRITE_WRITE.and(ATOMIC)),
    (&["dep"], 1, Strength::ACQUIRE.and(ATOMIC)),
    (&["acquire", "acq", "scacq"], 2, Strength::ACQUIRE.and(ATOMIC)),
    (&["release", "rel", "screl", "assign"], 2, Strength::RELEASE.and(ATOMIC)),
    (&["acq-rel", "acq_rel", "acqrel", "scar", "lw"], 3, Strength::ACQUIRE_RELEASE.and(ATOMIC)),
    (&["mb", "hw", "sc", "seq-cst", "seq_cst", "full"], 5, Strength::FULL.and(ATOMIC)),
    (&["sync", "sync-rcu"], 20, Strength::FULL.and(ATOMIC).and(WAITS)),
];
const UNKNOWN_COST: u32 = 3;
/// What any fence costs, beside its tags.
const FENCE: (&str, u32) = ("f", 2);
/// The most lists of tags for one class.
const MOST_FORMS: usize = 48;

pub(super) fn offer(test: &Test, bell: Option<Declarations>) -> Offer {
    let (bell, mut offer) =
        (bell.unwrap_or_default(), Offer { gaps: Gap::in_table(test), ..Offer::default() });
    for process in &test.processes {
        for (index, instruction) in process.instructions.iter().enumerate() {
            let steps =
                process.steps[instruction.entry..].iter().take_while(|step| step.instruction == index);
            let mut actions =
                steps.filter_map(|step| if let Op::Act(action) = &step.op { Some(action) } else { None });
            offer
                .sites
                .extend(actions.next().and_then(|action| bell.site(&test.source, instruction.span, action)));
        }
    }
    offer.sites.sort_by_key(|site| site.span.start);
    for tags in bell.lists("F") {
        let text = format!("f[{}]", tags.join(","));
        offer.fences.push(Fence { text, prices: bell.weigh("F", &tags).prices, waits_for: None });
    }
    let classes = ["F", "R", "W", "RMW"].into_iter();
    let lists = classes.flat_map(|class| bell.lists(class).into_iter().map(move |tags| (class, tags)));
    offer.add_prices(lists.flat_map(|(class, tags)| bell.weigh(class, &tags).prices));
    offer
}

/// Whether the tag opens or closes a critical section, and so is part of the algorithm.
fn is_structural(tag: &str) -> bool {
    tag.to_lowercase().split(['-', '_']).any(|word| word == "lock" || word == "unlock")
}

impl<'a> Declarations<'a> {
    fn default_of(&self, class: &str) -> Option<&'a [String]> {
        self.defaults.iter().find(|(known, _)| known == class).map(|(_, tags)| &tags[..])
    }

    /// The lists that the class may bear. The empty one stands for its default.
    fn lists(&self, class: &str) -> Vec<Vec<String>> {
        let mut all = Vec::new();
        for (_, positions) in self.instructions.iter().filter(|(known, _)| known == class) {
            let mut lists = vec![Vec::new()];
            for allowed in positions {
                let allowed = || allowed.iter().filter(|tag| !is_structural(tag));
                let longer = lists
                    .iter()
                    .flat_map(|list| allowed().map(|tag| [&list[..], std::slice::from_ref(tag)].concat()));
                lists = longer.take(MOST_FORMS).collect();
            }
            all.extend(lists);
        }
        let default = self.default_of(class);
        let takes_none = default.is_some() || self.instructions.iter().all(|(known, _)| known != class);
        let mut lists = Vec::from_iter(takes_none.then(Vec::new));
        for list in all {
            if Some(&list[..]) != default && !lists.contains(&list) && lists.len() < MOST_FORMS {
                lists.push(list);
            }
        }
        lists
    }

    /// A form with no name and no edits.
    fn weigh(&self, class: &str, tags: &[String]) -> Form {
        let mut form = Form { is_offered: true, ..Form::default() };
        if class == "F" {
            form.prices.push(Price { name: FENCE.0.to_owned(), cost: FENCE.1 });
            form.strength = ATOMIC;
        }
        for tag in self.default_of(class).filter(|_| tags.is_empty()).unwrap_or(tags) {
            let (cost, strength) = self.weigh_tag(tag);
            form.prices.push(Price { name: tag.clone(), cost });
            form.strength = form.strength | strength;
        }
        form
    }

    fn weigh_tag(&self, tag: &str) -> (u32, Strength) {
        if self.wider.iter().any(|(child, parent)| child == tag || parent == tag) {
            // A scope is as strong as all that lie in it. The count ends a cycle of scopes.
            let narrower = |scope: &&'a str| {
                self.wider.iter().find(|(_, parent)| parent == scope).map(|(child, _)| &child[..])
            };
            let first = self.wider.iter().find(|(_, parent)| parent == tag).map(|(child, _)| &child[..]);
            let inside: Vec<_> = std::iter::successors(first, narrower).take(self.wider.len()).collect();
            return (
                inside.len() as u32,
                inside.iter().fold(Strength::NONE, |all, scope| all | self.own_bit(scope)),
            );
        }
        match KNOWN.iter().find(|(names, ..)| names.iter().any(|name| name.eq_ignore_ascii_case(tag))) {
            Some(&(_, cost, strength)) => (cost, strength),
            None => (UNKNOWN_COST, ATOMIC | self.own_bit(tag)),
        }
    }

    fn own_bit(&self, tag: &str) -> Strength {
        let declared = self.instructions.iter().flat_map(|(_, positions)| positions.iter().flatten());
        let mut tags: Vec<_> = declared.chain(self.wider.iter().map(|(child, _)| child)).collect();
        tags.sort_unstable();
        tags.dedup();
        let index = tags.iter().position(|known| *known == tag).unwrap_or(tags.len()) as u32;
        Strength::other(FIRST_FREE + index % (Strength::OTHERS - FIRST_FREE))
    }

    fn site(&self, source: &Source, span: Span, action: &Action) -> Option<Site> {
        let (class, written) = (action.declared_as?, source.slice(span));
        if action.tags.iter().any(|tag| is_structural(tag)) {
            return None;
        }
        let word =
            &written[..written.find(|letter: char| !letter.is_ascii_alphabetic()).unwrap_or(written.len())];
        let has_brackets = written[word.len()..].trim_start().starts_with('[');
        let length = if has_brackets { written.find(']')? + 1 } else { word.len() };
        let mut lists = self.lists(class);
        let is_default = self.default_of(class) == Some(&action.tags[..]);
        lists.retain(|list| *list != action.tags && !(is_default && list.is_empty()));
        lists.insert(0, action.tags.clone());
        let form = |tags: &Vec<String>| {
            let name = format!("{word}[{}]", tags.join(","));
            Form { edits: rows::rewrite(source, span, length, &name), name, ..self.weigh(class, tags) }
        };
        let mut forms: Vec<_> = lists.iter().map(form).collect();
        forms.extend((action.kind == Kind::Fence).then(|| Form::removal(rows::remove(source, span))));
        Some(Site { span, forms, current: 0 })
    }
}
