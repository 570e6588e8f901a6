//! With mixed sizes, no candidate *tears*. Of two writes that both cover two pieces, a read never takes
//! one piece from each, and one is never final on one piece and the other on the other. herd7 makes no
//! such candidate either. A model that is written for mixed sizes forbids them anyway.

use lisa_cat::{Base, Check, Circuit, Events, Node, Property};
use lisa_relation::Operator::{Difference, Intersection, Inverse, Product, Sequence, Union};

use crate::events::View;

pub(super) fn no_tearing(view: &View, circuit: &mut Circuit) -> Option<Check> {
    let [writes, same_location, same_access, reads_from] = ["W", "loc", "sm", "rf"]
        .map(|name| view.base(name, circuit).map(|(Base::Set(node) | Base::Relation(node))| node));
    let (same_access, between_writes) = (same_access?, circuit.apply(Product, writes?, writes?));
    let on_one_piece = circuit.apply(Intersection, between_writes, same_location?);
    let rivals = circuit.apply(Difference, on_one_piece, Node::IDENTITY);
    // From a piece of a write to all pieces of the other writes that cover it.
    let covering = circuit.apply(Sequence, rivals, same_access);
    let mut passed_over = |from: Node, to: Node| {
        let first = circuit.apply(Sequence, from, covering);
        circuit.apply(Sequence, first, to)
    };
    let (read, last) = (passed_over(view.sources, reads_from?), passed_over(view.finals, view.finals));
    let read = circuit.apply(Intersection, read, same_access);
    let [read, last] = [read, last].map(|passed_over| {
        let back = circuit.apply(Inverse, passed_over, passed_over);
        circuit.apply(Intersection, passed_over, back)
    });
    Some(Check {
        property: Property::Empty,
        negated: false,
        node: circuit.apply(Union, read, last),
        site: None,
    })
}
