//! Random C programs with threads, and every interleaving of them, found state by state with no bound on loops.

use std::collections::HashMap;
use std::fmt::Write;

const ATOMICS: [&str; 2] = ["x", "y"];
const LOADS: [&str; 3] = ["relaxed", "acquire", "seq_cst"];
const STORES: [&str; 3] = ["relaxed", "release", "seq_cst"];
const UPDATES: [&str; 5] = ["relaxed", "acquire", "release", "acq_rel", "seq_cst"];

/// Each is one atomic step. One that waits is tried again and again.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Op {
    Store(usize, u8),
    Load(usize),
    Exchange(usize, u8),
    /// Until the variable has the value.
    Await(usize, u8),
    /// Exchanges for the value until it finds zero.
    TestAndSet(usize, u8),
    /// Compares and swaps from the first value to the second until that succeeds.
    Claim(usize, u8, u8),
    WriteData(u8),
    ReadData,
    Lock,
    Unlock,
    /// That the register does not have the value.
    Assert(u8),
    Assume(u8),
    /// Skips the next operation if the register has the value.
    Unless(u8),
    Start(usize),
    Join(usize),
}

pub struct Threads {
    /// `main` is the first.
    threads: Vec<Vec<(Op, usize)>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    memory: [u8; 2],
    data: u8,
    is_locked: bool,
    /// By thread: the next operation, unless it has not started, and the register.
    next: Vec<Option<usize>>,
    registers: Vec<u8>,
}

/// What some interleaving does.
#[derive(Debug, Default)]
pub struct Truth {
    pub fails: bool,
    /// With every thread taking turns for ever, and no assumption false.
    pub hangs: bool,
}

impl Threads {
    pub fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let count = random.usize(2..=3);
        let mut threads: Vec<_> =
            (0..=count).map(|thread| body(&mut random, if thread == 0 { 1 } else { 3 })).collect();
        for child in 1..=count {
            let parent = if random.u8(..4) == 0 { random.usize(..child) } else { 0 };
            let own = &mut threads[parent];
            let mut at = if random.bool() { 0 } else { random.usize(..=own.len()) };
            while at > 0 && matches!(own[at - 1], Op::Unless(_)) {
                at -= 1;
            }
            if random.u8(..6) == 0 {
                own.splice(at..at, [Op::Unless(1), Op::Start(child)]);
                continue;
            }
            own.insert(at, Op::Start(child));
            if random.u8(..3) > 0 {
                own.extend([Op::Join(child), Op::ReadData]);
                own.extend((random.u8(..3) == 0).then(|| Op::Assert(random.u8(..3))));
            }
        }
        let ordered = |own: Vec<Op>| own.into_iter().map(|op| (op, random.usize(..15))).collect();
        Self { threads: threads.into_iter().map(ordered).collect() }
    }

    pub fn text(&self) -> String {
        let mut text = "#include <pthread.h>\n#include <stdatomic.h>\n#include <assert.h>\n".to_owned();
        text += "atomic_int x, y;\nint data;\npthread_mutex_t mutex;\npthread_t threads[4];\n";
        for (number, own) in self.threads.iter().enumerate().rev() {
            text += &if number == 0 {
                "int main(void) {\n".to_owned()
            } else {
                format!("void *t{number}(void *unused) {{\n")
            };
            text += "  int r = 0;\n";
            own.iter().for_each(|&(op, order)| writeln!(text, "  {}", statement(op, order)).unwrap());
            text += "  return 0;\n}\n";
        }
        text
    }

    /// `None` if the thread cannot move, or fails.
    fn step(&self, state: &State, thread: usize, truth: &mut Truth) -> Option<State> {
        let (index, mut after) = (state.next[thread]?, state.clone());
        let (register, mut distance) = (&mut after.registers[thread], 1);
        match self.threads[thread].get(index)?.0 {
            Op::Store(at, value) => after.memory[at] = value,
            Op::Load(at) => *register = state.memory[at],
            Op::Exchange(at, value) => *register = std::mem::replace(&mut after.memory[at], value),
            Op::Await(at, value) => distance = usize::from(state.memory[at] == value),
            Op::TestAndSet(at, value) => {
                distance = usize::from(std::mem::replace(&mut after.memory[at], value) == 0)
            }
            Op::Claim(at, old, new) if state.memory[at] == old => after.memory[at] = new,
            Op::Claim(..) => distance = 0,
            Op::WriteData(value) => after.data = value,
            Op::ReadData => *register = state.data,
            Op::Lock => distance = usize::from(!std::mem::replace(&mut after.is_locked, true)),
            Op::Unlock => after.is_locked = false,
            Op::Assert(value) if *register == value => {
                truth.fails = true;
                return None;
            }
            Op::Assume(value) if *register == value => return None,
            Op::Assert(_) | Op::Assume(_) => {}
            Op::Unless(value) => distance += usize::from(*register == value),
            Op::Start(child) => after.next[child] = Some(0),
            Op::Join(child) => distance = usize::from(state.next[child] == Some(self.threads[child].len())),
        }
        after.next[thread] = Some(index + distance);
        Some(after)
    }

    pub fn truth(&self) -> Truth {
        let count = self.threads.len();
        let next = (0..count).map(|thread| (thread == 0).then_some(0)).collect();
        let first = State { memory: [0; 2], data: 0, is_locked: false, next, registers: vec![0; count] };
        let (mut states, mut numbers) = (vec![first.clone()], HashMap::from([(first, 0)]));
        let (mut truth, mut stays) = (Truth::default(), Vec::new());
        while let Some(state) = states.get(stays.len()).cloned() {
            let mut own = Vec::new();
            for thread in 0..count {
                let Some(after) = self.step(&state, thread, &mut truth) else { continue };
                let number = *numbers.entry(after.clone()).or_insert_with(|| {
                    states.push(after.clone());
                    states.len() - 1
                });
                own.extend((after.next == state.next).then_some((thread, number)));
            }
            stays.push(own);
        }
        // No operation jumps back, so an endless run makes only steps that leave every thread where it is.
        let reach = |from: usize| {
            let mut all = vec![from];
            for index in 0.. {
                let Some(&state) = all.get(index) else { break };
                for &(_, next) in &stays[state] {
                    all.extend((!all.contains(&next)).then_some(next));
                }
            }
            all
        };
        truth.hangs = states.iter().enumerate().any(|(number, state)| {
            let cycle: Vec<_> =
                reach(number).into_iter().filter(|&other| reach(other).contains(&number)).collect();
            let spins = |thread| {
                cycle.iter().any(|&own| {
                    stays[own].iter().any(|&(mover, next)| mover == thread && cycle.contains(&next))
                })
            };
            let running: Vec<_> = (0..count)
                .filter(|&thread| state.next[thread].is_some_and(|next| next < self.threads[thread].len()))
                .collect();
            !running.is_empty() && running.into_iter().all(spins)
        });
        truth
    }
}

