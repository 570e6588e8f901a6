//! A worker's place in the tree of decisions. At every level the options come in rising order.

use crate::Shard;

/// A part of the tree: after the choices of `prefix`, the subtrees of `options`.
#[derive(Default)]
pub(super) struct Task {
    prefix: Vec<u32>,
    options: Option<Vec<u32>>,
}

/// The logarithm of how many branches a part of the tree could have, before any pruning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Weight(u32);

impl Weight {
    const PER_BIT: u32 = 16;
    /// Of more options, few survive. Their power would not fit a word either.
    const MOST_OPTIONS: usize = 15;

    /// The weight of one decision.
    #[inline]
    pub fn of(options: usize) -> Self {
        const WEIGHTS: [u32; Weight::MOST_OPTIONS + 1] = {
            let (mut weights, mut options) = ([0; _], 1);
            while options <= Weight::MOST_OPTIONS {
                weights[options] = (options as u64).pow(Weight::PER_BIT).ilog2();
                options += 1;
            }
            weights
        };
        Self(WEIGHTS[options.min(Self::MOST_OPTIONS)])
    }
}

impl std::ops::Add for Weight {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

/// Shards part ways where the tree could have 2^14 branches.
const SHARD_WEIGHT: Weight = Weight(14 * Weight::PER_BIT);

struct Level {
    begin: usize,
    next: usize,
    end: usize,
    /// Of the tree down to here.
    weight: Weight,
}

pub(crate) struct Cursor {
    task: Task,
    shard: Option<Shard>,
    levels: Vec<Level>,
    options: Vec<u32>,
    splits: u64,
}

impl Cursor {
    pub(super) fn new(task: Task, shard: Option<Shard>) -> Self {
        Self { task, shard, levels: Vec::with_capacity(64), options: Vec::with_capacity(128), splits: 0 }
    }

    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    fn weight(&self) -> Weight {
        self.levels.last().map_or(Weight::default(), |level| level.weight)
    }

    /// Starts a level. [`Cursor::next`] ends it.
    #[inline]
    pub fn open(&mut self, weight: Weight, options: impl Iterator<Item = usize>) {
        let begin = self.options.len();
        match (self.task.prefix.get(self.depth()), &self.task.options) {
            (Some(&chosen), _) => {
                self.options.extend(options.map(|option| option as u32).filter(|&option| option == chosen))
            }
            (None, Some(given)) if self.levels.len() == self.task.prefix.len() => {
                self.options.extend(
                    options.map(|option| option as u32).filter(|option| given.binary_search(option).is_ok()),
                );
            }
            _ => options.for_each(|option| self.options.push(option as u32)),
        }
        self.levels.push(Level {
            begin,
            next: begin,
            end: self.options.len(),
            weight: self.weight() + weight,
        });
    }

    #[inline]
    pub fn next(&mut self) -> Option<usize> {
        loop {
            let level = self.levels.last_mut()?;
            if level.next == level.end {
                self.options.truncate(level.begin);
                self.levels.pop();
                return None;
            }
            level.next += 1;
            let option = self.options[level.next - 1];
            if self.shard.is_none() || !self.is_parting() || self.is_owned() {
                return Some(option as usize);
            }
        }
    }

    /// Whether the task and the shard have had their say.
    #[inline]
    pub fn is_free(&self) -> bool {
        self.depth() > self.task.prefix.len() && (self.shard.is_none() || self.weight() >= SHARD_WEIGHT)
    }

    /// A count that rises whenever a part of the tree is given away. `None` where the task or the shard
    /// may leave out some of what lies below.
    #[inline]
    pub fn omissions(&self) -> Option<u64> {
        let has_all = self.task.options.is_none() && self.shard.is_none();
        (has_all || self.is_free()).then_some(self.splits)
    }

    /// Starts a level of one option, and takes it. Only for a cursor that [is free](Cursor::is_free).
    #[inline]
    pub fn pass(&mut self, weight: Weight, option: usize) {
        let begin = self.options.len();
        self.options.push(option as u32);
        self.levels.push(Level { begin, next: begin + 1, end: begin + 1, weight: self.weight() + weight });
    }

    /// Ends the levels that were passed.
    #[inline]
    pub fn return_to(&mut self, depth: usize) {
        self.options.truncate(self.levels[depth].begin);
        self.levels.truncate(depth);
    }

    fn is_parting(&self) -> bool {
        self.weight() >= SHARD_WEIGHT
            && self.levels.iter().rev().nth(1).is_none_or(|parent| parent.weight < SHARD_WEIGHT)
    }

    fn is_owned(&self) -> bool {
        let mix = |hash: u64, choice: u32| {
            let hash = (hash ^ u64::from(choice))
                .wrapping_add(0x9e37_79b9_7f4a_7c15)
                .wrapping_mul(0xbf58_476d_1ce4_e5b9);
            hash ^ hash >> 29
        };
        self.shard.is_none_or(|shard| {
            (self.choices().fold(0, mix) >> 16) % u64::from(shard.count) == u64::from(shard.index)
        })
    }

    /// Whether a leaf here belongs to this shard.
    #[inline]
    pub fn owns_leaf(&self) -> bool {
        self.shard.is_none() || self.weight() >= SHARD_WEIGHT || self.is_owned()
    }

    pub fn choices(&self) -> impl Iterator<Item = u32> {
        self.levels.iter().filter(|level| level.next > level.begin).map(|level| self.options[level.next - 1])
    }

    /// Gives away the later half of what is left at the shallowest level that has any.
    pub(super) fn split(&mut self) -> Option<Task> {
        let depth = self.levels.iter().position(|level| level.next < level.end)?;
        let prefix = self.choices().take(depth).collect();
        let level = &mut self.levels[depth];
        let middle = level.next.midpoint(level.end);
        let options = self.options[middle..level.end].to_vec();
        level.end = middle;
        self.splits += 1;
        Some(Task { prefix, options: Some(options) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DEPTH: usize = 10;
    const OPTIONS: usize = 3;

    /// Lists the leaves of a full tree, and gives work away after every thousandth.
    fn walk(cursor: &mut Cursor, leaves: &mut Vec<Vec<u32>>, tasks: &mut Vec<Task>) {
        if cursor.depth() == DEPTH {
            leaves.extend(cursor.owns_leaf().then(|| cursor.choices().collect()));
            return tasks.extend(leaves.len().is_multiple_of(1000).then(|| cursor.split()).flatten());
        }
        cursor.open(Weight::of(OPTIONS), 0..OPTIONS);
        while cursor.next().is_some() {
            walk(cursor, leaves, tasks);
        }
    }

    #[test]
    fn tasks_and_shards_reach_each_leaf_once() {
        let mut leaves = Vec::new();
        for index in 0..3 {
            let (before, mut tasks) = (leaves.len(), vec![Task::default()]);
            while let Some(task) = tasks.pop() {
                walk(&mut Cursor::new(task, Some(Shard { index, count: 3 })), &mut leaves, &mut tasks);
            }
            assert!(leaves.len() - before > OPTIONS.pow(DEPTH as u32) / 4, "a shard has too little");
        }
        let listed = leaves.len();
        leaves.sort();
        leaves.dedup();
        assert_eq!([listed, leaves.len()], [OPTIONS.pow(DEPTH as u32); 2]);
    }
}
