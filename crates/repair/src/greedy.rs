//! A minimal correct point, for when the search for the cheapest takes too long.

use crate::lattice::{Lattice, Oracle, Point, Standing, Step, members};

/// Lowers a correct point until no single option of it can be weaker. It is correct after every step, so
/// it is of use even if this halts.
pub fn lower(lattice: &Lattice, oracle: &mut impl Oracle, point: &mut Point) -> Step<()> {
    loop {
        let before = point.clone();
        let mut dimensions: Vec<_> = (0..point.len()).collect();
        dimensions.sort_by_key(|&dimension| {
            std::cmp::Reverse(lattice.weights[dimension][point[dimension] as usize])
        });
        lower_in(lattice, oracle, point, &dimensions)?;
        if *point == before {
            return Ok(());
        }
    }
}

pub fn is_correct(oracle: &mut impl Oracle, point: &Point) -> Step<bool> {
    Ok(!oracle.is_bad(point)? && oracle.standing(point)? == Standing::Accepted)
}

/// All at once, or else by halves.
fn lower_in(
    lattice: &Lattice,
    oracle: &mut impl Oracle,
    point: &mut Point,
    dimensions: &[usize],
) -> Step<()> {
    let lighter = |point: &Point, dimension: usize| {
        let own = point[dimension];
        members(lattice.below[dimension][own as usize]).filter(move |&option| option < own)
    };
    let open: Vec<_> =
        dimensions.iter().copied().filter(|&dimension| lighter(point, dimension).next().is_some()).collect();
    let mut lowered = point.clone();
    if let [dimension] = open[..] {
        for option in lighter(point, dimension) {
            lowered[dimension] = option;
            if is_correct(oracle, &lowered)? {
                *point = lowered;
                break;
            }
        }
    } else if !open.is_empty() {
        open.iter().for_each(|&dimension| {
            lowered[dimension] = lighter(point, dimension).next().unwrap_or(point[dimension])
        });
        if is_correct(oracle, &lowered)? {
            *point = lowered;
        } else {
            let (dearer, cheaper) = open.split_at(open.len() / 2);
            lower_in(lattice, oracle, point, dearer)?;
            lower_in(lattice, oracle, point, cheaper)?;
        }
    }
    Ok(())
}
