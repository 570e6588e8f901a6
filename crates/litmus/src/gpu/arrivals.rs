//! The steps of one arrival at a control barrier.

use crate::frame::Code;
use crate::{Action, Arrival, Marker, Op};

/// Each way to pass the barrier is an arm of a choice, and so is staying there for ever. The engine keeps the
/// combinations in which the processes agree.
pub(crate) fn arrive(code: &mut Code, event: &Action, arrival: Arrival) {
    let late = arrival.quorum.map(|_| Arrival { counts: false, ..arrival });
    let ways: Vec<_> = [arrival].into_iter().chain(late).collect();
    let mut exits = Vec::new();
    for (index, &way) in ways.iter().enumerate() {
        let has_other = arrival.waits || index + 1 < ways.len();
        let choice = has_other.then(|| code.push(Op::Choose { target: 0 }));
        code.act(Action { arrival: Some(way), ..event.clone() });
        if let Some(choice) = choice {
            exits.push(code.jump());
            code.aim(choice, code.here());
        }
    }
    if arrival.waits {
        code.push(Op::Mark(Marker::Blocked));
    }
    exits.into_iter().for_each(|exit| code.aim(exit, code.here()));
}
