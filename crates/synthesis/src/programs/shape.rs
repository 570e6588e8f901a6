//! How many operations each process has. With that settled, program order is a constant.

/// For each process, how many accesses each of its operations makes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Shape(pub Vec<Vec<usize>>);

impl Shape {
    /// All with so many accesses, whatever the order of the processes. The likeliest to hold a test come first.
    pub fn all(accesses: usize, most_processes: usize, has_pairs: bool) -> Vec<Self> {
        let mut shapes = Vec::new();
        extend(&mut Vec::new(), accesses, if has_pairs { 2 } else { 1 }, &mut shapes);
        shapes.retain(|shape| shape.0.len() <= most_processes);
        shapes.sort_by_key(|Self(processes)| {
            let pairs = processes.iter().flatten().filter(|&&count| count == 2).count();
            let unevenness: usize = processes.iter().map(|process| process.len().abs_diff(2)).sum();
            (pairs, processes.len() == 1, unevenness, processes.len())
        });
        shapes
    }
}

/// Adds processes, each no greater than the one before.
fn extend(processes: &mut Vec<Vec<usize>>, accesses: usize, widest: usize, shapes: &mut Vec<Shape>) {
    if accesses == 0 {
        return shapes.push(Shape(processes.clone()));
    }
    for size in 1..=accesses {
        for process in sequences(size, widest) {
            if processes.last().is_none_or(|last| process <= *last) {
                processes.push(process);
                extend(processes, accesses - size, widest, shapes);
                processes.pop();
            }
        }
    }
}

fn sequences(sum: usize, widest: usize) -> Vec<Vec<usize>> {
    if sum == 0 {
        return vec![Vec::new()];
    }
    let ending_in = |last: usize| {
        sequences(sum - last, widest).into_iter().map(move |start| [start, vec![last]].concat())
    };
    (1..=widest.min(sum)).flat_map(ending_in).collect()
}

#[cfg(test)]
mod tests {
    use super::Shape;

    #[test]
    fn shapes_are_the_partitions_of_the_accesses() {
        let counts: Vec<_> = (1..=6).map(|accesses| Shape::all(accesses, 9, false).len()).collect();
        assert_eq!(counts, [1, 2, 3, 5, 7, 11]);
        assert_eq!(Shape::all(4, 9, true)[0], Shape(vec![vec![1, 1], vec![1, 1]]));
        assert_eq!(Shape::all(3, 9, true).len(), 6);
    }
}