fn body(random: &mut fastrand::Rng, most: usize) -> Vec<Op> {
    let mut ops = Vec::new();
    for _ in 0..random.usize(most / 2..=most) {
        let (at, value) = (random.usize(..2), random.u8(..3));
        let data = if random.bool() { Op::WriteData(value) } else { Op::ReadData };
        match random.u8(..16) {
            0..4 => ops.push(Op::Store(at, value)),
            4 | 5 => ops.extend([Op::Load(at), Op::Unless(value), data]),
            6 => ops.extend([Op::Load(at), Op::Unless(0), Op::Store(1 - at, value)]),
            7 => ops.push(Op::Exchange(at, value)),
            8 | 9 => ops.push(Op::Await(at, value % 2)),
            10 => ops.extend([Op::TestAndSet(at, 1 + value / 2), data, Op::Store(at, 0)]),
            11 => ops.extend([Op::Claim(at, 0, 1), data, Op::Store(at, value / 2)]),
            12 => ops.extend([Op::Lock, data, Op::Unlock]),
            13 => ops.extend([Op::Lock, Op::Await(at, value / 2), Op::Unlock]),
            14 => ops.extend([Op::Load(at), Op::Assume(value)]),
            _ => ops.extend([Op::Load(at), Op::Assert(1 + value % 2)]),
        }
    }
    ops
}

fn statement(op: Op, order: usize) -> String {
    let [load, store, update] = [&LOADS[..], &STORES, &UPDATES]
        .map(|orders| format!("memory_order_{}", orders[order % orders.len()]));
    match op {
        Op::Store(at, value) => format!("atomic_store_explicit(&{}, {value}, {store});", ATOMICS[at]),
        Op::Load(at) => format!("r = atomic_load_explicit(&{}, {load});", ATOMICS[at]),
        Op::Exchange(at, value) => {
            format!("r = atomic_exchange_explicit(&{}, {value}, {update});", ATOMICS[at])
        }
        Op::Await(at, value) => format!("while (atomic_load_explicit(&{}, {load}) != {value});", ATOMICS[at]),
        Op::TestAndSet(at, value) => {
            format!("while (atomic_exchange_explicit(&{}, {value}, {update}));", ATOMICS[at])
        }
        Op::Claim(at, old, new) => format!(
            "for (int e = {old}; !atomic_compare_exchange_strong_explicit(&{}, &e, {new}, {update}, memory_order_relaxed); e = {old});",
            ATOMICS[at]
        ),
        Op::WriteData(value) => format!("data = {value};"),
        Op::ReadData => "r = data;".to_owned(),
        Op::Lock => "pthread_mutex_lock(&mutex);".to_owned(),
        Op::Unlock => "pthread_mutex_unlock(&mutex);".to_owned(),
        Op::Assert(value) => format!("assert(r != {value});"),
        Op::Assume(value) => format!("__VERIFIER_assume(r != {value});"),
        Op::Unless(value) => format!("if (r != {value})"),
        Op::Start(child) => format!("pthread_create(&threads[{child}], 0, t{child}, 0);"),
        Op::Join(child) => format!("pthread_join(threads[{child}], 0);"),
    }
}
