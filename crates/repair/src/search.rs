//! The cheapest correct points, found as a hitting set.
//!
//! A point that fails is first made as strong as it can be while it still fails. Every correct point must
//! then be stronger than it somewhere, which is a *clause*. The next point to try is the cheapest that meets
//! all clauses, so the first that is correct is the cheapest. If no option counts as weaker than another,
//! this tries every point in order of cost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::lattice::{Halt, Lattice, Options, Oracle, Point, Standing, Step, Weight};

/// The most words that all regions ever made may take.
const ROOM: usize = 1 << 24;

/// Some dimension must take one of its options here.
type Clause = Vec<(usize, Options)>;

/// Some options of each dimension.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Region {
    /// No correct point in it weighs less.
    least: Reverse<Weight>,
    /// Of equal regions the newest is first, since it is the nearest to a solution.
    number: usize,
    options: Vec<Options>,
}

#[derive(Clone, Copy)]
pub struct Wanted {
    /// Points that cost this or more are of no interest.
    pub ceiling: u64,
    /// The most points to give. All of them have the same cost.
    pub count: usize,
}

pub struct Search<'a, O> {
    lattice: &'a Lattice,
    oracle: &'a mut O,
    /// Points that are known to fail, and are as strong as is of use. They serve the next search too.
    failures: &'a mut Vec<Point>,
    clauses: Vec<Clause>,
    /// By dimension, the options that a point below the ceiling can have. Only they are worth ruling out.
    affordable: Vec<Options>,
}

impl<'a, O: Oracle> Search<'a, O> {
    pub fn new(lattice: &'a Lattice, oracle: &'a mut O, failures: &'a mut Vec<Point>) -> Self {
        let clauses = failures.iter().map(|point| stronger_somewhere(lattice, point)).collect();
        Self { lattice, oracle, failures, clauses, affordable: Vec::new() }
    }

    /// Adds the cheapest correct points to `found`. What is there when it halts is among the cheapest too.
    pub fn run(mut self, mut wanted: Wanted, found: &mut Vec<Point>) -> Step<()> {
        let dimensions = self.lattice.weights.len();
        let options = (0..dimensions).map(|dimension| self.lattice.all(dimension)).collect();
        let mut regions =
            BinaryHeap::from([Region { least: Reverse(Weight::default()), number: 0, options }]);
        let floor = self.lattice.weight(&vec![0; dimensions]).cost();
        let affordable = |weights: &Vec<Weight>| {
            let within =
                weights.iter().take_while(|own| floor + own.cost() - weights[0].cost() < wanted.ceiling);
            within.fold(0, |all, _| all << 1 | 1)
        };
        self.affordable = self.lattice.weights.iter().map(affordable).collect();
        let mut made = 1;
        while let Some(mut region) = regions.pop() {
            if region.least.0.cost() >= wanted.ceiling || found.len() >= wanted.count {
                break;
            }
            let point: Point = region.options.iter().map(|options| options.trailing_zeros() as u8).collect();
            let missed = self.missed(&region, &point);
            let Some(least) = self.least_weight(&point, &missed) else { continue };
            if least > region.least.0 {
                regions.push(Region { least: Reverse(least), ..region });
                continue;
            }
            let Some(shortest) = missed.first() else {
                if self.try_point(&point)? {
                    wanted.ceiling = least.cost() + 1;
                    found.push(point);
                }
                regions.push(region);
                continue;
            };
            // Each part meets the clause in one dimension, and in none of those before it.
            let mut parts = Vec::new();
            for &(dimension, options) in shortest {
                parts.push(region.options.clone());
                parts.last_mut().into_iter().for_each(|part| part[dimension] = options);
                region.options[dimension] &= !options;
            }
            for options in parts.into_iter().rev() {
                made += 1;
                regions.push(Region { least: region.least, number: made, options });
            }
            if made * (dimensions + self.clauses.len()) > ROOM {
                return Err(Halt::Spent);
            }
        }
        Ok(())
    }

    /// The clauses that the point does not meet, within the region, and the shortest first.
    fn missed(&self, region: &Region, point: &Point) -> Vec<Clause> {
        let is_met =
            |clause: &Clause| clause.iter().any(|&(dimension, options)| options >> point[dimension] & 1 == 1);
        let within = |clause: &Clause| {
            let parts =
                clause.iter().map(|&(dimension, options)| (dimension, options & region.options[dimension]));
            parts.filter(|&(_, options)| options != 0).collect::<Clause>()
        };
        let mut missed: Vec<_> = self.clauses.iter().filter(|clause| !is_met(clause)).map(within).collect();
        missed.sort_by_key(Vec::len);
        missed
    }

    /// Clauses that share no dimension must each be paid for. `None` if one cannot be met.
    fn least_weight(&self, point: &Point, missed: &[Clause]) -> Option<Weight> {
        let (mut least, mut is_taken) = (self.lattice.weight(point), vec![false; point.len()]);
        for clause in missed {
            let rise = |&(dimension, options): &(usize, Options)| {
                let weights = &self.lattice.weights[dimension];
                weights[options.trailing_zeros() as usize].0 - weights[point[dimension] as usize].0
            };
            let smallest = clause.iter().map(rise).min()?;
            if clause.iter().all(|&(dimension, _)| !is_taken[dimension]) {
                least.0 += smallest;
                clause.iter().for_each(|&(dimension, _)| is_taken[dimension] = true);
            }
        }
        Some(least)
    }

