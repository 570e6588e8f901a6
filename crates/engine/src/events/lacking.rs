//! The sets that are empty in every execution of a test.

use super::Meaning;
use crate::Problem;

impl Problem<'_> {
    /// The sets of the dialect and of the bell's tags that no step of the test is in, in order.
    pub fn lacking_sets(&self) -> Vec<&str> {
        let (dialect, marked) = (self.test.dialect, &self.annotations.sets);
        let is_lacking = |name: &&str| {
            Meaning::of(name).is_none()
                && self.test.derived(name).is_none()
                && dialect.complements.iter().all(|(complement, _)| complement != name)
                && marked.get(*name).is_none_or(|steps| steps.is_empty())
        };
        let names = dialect.sets.iter().copied().chain(marked.keys().map(String::as_str));
        let mut names: Vec<_> = names.filter(is_lacking).collect();
        names.sort_unstable();
        names
    }
}
