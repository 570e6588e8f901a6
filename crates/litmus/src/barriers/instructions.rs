//! The offer of an assembly dialect, from its lists of fences and mnemonics.

use lisa_source::{Source, Span};

use super::Edit;
use super::data::{Barrier, Instructions, Rewriting, Version};
use super::offer::{Fence, Form, Gap, Offer, Site};
use super::rows;
use super::text::is_same;
use crate::Test;

pub(super) fn offer(test: &Test, table: &Instructions) -> Offer {
    let source = &*test.source;
    let mut spans: Vec<_> =
        test.processes.iter().flat_map(rows::own_instructions).map(|own| own.span).collect();
    spans.sort_by_key(|span| span.start);
    let example = spans.first().map_or("", |&span| source.slice(span));
    let fence = |barrier: &Barrier| Fence {
        text: in_case_of(example, barrier.spelling),
        prices: barrier.price().into_iter().collect(),
        waits_for: None,
    };
    let site = |&span: &Span| fence_site(source, table, span).or_else(|| access_site(source, table, span));
    let new = table.fences.first().copied().unwrap_or_default();
    let mut offer = Offer {
        sites: spans.iter().filter_map(site).collect(),
        fences: new.iter().filter(|barrier| barrier.is_offered).map(fence).collect(),
        gaps: Gap::in_table(test),
        prices: Vec::new(),
    };
    let groups = table.fences.iter().copied().chain(table.families.iter().map(|family| family.forms));
    offer.add_prices(groups.flatten().filter_map(Barrier::price));
    offer
}

pub(super) fn rewritten(test: &Test, rules: &Rewriting) -> Offer {
    let (source, slots) = (&*test.source, rows::slots(test));
    let text_of = |column: usize| {
        let mut text = source.text().to_owned();
        for other in slots.iter().filter(|slot| slot.column != column).map(|slot| slot.instruction.range()) {
            text.replace_range(other.clone(), &" ".repeat(other.len()));
        }
        text
    };
    let texts: Vec<_> = (0..test.processes.len()).map(text_of).collect();
    let site = |slot: &rows::Slot| {
        let (span, written) = (slot.instruction, source.slice(slot.instruction));
        let form = |Version { barrier, before, text }| {
            let mut edits = Vec::from_iter(before.map(|before| rows::put_before(source, slot, &before)));
            edits.extend(rows::rewrite(source, span, written.len(), &text));
            Form::new(barrier.spelling.to_owned(), &barrier, edits)
        };
        Some(Site {
            span,
            forms: (rules.versions)(written, &texts[slot.column])?.into_iter().map(form).collect(),
            current: 0,
        })
    };
    let sites = slots.iter().filter(|slot| slot.is_after).filter_map(site).collect();
    Offer { sites, prices: rules.barriers.iter().filter_map(Barrier::price).collect(), ..Offer::default() }
}

fn in_case_of(example: &str, text: &str) -> String {
    if example.starts_with(char::is_lowercase) { text.to_lowercase() } else { text.to_uppercase() }
}

fn fence_site(source: &Source, table: &Instructions, span: Span) -> Option<Site> {
    let written = source.slice(span);
    let position = |group: &[Barrier]| group.iter().position(|barrier| is_same(barrier.spelling, written));
    let (group, current) = table.fences.iter().find_map(|group| Some((group, position(group)?)))?;
    let form = |barrier: &Barrier| {
        let text = in_case_of(written, barrier.spelling);
        Form::new(text.clone(), barrier, rows::rewrite(source, span, written.len(), &text))
    };
    let forms = group.iter().map(form).chain([Form::removal(rows::remove(source, span))]);
    Some(Site { span, forms: forms.collect(), current })
}

fn access_site(source: &Source, table: &Instructions, span: Span) -> Option<Site> {
    let (mnemonic, operands) = source.slice(span).split_once(char::is_whitespace)?;
    // An offset of zero goes, since an ordered access takes none.
    let (operands, zero) = match operands.rsplit_once(',') {
        Some((rest, offset)) if is_same(offset, "#0]") => {
            (rest, Some(Span { start: span.end - offset.len() as u32 - 1, ..span }))
        }
        _ => (operands, None),
    };
    let suited = table.families.iter().filter(|family| (family.suits)(operands));
    let (family, (stem, current, ending)) =
        suited.into_iter().find_map(|family| Some((family, family.split(mnemonic)?)))?;
    let form = |barrier: &Barrier| {
        let text = in_case_of(mnemonic, &[stem, barrier.spelling, ending].concat());
        let mut edits = rows::rewrite(source, span, mnemonic.len(), &text);
        let zero = zero.filter(|_| !text.eq_ignore_ascii_case(mnemonic));
        edits.extend(zero.map(|zero| Edit::replace(zero, format!("{:<1$}", "]", zero.range().len()))));
        Form::new(text.clone(), barrier, edits)
    };
    Some(Site { span, forms: family.forms.iter().map(form).collect(), current })
}
