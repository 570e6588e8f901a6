//! Where control dependencies end. A branch controls what runs until all ways from it have met again.
//!
//! Each construct saves the control that it begins with in a slot, and restores that at its end. An `if` with a
//! jump out of it cannot, so its control goes into the slots of all that the jump leaves.

use super::flow::Label;
use super::{Lowering, Phase};
use crate::{Op, Reg};

/// The end of a loop, of its round or of a `switch`, which `break` or `continue` may jump to.
#[derive(Clone, Copy)]
pub(super) struct Meeting {
    pub label: Label,
    pub slot: Reg,
}

impl Lowering<'_, '_> {
    /// Ends a construct whose own branches decide which of the jumps from `start` on are made.
    pub(super) fn end_choice(&mut self, slot: Reg, start: usize) {
        if self.jumps_since(start).next().is_none() {
            self.restore_control(slot)
        } else {
            self.hand_on_control(start)
        }
    }

    /// Ends a construct inside which each `if` has handed on what decides a jump out of it.
    pub(super) fn end_meeting(&mut self, slot: Reg, start: usize) {
        self.restore_control(slot);
        self.hand_on_control(start);
    }

    fn hand_on_control(&mut self, start: usize) {
        let Some(frame) = self.own.frames.last().filter(|_| self.own.phase == Phase::Running) else { return };
        // A `goto` leaves none, since its label ends all control.
        let first_left = |label: Label| {
            let target = frame.meetings.iter().position(|meeting| meeting.label == label);
            target.map(|index| index + 1).or((label == frame.exit).then_some(0))
        };
        let first = self.jumps_since(start).filter_map(first_left).min().unwrap_or(frame.meetings.len());
        let slots: Vec<_> = frame.meetings[first..].iter().map(|meeting| meeting.slot).collect();
        for slot in slots {
            self.push(Op::SaveControl(slot));
        }
    }
}
