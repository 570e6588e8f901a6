//! The order of work in the search for a smallest test.
//!
//! To find a test is far easier than to prove that a shape has none, and both are far easier without updates,
//! locks and RCU. So each size is searched in *tiers* of vocabulary, the plainest first, and a shape that takes long
//! is put off until the sizes after it have had their turn. Effort is counted, not timed, so the result is the same
//! on every machine.

use lisa_engine::Stopped;
use lisa_source::Result;

use super::hunt::Catch;
use super::judge::{Judge, Stop};
use super::level::Level;
use crate::programs::{Lexicon, Shape};

/// What each tier leaves out.
const TIERS: [&[&str]; 5] =
    [&["rmw", "locks", "rcu"], &["locks", "rcu"], &["rmw", "rcu"], &["rmw", "locks"], &[]];

/// The effort for a shape's first turn, which is about half a second, and by how much it grows with each turn.
const FIRST_EFFORT: u64 = 3_000_000;
const GROWTH: u64 = 32;
/// Once there is a test: the effort for the shapes that were put off, unless the proof is to be finished.
const PROOF_EFFORT: u64 = 40_000_000;

pub(super) struct Tier {
    pub without: Vec<&'static str>,
    pub lexicon: Lexicon,
    /// By size less one: the shapes that are not known to be without a test.
    open: Vec<Vec<Shape>>,
}

impl Tier {
    /// All its programs of up to so many accesses have been searched.
    pub fn covered(&self) -> usize {
        self.open.iter().take_while(|shapes| shapes.is_empty()).count()
    }

    fn is_within(&self, other: &Self) -> bool {
        other.without.iter().all(|group| self.without.contains(group))
    }
}

pub(super) struct Smallest {
    /// The last leaves nothing out.
    pub tiers: Vec<Tier>,
    /// With its tier and its size.
    pub best: Option<(usize, usize, Catch)>,
    pub stopped: Option<Stopped>,
    pub is_listed: bool,
}

impl Smallest {
    /// `shapes` gives those of one size, in the whole lexicon.
    pub fn new(lexicon: &Lexicon, shapes: impl Fn(usize) -> Vec<Shape>) -> Self {
        let mut tiers: Vec<Tier> = Vec::new();
        for groups in TIERS {
            let without: Vec<_> = groups.iter().copied().filter(|group| lexicon.has(group)).collect();
            if tiers.iter().all(|tier| tier.without != without) && (groups.is_empty() || !without.is_empty())
            {
                let lexicon = lexicon.without(&without);
                let own =
                    |accesses| shapes(accesses).into_iter().filter(|shape| lexicon.fills(shape)).collect();
                tiers.push(Tier { without, open: (1..=lexicon.bounds.accesses).map(own).collect(), lexicon });
            }
        }
        Self { tiers, best: None, stopped: None, is_listed: false }
    }

    /// `level` has all but the lexicon, the size and the effort.
    pub fn run(&mut self, level: &Level, finishes_proof: bool) -> Result<()> {
        let sizes = level.judge.lexicon.bounds.accesses;
        let (mut effort, mut spare) = (FIRST_EFFORT, if finishes_proof { u64::MAX } else { PROOF_EFFORT });
        while self.tiers[self.tiers.len() - 1].covered() < self.wanted(sizes) {
            // While there is no test, one is likeliest in the plain programs, however large.
            for accesses in (1..=sizes).filter(|_| effort > FIRST_EFFORT) {
                if self.best.is_none() && self.stopped.is_none() {
                    self.search(0, &self.ready(0, accesses), &Level { accesses, effort, ..*level })?;
                }
            }
            for accesses in 1..=sizes {
                for tier in 0..self.tiers.len() {
                    let shapes = self.ready(tier, accesses);
                    if accesses > self.wanted(sizes) || shapes.is_empty() {
                        continue;
                    }
                    let is_proof = self.best.is_some();
                    let share = if is_proof { effort.min(spare / shapes.len() as u64) } else { effort };
                    // With no more than last time, it would end as it did.
                    if share <= effort / GROWTH {
                        return Ok(());
                    }
                    let spent = self.search(
                        tier,
                        &shapes,
                        &Level { accesses, effort: share, judge: level.judge, ..*level },
                    )?;
                    spare = spare.saturating_sub(if is_proof { spent } else { 0 });
                    if self.stopped.is_some() {
                        return Ok(());
                    }
                }
                // After the first turn, a size is finished before the next is taken up again.
                if self.best.is_some() && !self.tiers[self.tiers.len() - 1].open[accesses - 1].is_empty() {
                    break;
                }
            }
            effort = effort.saturating_mul(GROWTH);
        }
        Ok(())
    }

    /// The largest size that is still of interest.
    fn wanted(&self, sizes: usize) -> usize {
        self.best.as_ref().map_or(sizes, |&(_, accesses, _)| accesses - 1)
    }

    /// The open shapes that are open in no plainer tier.
    fn ready(&self, tier: usize, accesses: usize) -> Vec<Shape> {
        let plainer = || self.tiers[..tier].iter().filter(|other| other.is_within(&self.tiers[tier]));
        let open = self.tiers[tier].open[accesses - 1].iter();
        open.filter(|shape| plainer().all(|other| !other.open[accesses - 1].contains(shape)))
            .cloned()
            .collect()
    }

    /// Gives the effort that it took.
    fn search(&mut self, tier: usize, shapes: &[Shape], level: &Level) -> Result<u64> {
        let judge = Judge { lexicon: &self.tiers[tier].lexicon, ..level.judge };
        let results = Level { judge, ..*level }.run(shapes);
        let mut spent = 0;
        for (shape, (mut haul, end)) in shapes.iter().zip(results) {
            (spent, self.is_listed) = (spent + haul.effort, self.is_listed || haul.is_listed);
            match (haul.catches.pop(), end) {
                (Some(catch), _) => {
                    // It is smaller than its shape if the smaller one was put off.
                    self.best = Some((tier, catch.case.size(&self.tiers[tier].lexicon.forms), catch));
                }
                (None, Ok(())) => self.tiers[tier].open[level.accesses - 1].retain(|open| open != shape),
                (None, Err(Stop::Effort)) => {}
                (None, Err(Stop::Limit(stopped))) => self.stopped = Some(stopped),
                (None, Err(Stop::Error(error))) => return Err(error),
            }
        }
        Ok(spent)
    }
}
