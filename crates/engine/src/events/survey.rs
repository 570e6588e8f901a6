//! What a model is told of an event structure, for those who make programs and must predict it.

use lisa_cat::{Base, Circuit, Events};

use super::structure::Structure;
use super::view::{Memory, View};

/// A predefined set or relation, while no read has a write. A set pairs each member with itself.
#[derive(Clone, Debug)]
pub struct Fixed {
    pub is_set: bool,
    pub pairs: Vec<[usize; 2]>,
}

impl Structure<'_> {
    /// What each name means here, if anything.
    pub fn survey(&self, names: &[String]) -> Vec<Option<Fixed>> {
        let mut circuit = Circuit::default();
        let view = View::new(self, Memory::Absent, &mut circuit);
        let mut look_up = |name: &String| {
            let base = view.base(name, &mut circuit)?;
            let (Base::Set(node) | Base::Relation(node)) = base;
            let (matrix, mut pairs) = (circuit.gate(node).must, Vec::new());
            for from in 0..self.events.len() {
                pairs.extend(circuit.store.row(matrix, from).iter().map(|to| [from, to]));
            }
            Some(Fixed { is_set: matches!(base, Base::Set(_)), pairs })
        };
        names.iter().map(&mut look_up).collect()
    }

    /// Whether the read may take its value from the write, as far as the program's text tells.
    pub fn may_read(&self, read: usize, write: usize) -> bool {
        self.reads.iter().any(|reader| reader.event.index() == read && reader.writes.contains(write))
    }
}
