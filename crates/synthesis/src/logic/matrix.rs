//! A relation in which a bit says whether each pair is present. A set is its identity relation.

use std::collections::BTreeMap;

use super::gates::{Bit, Gates};

/// Only the pairs that may be present, by row and then by column.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Matrix(Vec<([usize; 2], Bit)>);

impl FromIterator<([usize; 2], Bit)> for Matrix {
    /// No pair may come twice.
    fn from_iter<I: IntoIterator<Item = ([usize; 2], Bit)>>(entries: I) -> Self {
        let mut entries: Vec<_> = entries.into_iter().filter(|&(_, bit)| bit != Bit::FALSE).collect();
        entries.sort_unstable();
        debug_assert!(entries.windows(2).all(|pair| pair[0].0 != pair[1].0));
        Self(entries)
    }
}

impl Matrix {
    /// A pair is present if any of its entries holds.
    pub fn gather(gates: &mut Gates, mut entries: Vec<([usize; 2], Bit)>) -> Self {
        entries.retain(|&(_, bit)| bit != Bit::FALSE);
        entries.sort_unstable();
        let groups = entries.chunk_by(|left, right| left.0 == right.0);
        groups.map(|group| (group[0].0, gates.any(group.iter().map(|&(_, bit)| bit)))).collect()
    }

    pub fn entries(&self) -> impl Iterator<Item = ([usize; 2], Bit)> + Clone + '_ {
        self.0.iter().copied()
    }

    pub fn get(&self, pair: [usize; 2]) -> Bit {
        self.0.binary_search_by_key(&pair, |&(pair, _)| pair).map_or(Bit::FALSE, |index| self.0[index].1)
    }

    fn row(&self, from: usize) -> &[([usize; 2], Bit)] {
        let rest = &self.0[self.0.partition_point(|(pair, _)| pair[0] < from)..];
        &rest[..rest.partition_point(|(pair, _)| pair[0] == from)]
    }

    /// Keeps each pair where the bit that `keep` gives for it holds.
    pub fn masked(&self, gates: &mut Gates, keep: impl Fn([usize; 2]) -> Bit) -> Self {
        self.entries().map(|(pair, bit)| (pair, gates.and(bit, keep(pair)))).collect()
    }

    pub fn inverse(&self) -> Self {
        self.entries().map(|([from, to], bit)| ([to, from], bit)).collect()
    }

    pub fn domain(&self, gates: &mut Gates) -> Self {
        Self::gather(gates, self.entries().map(|([from, _], bit)| ([from, from], bit)).collect())
    }

    /// Of two sets.
    pub fn product(&self, gates: &mut Gates, other: &Self) -> Self {
        let pairs = self.entries().flat_map(|row| other.entries().map(move |column| (row, column)));
        pairs.map(|(([from, _], first), ([to, _], second))| ([from, to], gates.and(first, second))).collect()
    }

    pub fn sequence(&self, gates: &mut Gates, other: &Self) -> Self {
        let mut entries = Vec::new();
        for ([from, middle], first) in self.entries() {
            entries.extend(
                other.row(middle).iter().map(|&([_, to], second)| ([from, to], gates.and(first, second))),
            );
        }
        Self::gather(gates, entries)
    }

    pub fn closure(&self, gates: &mut Gates) -> Self {
        let mut graph = Graph::new(self);
        for middle in 0..graph.0.len() {
            graph.bridge(gates, middle);
        }
        let rows = graph.0.into_iter().enumerate();
        rows.flat_map(|(from, row)| row.into_iter().map(move |(to, bit)| ([from, to], bit))).collect()
    }

    pub fn has_pair(&self, gates: &mut Gates) -> Bit {
        gates.any(self.entries().map(|(_, bit)| bit))
    }

    pub fn has_loop(&self, gates: &mut Gates) -> Bit {
        gates.any(self.entries().filter(|([from, to], _)| from == to).map(|(_, bit)| bit))
    }

    /// Takes out one event after another, the least connected first, and bridges the gap.
    pub fn has_cycle(&self, gates: &mut Gates) -> Bit {
        let mut graph = Graph::new(self);
        let mut remaining: Vec<usize> = (0..graph.0.len()).collect();
        let mut loops = Vec::new();
        while !remaining.is_empty() {
            let mut incoming = vec![0; graph.0.len()];
            graph.0.iter().flat_map(BTreeMap::keys).for_each(|&to| incoming[to] += 1);
            let cost = |&place: &usize| incoming[remaining[place]] * graph.0[remaining[place]].len();
            let event = remaining.remove((0..remaining.len()).min_by_key(cost).unwrap_or(0));
            loops.extend(graph.0[event].get(&event));
            graph.bridge(gates, event);
            graph.0[event].clear();
            graph.0.iter_mut().for_each(|row| _ = row.remove(&event));
        }
        gates.any(loops)
    }
}

/// A matrix that can be changed in place.
struct Graph(Vec<BTreeMap<usize, Bit>>);

impl Graph {
    fn new(matrix: &Matrix) -> Self {
        let size = matrix.entries().map(|([from, to], _)| from.max(to) + 1).max().unwrap_or(0);
        let mut rows = vec![BTreeMap::new(); size];
        matrix.entries().for_each(|([from, to], bit)| _ = rows[from].insert(to, bit));
        Self(rows)
    }

    /// Adds the pairs that two steps through `middle` relate.
    fn bridge(&mut self, gates: &mut Gates, middle: usize) {
        let onward: Vec<_> =
            self.0[middle].iter().map(|(&to, &bit)| (to, bit)).filter(|&(to, _)| to != middle).collect();
        for (_, row) in self.0.iter_mut().enumerate().filter(|&(from, _)| from != middle) {
            let Some(&first) = row.get(&middle) else { continue };
            for &(to, second) in &onward {
                let both = gates.and(first, second);
                if both != Bit::FALSE {
                    let bit = row.entry(to).or_insert(Bit::FALSE);
                    *bit = gates.or(*bit, both);
                }
            }
        }
    }
}
