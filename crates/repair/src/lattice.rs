//! The space of repairs as the searches see it: options with weights, and which are weaker than which.

use lisa_engine::Stopped;
use lisa_source::Diagnostic;

/// By dimension, the index of an option.
pub type Point = Vec<u8>;

/// Some options of one dimension, as bits.
pub type Options = u64;

/// A cost, and in its low bits what decides between equal costs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Weight(pub u64);

impl Weight {
    const TIE_BITS: u32 = 24;

    pub fn new(cost: u32, tie: u32) -> Self {
        Self(u64::from(cost) << Self::TIE_BITS | u64::from(tie))
    }

    pub fn cost(self) -> u64 {
        self.0 >> Self::TIE_BITS
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lattice {
    /// By dimension and option. Each dimension's options are in order of weight.
    pub weights: Vec<Vec<Weight>>,
    /// By dimension and option: itself, and those that count as weaker.
    pub below: Vec<Vec<Options>>,
}

impl Lattice {
    pub fn all(&self, dimension: usize) -> Options {
        Options::MAX >> (Options::BITS as usize - self.weights[dimension].len())
    }

    pub fn above(&self, dimension: usize, option: u8) -> Options {
        let options = self.below[dimension].iter().enumerate();
        options.fold(0, |all, (other, below)| all | (below >> option & 1) << other)
    }

    /// The other options of a set, those with most below them first.
    pub fn strongest_first(&self, dimension: usize, options: Options) -> Vec<u8> {
        let mut options: Vec<_> = members(options).collect();
        options.sort_by_key(|&option| {
            std::cmp::Reverse((self.below[dimension][option as usize].count_ones(), option))
        });
        options
    }

    /// Whether each option of one point is that of another, or weaker.
    pub fn is_within(&self, weak: &[u8], strong: &[u8]) -> bool {
        (0..weak.len()).all(|at| self.below[at][strong[at] as usize] >> weak[at] & 1 == 1)
    }

    pub fn weight(&self, point: &[u8]) -> Weight {
        Weight(point.iter().zip(&self.weights).map(|(&option, weights)| weights[option as usize].0).sum())
    }
}

pub fn members(options: Options) -> impl Iterator<Item = u8> {
    (0..(Options::BITS - options.leading_zeros()) as u8).filter(move |option| options >> option & 1 == 1)
}

/// Why a search ends before it is done.
#[derive(Clone, Debug)]
pub enum Halt {
    /// It has had its share of runs, or of memory.
    Spent,
    Stopped(Stopped),
    Error(Diagnostic),
}

pub type Step<T> = Result<T, Halt>;

/// What becomes of a point that has no bad execution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Accepted,
    /// It has no execution at all, and so has no stronger point.
    Empty,
    Rejected,
}

pub trait Oracle {
    /// Whether some allowed execution is bad.
    fn is_bad(&mut self, point: &Point) -> Step<bool>;

    /// Whether it is not worth a run to see if the point is bad. No claim rests on this.
    fn is_surely_good(&self, _: &Point) -> bool {
        false
    }

    fn standing(&mut self, point: &Point) -> Step<Standing>;
}
