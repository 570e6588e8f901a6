//! Searches shapes side by side, on several threads.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::hunt::{Catch, Haul, Task};
use super::judge::{Flow, Judge, Stop};
use crate::Which;
use crate::programs::Shape;

/// How far a search has got.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub accesses: usize,
    /// Of the shapes with so many accesses that are being searched.
    pub done: usize,
    pub shapes: usize,
    pub found: usize,
}

pub(super) type Listener<'a> = &'a (dyn Fn(Progress) + Sync);

/// What is asked of some shapes of one size.
pub(super) struct Level<'a> {
    pub judge: Judge<'a>,
    pub directions: &'a [Which],
    pub wants_all: bool,
    pub known: &'a [Catch],
    pub accesses: usize,
    /// For each shape.
    pub effort: u64,
    pub threads: usize,
    pub listener: Listener<'a>,
}

impl Level<'_> {
    /// In the order of the shapes, up to the first that settles the search with an error or with the one test wanted.
    pub fn run(&self, shapes: &[Shape]) -> Vec<(Haul, Flow<()>)> {
        let [next, done, found] = [0, 0, self.known.len()].map(AtomicUsize::new);
        let settled_by = Arc::new(AtomicUsize::new(usize::MAX));
        let tell = || {
            let (done, found) = (done.load(Relaxed), found.load(Relaxed));
            (self.listener)(Progress { accesses: self.accesses, done, shapes: shapes.len(), found })
        };
        let work = || {
            let mut results = Vec::new();
            loop {
                let index = next.fetch_add(1, Relaxed);
                let Some(shape) = shapes.get(index).filter(|_| index < settled_by.load(Relaxed)) else {
                    return results;
                };
                let (control, settled) = (self.judge.control.clone(), settled_by.clone());
                let halt = Arc::new(move || settled.load(Relaxed) < index || control.stopped().is_some());
                let Self { directions, wants_all, known, effort, .. } = *self;
                let mut haul = Haul::default();
                let end = Task { judge: &self.judge, directions, wants_all, known, effort, halt }
                    .hunt(shape, &mut haul);
                if matches!(end, Err(Stop::Error(_))) || !wants_all && !haul.catches.is_empty() {
                    settled_by.fetch_min(index, Relaxed);
                }
                done.fetch_add(1, Relaxed);
                found.fetch_add(haul.catches.len(), Relaxed);
                tell();
                results.push((index, haul, end));
            }
        };
        tell();
        let mut results = std::thread::scope(|scope| {
            // A thread that cannot be started leaves its share to the others.
            let spawn = |_| std::thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, work).ok();
            let helpers: Vec<_> = (1..self.threads.min(shapes.len())).filter_map(spawn).collect();
            let mut results = work();
            for helper in helpers {
                results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            results
        });
        results.sort_by_key(|&(index, ..)| index);
        results.retain(|&(index, ..)| index <= settled_by.load(Relaxed));
        results.into_iter().map(|(_, haul, end)| (haul, end)).collect()
    }
}
