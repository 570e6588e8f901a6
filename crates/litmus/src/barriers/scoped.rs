//! The offer of a dialect for GPUs. A form there is made of parts, such as an order and a scope, and costs their sum.

use lisa_source::Span;

use super::data::{Barrier, Scoped, Strength, Varieties, Variety};
use super::offer::{Fence, Form, Gap, Offer, Site};
use super::text::Edit;
use super::{rows, statements};
use crate::Test;

impl Variety {
    fn form(&self, edits: Vec<Edit>) -> Form {
        Form {
            name: self.text.clone(),
            prices: self.parts.iter().filter_map(Barrier::price).collect(),
            strength: self.parts.iter().fold(Strength::NONE, |all, part| all | part.strength),
            is_offered: true,
            edits,
        }
    }
}

/// Of `scopes`, which are those of the dialect's headings and then the widest, the ones worth writing: each that
/// is the narrowest to hold some two processes, and each that the test has already.
pub(crate) fn useful_scopes(test: &Test, scopes: &[Barrier]) -> Vec<Barrier> {
    let names = test.dialect.platform.scopes;
    let count = |depth: usize| test.scopes.as_ref().map_or(0, |tree| tree.instances(names[depth]).len());
    let joins = |depth: usize| count(depth) < depth.checked_sub(1).map_or(test.processes.len(), count);
    let is_useful =
        |&(depth, scope): &(usize, &Barrier)| joins(depth) || test.source.text().contains(scope.spelling);
    let useful: Vec<_> = scopes.iter().enumerate().filter(is_useful).map(|(_, scope)| *scope).collect();
    if useful.is_empty() { scopes[..1].to_vec() } else { useful }
}

pub(super) fn offer(test: &Test, rules: &Scoped) -> Offer {
    let (source, is_table) = (&*test.source, test.dialect.platform.prelude.is_some());
    let mut spans: Vec<_> = match is_table {
        true => test.processes.iter().flat_map(rows::own_instructions).map(|own| own.span).collect(),
        false => test.sites.calls.iter().map(|call| call.span).collect(),
    };
    spans.sort_by_key(|span| span.start);
    spans.dedup();
    let site = |&span: &Span| {
        let whole = source.slice(span);
        let head = if is_table { whole.split_whitespace().next()? } else { whole };
        let Varieties { written, mut others, may_be_removed } = (rules.varieties)(test, head)?;
        others.retain(|other| other.text != written.text);
        let edits = |text: &str| match is_table {
            true => rows::rewrite(source, span, head.len(), text),
            false => edits_of_call(span, head, text),
        };
        let removal = || if is_table { rows::remove(source, span) } else { statements::remove(test, span) };
        let forms = [written].into_iter().chain(others).map(|variety| variety.form(edits(&variety.text)));
        Some(Site {
            span,
            forms: forms.chain(may_be_removed.then(|| Form::removal(removal()))).collect(),
            current: 0,
        })
    };
    let fence = |variety: Variety| Fence {
        prices: variety.form(Vec::new()).prices,
        text: variety.text,
        waits_for: None,
    };
    let mut offer = Offer {
        sites: spans.iter().filter_map(site).collect(),
        fences: (rules.fences)(test).into_iter().map(fence).collect(),
        gaps: if is_table { Gap::in_table(test) } else { Gap::in_code(test) },
        prices: Vec::new(),
    };
    offer.add_prices(rules.parts.iter().copied().flatten().filter_map(Barrier::price));
    offer
}

/// Changes only the name and the last arguments, since another site may lie in the first ones.
fn edits_of_call(span: Span, old: &str, new: &str) -> Vec<Edit> {
    let [(old_name, old_rest), (new_name, new_rest)] =
        [old, new].map(|call| call.split_once('(').unwrap_or((call, "")));
    let kept = old_rest.bytes().zip(new_rest.bytes()).take_while(|(left, right)| left == right).count();
    let kept = (0..=kept).rfind(|&at| old_rest.is_char_boundary(at)).unwrap_or(0);
    let (start, end) = (span.range().start, span.range().end);
    vec![
        Edit::replace(Span::new(start, start + old_name.len()), new_name),
        Edit::replace(Span::new(end - (old_rest.len() - kept), end), &new_rest[kept..]),
    ]
}