    /// Whether the point is correct. In any case it adds a clause that the point does not meet.
    fn try_point(&mut self, point: &Point) -> Step<bool> {
        let lattice = self.lattice;
        if self.oracle.is_bad(point)? {
            let mut strongest = point.clone();
            self.strengthen(&mut strongest, &(0..point.len()).collect::<Vec<_>>())?;
            self.clauses.push(stronger_somewhere(lattice, &strongest));
            self.failures.push(strongest);
            return Ok(false);
        }
        let standing = self.oracle.standing(point)?;
        self.clauses.push(match standing {
            Standing::Accepted | Standing::Empty => {
                outside(lattice, point, |dimension, option| lattice.above(dimension, option))
            }
            Standing::Rejected => outside(lattice, point, |_, option| 1 << option),
        });
        Ok(standing == Standing::Accepted)
    }

    /// Raises a failing point in these dimensions for as long as it fails: all at once, or else by halves.
    fn strengthen(&mut self, point: &mut Point, dimensions: &[usize]) -> Step<()> {
        let (lattice, affordable) = (self.lattice, self.affordable.clone());
        let higher = |point: &Point, dimension: usize| {
            lattice.strongest_first(
                dimension,
                lattice.above(dimension, point[dimension]) & affordable[dimension] & !(1 << point[dimension]),
            )
        };
        let open: Vec<_> =
            dimensions.iter().copied().filter(|&dimension| !higher(point, dimension).is_empty()).collect();
        let mut raised = point.clone();
        if let [dimension] = open[..] {
            for option in higher(point, dimension) {
                raised[dimension] = option;
                if !self.oracle.is_surely_good(&raised) && self.oracle.is_bad(&raised)? {
                    *point = raised;
                    break;
                }
            }
        } else if !open.is_empty() {
            open.iter().for_each(|&dimension| raised[dimension] = higher(point, dimension)[0]);
            if !self.oracle.is_surely_good(&raised) && self.oracle.is_bad(&raised)? {
                *point = raised;
            } else {
                // The later half first, so that the earlier gaps stay open and get the fences.
                let (earlier, later) = open.split_at(open.len() / 2);
                self.strengthen(point, later)?;
                self.strengthen(point, earlier)?;
            }
        }
        Ok(())
    }
}

fn stronger_somewhere(lattice: &Lattice, point: &Point) -> Clause {
    outside(lattice, point, |dimension, option| lattice.below[dimension][option as usize])
}

/// The clause that rules out a region around a point.
fn outside(lattice: &Lattice, point: &Point, region: impl Fn(usize, u8) -> Options) -> Clause {
    let rest = |(dimension, &option)| (dimension, lattice.all(dimension) & !region(dimension, option));
    point.iter().enumerate().map(rest).filter(|&(_, options)| options != 0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A point fails if it is below one of these.
    struct Below<'a>(&'a Lattice, Vec<Point>);

    impl Oracle for Below<'_> {
        fn is_bad(&mut self, point: &Point) -> Step<bool> {
            Ok(self.1.iter().any(|top| self.0.is_within(point, top)))
        }

        fn standing(&mut self, _: &Point) -> Step<Standing> {
            Ok(Standing::Accepted)
        }
    }

    #[test]
    fn it_finds_exactly_the_cheapest_points_of_random_lattices() {
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            // A chain, a diamond, and options with no order.
            let shapes: [&[Options]; 3] = [&[1, 3, 7], &[1, 3, 5, 15], &[1, 2, 4]];
            let below: Vec<_> = (0..random.usize(1..6)).map(|_| shapes[random.usize(..3)].to_vec()).collect();
            let mut rising = |count| {
                (0..count)
                    .scan(0, |cost, _| {
                        *cost += random.u32(1..4);
                        Some(Weight::new(*cost, 0))
                    })
                    .collect()
            };
            let lattice =
                Lattice { weights: below.iter().map(|options| rising(options.len())).collect(), below };
            let mut points = vec![Point::new()];
            for options in &lattice.below {
                points = points
                    .iter()
                    .flat_map(|point| {
                        (0..options.len() as u8).map(move |last| [&point[..], &[last]].concat())
                    })
                    .collect();
            }
            let tops =
                (0..random.usize(..12)).map(|_| points[random.usize(..points.len())].clone()).collect();
            let mut oracle = Below(&lattice, tops);
            points.retain(|point| !oracle.is_bad(point).unwrap());
            let least = points.iter().map(|point| lattice.weight(point)).min();
            points.retain(|point| Some(lattice.weight(point)) == least);

            let (mut found, wanted) = (Vec::new(), Wanted { ceiling: u64::MAX, count: usize::MAX });
            Search::new(&lattice, &mut oracle, &mut Vec::new()).run(wanted, &mut found).unwrap();
            found.sort();
            assert_eq!(found, points, "seed {seed}");
        }
    }
}
