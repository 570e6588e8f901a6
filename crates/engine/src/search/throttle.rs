//! Backs off from work that keeps finding nothing at one depth.
//!
//! A throttle waits for a number of nodes, so at the top of a large subtree, where a miss would
//! cost most, the work is always done.

/// The wait doubles after so many misses in a row.
const MISSES_PER_DOUBLING: u8 = 4;
/// It stops growing here, at 255 nodes.
const MOST_MISSES: u8 = 8 * MISSES_PER_DOUBLING;

#[derive(Clone, Copy, Default)]
pub(super) struct Throttle {
    misses: u8,
    /// The count of nodes when the work was last done.
    last: u64,
}

impl Throttle {
    #[inline]
    pub fn is_due(self, nodes: u64) -> bool {
        let wait = (1 << (self.misses / MISSES_PER_DOUBLING)) - 1;
        // A node's later rounds follow its first.
        nodes == self.last || nodes >= self.last + wait
    }

    #[inline]
    pub fn record(&mut self, nodes: u64, was_useful: bool) {
        self.misses = if was_useful { 0 } else { (self.misses + 1).min(MOST_MISSES) };
        self.last = nodes;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn useless_work_grows_rare_but_never_ends() {
        let (mut throttle, mut done) = (Throttle::default(), Vec::new());
        for node in 1..100_000 {
            if throttle.is_due(node) {
                throttle.record(node, false);
                done.push(node);
            }
        }
        assert_eq!(done[..4], [1, 2, 3, 4]);
        assert_eq!(done.windows(2).map(|pair| pair[1] - pair[0]).max(), Some(255));
    }

    #[test]
    fn one_success_ends_the_wait() {
        let mut throttle = Throttle::default();
        (0..40).for_each(|node| throttle.record(node, false));
        assert!(throttle.is_due(39) && !throttle.is_due(40));
        throttle.record(39, true);
        assert!(throttle.is_due(40));
    }
}
