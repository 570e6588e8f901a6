//! The changes that one test is open to, as edits of its text.

use lisa_source::{Source, Span};

use super::data::{Barrier, Price, Strength};
use super::rows::Slot;
use super::statements::Place;
pub use super::text::Edit;
use crate::Test;

#[derive(Default)]
pub struct Offer {
    pub sites: Vec<Site>,
    /// What can go into a gap. Several in one gap stand in this order.
    pub fences: Vec<Fence>,
    /// In the order of the text.
    pub gaps: Vec<Gap>,
    /// Every cost that the dialect has for tests of this kind.
    pub prices: Vec<Price>,
}

/// An access or a fence that has other forms.
pub struct Site {
    pub span: Span,
    pub forms: Vec<Form>,
    /// The one that is written.
    pub current: usize,
}

#[derive(Clone, Default)]
pub struct Form {
    /// What to call it. Empty for a fence that is taken out.
    pub name: String,
    /// It costs their sum.
    pub prices: Vec<Price>,
    pub strength: Strength,
    /// Whether a repair may write it.
    pub is_offered: bool,
    pub edits: Vec<Edit>,
}

pub struct Fence {
    /// As it is written.
    pub text: String,
    pub prices: Vec<Price>,
    /// It would wait for ever in a process with an instruction that starts so.
    pub waits_for: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Before,
    After,
}

/// A place for fences, beside an instruction or a statement.
pub struct Gap {
    pub beside: Span,
    pub side: Side,
    pub(super) layout: Layout,
}

pub(super) enum Layout {
    Table(Slot),
    Code(Place),
}

impl Form {
    pub(super) fn new(name: String, barrier: &Barrier, edits: Vec<Edit>) -> Self {
        let prices = barrier.price().into_iter().collect();
        Self { name, prices, strength: barrier.strength, is_offered: barrier.is_offered, edits }
    }

    pub(super) fn removal(edit: Edit) -> Self {
        Self { is_offered: true, edits: vec![edit], ..Self::default() }
    }
}

impl Gap {
    pub(super) fn in_table(test: &Test) -> Vec<Self> {
        let gap = |slot: Slot| {
            let side = if slot.is_after { Side::After } else { Side::Before };
            Self { beside: slot.instruction, side, layout: Layout::Table(slot) }
        };
        super::rows::slots(test).into_iter().map(gap).collect()
    }

    pub(super) fn in_code(test: &Test) -> Vec<Self> {
        let gap = |place: Place| {
            let side = if place.is_after { Side::After } else { Side::Before };
            Self { beside: place.statement.span, side, layout: Layout::Code(place) }
        };
        super::statements::places(test).into_iter().map(gap).collect()
    }
}

impl Offer {
    /// The edits that put fences into gaps. `filled` holds a gap's index with its fences' indices, by gap.
    /// Of two edits at one place, the earlier must be made first.
    pub fn fill(&self, source: &Source, filled: &[(usize, Vec<usize>)]) -> Vec<Edit> {
        let (mut slots, mut edits) = (Vec::new(), Vec::new());
        for (gap, fences) in filled {
            let fences: Vec<_> = fences.iter().map(|&fence| self.fences[fence].text.as_str()).collect();
            match &self.gaps[*gap].layout {
                Layout::Table(slot) => slots.push((slot, fences)),
                Layout::Code(place) => edits.extend(place.fill(source, &fences)),
            }
        }
        edits.extend(super::rows::fill(source, &slots));
        edits
    }

    pub(super) fn add_prices(&mut self, prices: impl IntoIterator<Item = Price>) {
        for price in prices {
            if self.prices.iter().all(|known| known.name != price.name) {
                self.prices.push(price);
            }
        }
    }
}
