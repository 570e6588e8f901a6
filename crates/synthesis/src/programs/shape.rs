//! How many operations each process has. With that settled, program order is a constant.

/// For each process, how many accesses each of its operations makes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Shape(pub Vec<Vec<usize>>);

impl Shape {
    pub fn has_pairs(&self) -> bool {
        self.0.iter().flatten().any(|&count| count == 2)
    }

    /// All with so many accesses, whatever the order of the processes. The likeliest to hold a test come first.
    pub fn all(accesses: usize, most_processes: usize) -> Vec<Self> {
        let mut shapes = Vec::new();
        extend(&mut Vec::new(), accesses, &mut shapes);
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
fn extend(processes: &mut Vec<Vec<usize>>, accesses: usize, shapes: &mut Vec<Shape>) {
    if accesses == 0 {
        return shapes.push(Shape(processes.clone()));
    }
    for size in 1..=accesses {
        for process in sequences(size) {
            if processes.last().is_none_or(|last| process <= *last) {
                processes.push(process);
                extend(processes, accesses - size, shapes);
                processes.pop();
            }
        }
    }
}

fn sequences(sum: usize) -> Vec<Vec<usize>> {
    if sum == 0 {
        return vec![Vec::new()];
    }
    let ending_in =
        |last: usize| sequences(sum - last).into_iter().map(move |start| [start, vec![last]].concat());
    (1..=sum.min(2)).flat_map(ending_in).collect()
}

#[cfg(test)]
mod tests {
    use super::Shape;

    #[test]
    fn shapes_are_the_partitions_of_the_accesses() {
        let counts: Vec<_> = (1..=6)
            .map(|accesses| Shape::all(accesses, 9).iter().filter(|shape| !shape.has_pairs()).count())
            .collect();
        assert_eq!(counts, [1, 2, 3, 5, 7, 11]);
        assert_eq!(Shape::all(4, 9)[0], Shape(vec![vec![1, 1], vec![1, 1]]));
        assert_eq!(Shape::all(3, 9).len(), 6);
    }
}
