//! The offer of C, from the calls that its front end lists.

use lisa_source::{Source, Span};

use super::data::{Barrier, Family, Library, Operations};
use super::offer::{Fence, Form, Gap, Offer, Site};
use super::primitives::ORDERS;
use super::statements;
use super::text::{Edit, head, is_same};
use crate::Test;
use crate::sites::{Argument, Call};

/// Indices into [`ORDERS`].
const RELAXED: usize = 0;
const CONSUME: usize = 1;
const ACQUIRE: usize = 2;
const RELEASE: usize = 3;
const BOTH: usize = 4;
const SEQUENTIAL: usize = 5;

const GAPS_TO_TRY: usize = 16;

pub(super) fn offer(test: &Test, libraries: &[Library], is_readable: &dyn Fn(Vec<Edit>) -> bool) -> Offer {
    let mut offer = Offer { gaps: Gap::in_code(test), ..Offer::default() };
    let mut calls: Vec<_> = test.sites.calls.iter().collect();
    calls.sort_by_key(|call| call.span.start);
    calls.dedup();
    let mut counts = vec![0; libraries.len()];
    // A call that is expanded with different orders has no one form, so it stays as it is.
    for call in calls.chunk_by(|left, right| left.span == right.span).filter(|same| same.len() == 1).flatten()
    {
        let found = libraries
            .iter()
            .enumerate()
            .find_map(|(index, library)| Some((index, library.site(test, call)?)));
        if let Some((index, site)) = found {
            counts[index] += 1;
            offer.sites.push(site);
        }
    }
    let mut ranked: Vec<_> = libraries.iter().zip(counts).collect();
    ranked.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    // Any call can be read in code that never runs, so the library that fits most gaps wins.
    let mut fit = |library: &Library| {
        offer.fences = library.fences(test);
        let can_write =
            |&gap: &usize| is_readable(offer.fill(&test.source, &[(gap, vec![offer.fences.len() - 1])]));
        let tried = (0..offer.gaps.len()).step_by(offer.gaps.len() / GAPS_TO_TRY + 1);
        tried.filter(can_write).count()
    };
    let chosen = if ranked[0].1 > 0 {
        ranked.first()
    } else {
        ranked.iter().rev().max_by_key(|(library, _)| fit(library))
    };
    if let Some((library, _)) = chosen {
        offer.fences = library.fences(test);
        offer.add_prices(library.barriers().filter_map(Barrier::price));
    }
    for (library, _) in ranked.iter().filter(|(_, count)| *count > 0) {
        offer.add_prices(library.barriers().filter_map(Barrier::price));
    }
    offer
}

impl Library {
    fn barriers(&self) -> impl Iterator<Item = &Barrier> {
        let forms: Vec<_> = match &self.operations {
            Operations::Ordered { .. } => ORDERS.iter().collect(),
            Operations::Named { families, .. } => families.iter().flat_map(|family| family.forms).collect(),
        };
        forms.into_iter().chain(self.fences)
    }

    /// Whether the test has what the fence needs to be of use.
    fn is_useful(&self, test: &Test, fence: &Barrier) -> bool {
        let is_called = |word: &&str| test.sites.calls.iter().any(|call| call.name.contains(word));
        self.conditions.iter().all(|(name, words)| *name != fence.name || words.iter().any(is_called))
    }

    fn fences(&self, test: &Test) -> Vec<Fence> {
        let fence = |barrier: &Barrier| Fence {
            text: barrier.spelling.to_owned(),
            prices: barrier.price().into_iter().collect(),
            waits_for: self.waiting.filter(|(name, _)| *name == barrier.name).map(|(_, call)| call),
        };
        self.fences.iter().filter(|barrier| self.is_useful(test, barrier)).map(fence).collect()
    }

    fn site(&self, test: &Test, call: &Call) -> Option<Site> {
        // A macro may have pasted the name together.
        if !test.source.slice(call.span).starts_with(&call.name) {
            return None;
        }
        self.fence_site(test, call).or_else(|| match &self.operations {
            Operations::Ordered { prefix, orders } => {
                ordered_site(call, call.name.strip_prefix(prefix)?, orders)
            }
            Operations::Named { families, on_places } => named_site(&test.source, call, families, on_places),
        })
    }

    fn fence_site(&self, test: &Test, call: &Call) -> Option<Site> {
        let order = match (&self.operations, call.arguments.first()) {
            (Operations::Ordered { orders, .. }, Some(argument)) => {
                orders[order_of(argument).map(|order| if order == CONSUME { ACQUIRE } else { order })?]
            }
            _ => "",
        };
        let written = format!("{}({order})", call.name);
        let current = self.fences.iter().position(|fence| is_same(fence.spelling, &written))?;
        let form = |fence: &Barrier| {
            let form =
                Form::new(fence.spelling.to_owned(), fence, vec![Edit::replace(call.span, fence.spelling)]);
            let waits = self.waiting.is_some_and(|(name, _)| name == fence.name);
            Form { is_offered: self.is_useful(test, fence) && !waits, ..form }
        };
        let forms = self.fences.iter().map(form).chain([Form::removal(statements::remove(test, call.span))]);
        Some(Site { span: call.span, forms: forms.collect(), current })
    }
}

