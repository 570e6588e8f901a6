//! The scopes of a test, as boxes around columns.

use std::ops::Range;

use super::layout::{LINE, SMALL, text_width};
use super::{Picture, Rectangle};
use crate::abridge::shorten;

/// In characters.
const NAME_WIDTH: usize = 40;
/// Between a box and the next one inside it, and the most on one side of a column.
const PADDING: f64 = 10.0;
const MOST_PADDING: f64 = 50.0;

/// The processes of one scope. Scopes that have the same processes are one group.
#[derive(Clone, Debug)]
pub struct Group {
    pub name: String,
    pub columns: Range<usize>,
    /// How many boxes lie inside each other in it, with its own.
    height: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct GroupBox {
    pub frame: Rectangle,
    pub name: Rectangle,
}

/// The processes in an order that has those of each scope together. `scopes` are each one's, widest first.
pub(super) fn in_order(scopes: &[Vec<String>]) -> Vec<usize> {
    let mut order: Vec<_> = (0..scopes.len()).collect();
    order.sort_by_cached_key(|&process| {
        let first_in = |depth| scopes.iter().position(|other| other.starts_with(&scopes[process][..depth]));
        (1..=scopes[process].len()).filter_map(first_in).chain([process]).collect::<Vec<_>>()
    });
    order
}

/// The groups of neighbouring columns, which begin at `first`. An outer one comes before those inside it.
pub(super) fn of_columns(scopes: &[&[String]], mut first: usize) -> Vec<Group> {
    let mut groups = Vec::new();
    for members in scopes.chunk_by(|left, right| left.first() == right.first()) {
        let is_shared = |&depth: &usize| members.iter().all(|own| own.get(depth) == members[0].get(depth));
        let shared = (0..members[0].len()).take_while(is_shared).count();
        if shared > 0 {
            let inner = of_columns(&members.iter().map(|own| &own[shared..]).collect::<Vec<_>>(), first);
            groups.push(Group {
                name: shorten(&members[0][..shared].join(" / "), NAME_WIDTH),
                columns: first..first + members.len(),
                height: 1 + inner.iter().map(|group| group.height).max().unwrap_or(0),
            });
            groups.extend(inner);
        }
        first += members.len();
    }
    groups
}

impl Picture {
    /// The least width of a column in which the names of its groups fit.
    pub(super) fn width_of_names(&self, column: usize) -> f64 {
        let starting = self.groups.iter().filter(|group| group.columns.start == column);
        starting.map(|group| text_width(&group.name, SMALL)).fold(0.0, f64::max)
    }

    /// `columns` hold each column's heading and nodes.
    pub(super) fn group_boxes(&self, columns: &[Rectangle]) -> Vec<GroupBox> {
        let all = columns.iter().copied().reduce(Rectangle::joined).unwrap_or_default();
        let highest = self.groups.iter().map(|group| group.height).max().unwrap_or(1) as f64;
        let place = |group: &Group| {
            let height = group.height as f64;
            let padding = height * PADDING.min(MOST_PADDING / highest);
            let (left, top) = (columns[group.columns.start].left - padding, all.top - height * (LINE + 6.0));
            let right = columns[group.columns.end - 1].right + padding;
            let name = Rectangle {
                left: left + 4.0,
                top: top + 2.0,
                right: left + 4.0 + text_width(&group.name, SMALL),
                bottom: top + 2.0 + LINE,
            };
            GroupBox { frame: Rectangle { left, top, right, bottom: all.bottom + padding }, name }
        };
        self.groups.iter().map(place).collect()
    }
}
