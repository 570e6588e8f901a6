//! A check of the model, with the code that runs it.

use lisa_cat::{Check, Circuit};

use super::tape::{Routine, Side, Tape};

#[derive(Clone, Copy)]
pub(super) enum Precision {
    /// Whether some way to decide the rest may pass.
    Bounds,
    /// Only once all that the check needs is decided.
    Exact,
}

pub(super) struct Watch {
    pub check: Check,
    /// Each is compiled when first wanted.
    on_bounds: Option<Routine>,
    exact: Option<Routine>,
}

impl Watch {
    pub fn new(check: Check) -> Self {
        Self { check, on_bounds: None, exact: None }
    }

    #[inline]
    pub fn passes(&mut self, tape: &mut Tape, circuit: &mut Circuit, precision: Precision) -> bool {
        let check = self.check;
        // A property survives taking pairs away, so it fails on the must bound, and its negation on the may bound.
        let (routine, side) = match precision {
            Precision::Bounds => (&mut self.on_bounds, if check.negated { Side::May } else { Side::Must }),
            Precision::Exact => (&mut self.exact, Side::Exact),
        };
        let routine = routine.get_or_insert_with(|| {
            let slot = tape.compile(circuit, check.node, side);
            tape.routine(slot)
        });
        let matrix = tape.run(&mut circuit.store, routine);
        check.property.holds(&circuit.store, matrix) != check.negated
    }
}