/// Its index into [`ORDERS`], however it is spelled.
fn order_of(argument: &Argument) -> Option<usize> {
    let name = argument.order.as_ref()?.name.to_lowercase();
    ORDERS.iter().position(|order| name.ends_with(order.spelling))
}

/// The lists of orders that the standard allows on an operation, whose name is without its prefix.
fn allowed_orders(operation: &str) -> Option<&'static [&'static [usize]]> {
    let has = |word| operation.contains(word);
    Some(if has("compare_exchange") {
        // A failure is a load, and no stronger than the success.
        &[
            &[RELAXED, RELAXED],
            &[ACQUIRE, RELAXED],
            &[ACQUIRE, ACQUIRE],
            &[RELEASE, RELAXED],
            &[BOTH, RELAXED],
            &[BOTH, ACQUIRE],
            &[SEQUENTIAL, RELAXED],
            &[SEQUENTIAL, ACQUIRE],
            &[SEQUENTIAL, SEQUENTIAL],
        ]
    } else if has("exchange") || has("fetch") || has("test_and_set") {
        &[&[RELAXED], &[ACQUIRE], &[RELEASE], &[BOTH], &[SEQUENTIAL]]
    } else if has("load") {
        &[&[RELAXED], &[ACQUIRE], &[SEQUENTIAL]]
    } else if has("store") || has("clear") {
        &[&[RELAXED], &[RELEASE], &[SEQUENTIAL]]
    } else {
        return None;
    })
}

fn ordered_site(call: &Call, operation: &str, names: &[&str; 6]) -> Option<Site> {
    let mut lists: Vec<Vec<usize>> = allowed_orders(operation)?.iter().map(|list| list.to_vec()).collect();
    let (count, last) = (lists[0].len(), call.arguments.last()?);
    let is_implicit = !call.name.starts_with("__") && !call.name.ends_with("_explicit");
    let arguments =
        if is_implicit { &[] } else { &call.arguments[call.arguments.len().checked_sub(count)?..] };
    let written = match is_implicit {
        true => vec![SEQUENTIAL; count],
        false => arguments.iter().map(order_of).collect::<Option<_>>()?,
    };
    lists.retain(|list| *list != written);
    lists.insert(0, written.clone());
    let form = |list: &Vec<usize>| {
        let edits = if is_implicit {
            let orders: String = list.iter().map(|&order| format!(", {}", names[order])).collect();
            vec![
                Edit::insert(head(call.span, call.name.len()).end, "_explicit"),
                Edit::insert(last.span.end, orders),
            ]
        } else {
            let changed = arguments.iter().zip(list).zip(&written).filter(|((_, new), old)| new != old);
            changed.map(|((argument, &order), _)| Edit::replace(argument.span, names[order])).collect()
        };
        let orders = || list.iter().map(|&order| &ORDERS[order]);
        let failure = list.get(1).map(|&order| ORDERS[order].strength.second()).unwrap_or_default();
        Form {
            name: orders().map(|order| order.spelling).collect::<Vec<_>>().join(", "),
            prices: orders().filter_map(Barrier::price).collect(),
            strength: ORDERS[list[0]].strength | failure,
            is_offered: true,
            edits,
        }
    };
    Some(Site { span: call.span, forms: lists.iter().map(form).collect(), current: 0 })
}

fn named_site(source: &Source, call: &Call, families: &[Family], on_places: &[&str]) -> Option<Site> {
    let (family, (stem, current, _)) =
        families.iter().find_map(|family| Some((family, family.split(&call.name)?)))?;
    let first = call.arguments.first()?.span;
    let form = |barrier: &Barrier| {
        let name = [stem, barrier.spelling].concat();
        let mut edits = vec![Edit::replace(head(call.span, call.name.len()), &name)];
        match (on_places.contains(&&*call.name), on_places.contains(&&*name)) {
            (true, false) => edits.push(address_of(source, first)),
            (false, true) => edits.extend(dereference(source, first)),
            _ => {}
        }
        Form::new(name, barrier, edits)
    };
    Some(Site { span: call.span, forms: family.forms.iter().map(form).collect(), current })
}

/// A place is a `*` or a postfix expression, so it needs no parentheses.
fn address_of(source: &Source, place: Span) -> Edit {
    let text = source.slice(place);
    if text.starts_with('*') {
        Edit::replace(head(place, 1), "")
    } else if text.starts_with("(*") && text.find(')') == Some(text.len() - 1) {
        Edit::replace(head(place, 2), "(")
    } else {
        Edit::insert(place.start, "&")
    }
}

fn dereference(source: &Source, pointer: Span) -> Vec<Edit> {
    let text = source.slice(pointer).replace("->", ".");
    let mut depth = 0;
    let is_postfix = text.strip_prefix('&').unwrap_or(&text).chars().all(|character| {
        depth += i32::from("([".contains(character)) - i32::from(")]".contains(character));
        depth > 0 || character.is_alphanumeric() || "_.)]".contains(character)
    });
    match (is_postfix, text.starts_with('&')) {
        (true, true) => vec![Edit::replace(head(pointer, 1), "")],
        (true, false) => vec![Edit::insert(pointer.start, "*")],
        (false, _) => vec![Edit::insert(pointer.start, "*("), Edit::insert(pointer.end, ")")],
    }
}
