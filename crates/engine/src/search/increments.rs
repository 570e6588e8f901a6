//! Read-modify-writes that add a constant. A cycle of them has no values, since no number exceeds
//! itself. Where program order leaves their halves unordered, a model may allow very many such
//! cycles, so the search rules them out with a check of its own.

use lisa_cat::{Check, Circuit, Node, Property};
use lisa_litmus::{BinOp, Value};
use lisa_relation::{EventSet, Operator};

use crate::Structure;
use crate::paths::{Edge, Term, TermId, Terms};

/// So small that the steps of a cycle cannot add up to 2^32.
const LARGEST_STEP: i64 = 1 << 20;

fn without_casts(terms: &Terms, mut term: TermId) -> TermId {
    while let Term::Binary(BinOp::SignExtend | BinOp::ZeroExtend, inner, bits) = terms.get(term)
        && matches!(terms.as_constant(bits), Some(Value::Int(32..)))
    {
        term = inner;
    }
    term
}

/// Whether `written` is `read` plus a little, in its low 32 bits at least.
fn is_increment(terms: &Terms, read: TermId, written: TermId) -> bool {
    let Term::Binary(BinOp::Add, left, right) = terms.get(without_casts(terms, written)) else {
        return false;
    };
    [(left, right), (right, left)].into_iter().any(|(old, step)| {
        without_casts(terms, old) == read
            && matches!(terms.as_constant(step), Some(Value::Int(1..LARGEST_STEP)))
    })
}

/// The check, and the writes that it is about. `sources` is the inverse of reads-from.
pub(super) fn no_cycle(
    structure: &Structure,
    circuit: &mut Circuit,
    sources: Node,
) -> Option<(Check, EventSet)> {
    let (problem, events, mut pairs) = (structure.problem, &structure.events, Vec::new());
    structure.edges(
        |edge| edge == Edge::Rmw && !problem.test.dialect.po_inside_instructions,
        |read, write| {
            let values = events[read]
                .read
                .zip(events[write].value)
                .filter(|_| events[read].instance == events[write].instance);
            pairs.extend(
                values
                    .is_some_and(|(read, written)| is_increment(structure.terms, read, written))
                    .then_some((write, read)),
            );
        },
    );
    if pairs.len() < 2 {
        return None;
    }
    let matrix = circuit.store.empty();
    pairs.iter().for_each(|&(write, read)| circuit.store.insert(matrix, write, read));
    let computed_from = circuit.constant(matrix);
    let node = circuit.apply(Operator::Union, sources, computed_from);
    Some((
        Check { property: Property::Acyclic, negated: false, node, site: None },
        pairs.into_iter().map(|(write, _)| write).collect(),
    ))
}
