//! Asks the model's formula which barriers of a test can be weakened without forbidding anything.

use lisa_cat::formula::Alarm;
use lisa_cat::proofs;
use rustc_hash::FxHashMap;

use super::prospects::Instructions;
use super::sorts::SortTable;
use crate::{At, Flag, Found, Problem};

/// A change to an execution, in terms of steps whose events are examples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weakening {
    /// A fence like this one is taken out.
    Drop(At),
    /// An event gets the sets and the tags of another, which is otherwise the same.
    Replace { strong: At, weak: At },
}

impl Problem<'_> {
    /// For each weakening, whether it is proved to leave every allowed execution allowed, with its bad
    /// flags. That holds for any test whose events are like this one's.
    pub fn survives(&self, weakenings: &[Weakening]) -> Vec<bool> {
        let Some(sorts) = SortTable::new(self, &Instructions::new(self.test)) else {
            return vec![false; weakenings.len()];
        };
        let formula = sorts.formula(self);
        let is_watched = |alarm: &Alarm| alarm.name.as_deref().map_or(Flag::Undefined, Flag::Named).is_bad();
        let (sort, mut known) = (|at: At| sorts.of_step(at.process, at.step), FxHashMap::default());
        let survives = |weakening: &Weakening| {
            let weakening = match *weakening {
                Weakening::Drop(at) => proofs::Weakening::Drop(sort(at)),
                Weakening::Replace { strong, weak } => {
                    proofs::Weakening::Replace { strong: sort(strong), weak: sort(weak) }
                }
            };
            *known.entry(weakening).or_insert_with(|| formula.survives(weakening, is_watched))
        };
        weakenings.iter().map(survives).collect()
    }

    /// Whether a search that ran to its end may have left out an execution that reads astray.
    pub fn may_have_strayed(&self, found: &Found) -> bool {
        found.left_out.map_or_else(|| self.may_stray(), |left_out| left_out.stray)
    }
}
