//! Mixed sizes against a memory of bytes. The reference shares the cutting of variables with the engine,
//! so this stands beside both: it tries every order of whole operations, as RISC-V's manual defines RVWMO.

use std::collections::BTreeSet;

use fastrand::Rng;
use lisa_cat::{Model, NoFiles};
use lisa_engine::{Extent, Options, Problem};
use lisa_litmus::ByteOrder;
use lisa_source::Source;

use crate::summary::{Summary, control};
use crate::support::{litmus, seeds};

/// Of the one variable.
const BYTES: usize = 8;

#[derive(Clone, Debug)]
struct Operation {
    hart: usize,
    bytes: std::ops::Range<usize>,
    loads: bool,
    /// What it writes to each of its bytes.
    stores: Option<u8>,
    acquires: bool,
    releases: bool,
    is_after_fence: bool,
    /// An earlier load of its hart, on which its address depends.
    depends_on: Option<usize>,
    /// Whether it is an `sc` that succeeds, and the operation before it its `lr`.
    is_conditional: bool,
}

fn program(random: &mut Rng) -> Vec<Operation> {
    let (count, mut operations) = (random.usize(4..=6), Vec::<Operation>::new());
    let harts = random.usize(2..=3);
    for index in 0..count {
        let (hart, width, kind) = (index * harts / count, 1 << random.usize(..4), random.u8(..7));
        let start = random.usize(..(BYTES / width).min(3)) * width;
        let (loads, stores) = (kind < 4, (kind > 2).then_some(index as u8 + 1));
        let earlier = (0..index).rfind(|&other| operations[other].hart == hart && operations[other].loads);
        let is_reserved =
            |last: &&Operation| last.hart == hart && last.stores.is_none() && last.bytes.len() >= 4;
        let reserved = operations.last().filter(is_reserved).filter(|_| !loads && random.bool());
        let (start, width) = match reserved.map(|last| &last.bytes) {
            Some(read) if random.bool() => (read.start, read.len()),
            Some(read) => (read.start + 4 * random.usize(..read.len() / 4), 4),
            None => (start, width),
        };
        operations.push(Operation {
            is_conditional: reserved.is_some(),
            hart,
            bytes: start..start + width,
            loads,
            stores,
            acquires: loads && random.u8(..8) == 0,
            releases: stores.is_some() && random.u8(..8) == 0,
            is_after_fence: random.u8(..6) == 0,
            depends_on: earlier.filter(|_| random.u8(..3) == 0),
        });
    }
    operations
}

fn text(operations: &[Operation]) -> String {
    let (mut prelude, mut shown, mut harts) = ("uint64_t x;".to_owned(), String::new(), Vec::<String>::new());
    let mut filter = "filter true".to_owned();
    for (index, own) in operations.iter().enumerate() {
        if own.hart == harts.len() {
            prelude += &format!(" {}:s0=x;", own.hart);
            harts.push("nop".to_owned());
        }
        let size = ["b", "h", "w", "d"][own.bytes.len().ilog2() as usize];
        let order = ["", ".aq", ".rl", ".aq.rl"][usize::from(own.acquires) + 2 * usize::from(own.releases)];
        let code = &mut harts[own.hart];
        *code += if own.is_after_fence { "; fence rw,rw" } else { "" };
        *code += &format!(
            "; addi t0,s0,{}; li t1,{}",
            own.bytes.start,
            u64::from(own.stores.unwrap_or(0)) * (u64::MAX / 255)
        );
        own.depends_on.iter().for_each(|load| *code += &format!("; xor t2,a{load},a{load}; add t0,t0,t2"));
        *code += &match (own.loads, own.stores) {
            (true, None) if operations.get(index + 1).is_some_and(|next| next.is_conditional) => {
                format!("; lr.{size}{order} a{index},(t0)")
            }
            (false, _) if own.is_conditional => {
                filter += &format!(" /\\ {}:a{index}=0", own.hart);
                format!("; sc.{size}{order} a{index},t1,(t0)")
            }
            (true, None) => format!("; l{size}{order} a{index},0(t0)"),
            (true, Some(_)) => format!("; amoswap.{size}{order} a{index},t1,(t0)"),
            (false, _) => format!("; s{size}{order} t1,0(t0)"),
        };
        if own.loads {
            prelude += &format!(" uint64_t {}:a{index};", own.hart);
            shown += &format!("{}:a{index}; ", own.hart);
        }
    }
    litmus(&prelude, &harts, &format!("locations [{shown}x]\n{filter}")).replacen("LISA", "RISCV", 1)
}

/// An order of the operations, with what follows from it.
struct Run<'a> {
    operations: &'a [Operation],
    /// By operation, its place in the global memory order.
    places: &'a [usize],
}

impl Run<'_> {
    fn is_in_program_order(&self, first: usize, second: usize) -> bool {
        first < second && self.operations[first].hart == self.operations[second].hart
    }

    fn stores_to(&self, byte: usize) -> impl Iterator<Item = usize> {
        (0..self.places.len()).filter(move |&own| {
            self.operations[own].stores.is_some() && self.operations[own].bytes.contains(&byte)
        })
    }

    /// The load value axiom.
    fn source(&self, load: usize, byte: usize) -> Option<usize> {
        let is_before =
            |&store: &usize| self.places[store] < self.places[load] || self.is_in_program_order(store, load);
        self.stores_to(byte).filter(is_before).max_by_key(|&store| self.places[store])
    }

    /// The rules of preserved program order that these operations can meet.
    fn is_preserved(&self, a: usize, b: usize) -> bool {
        let (first, second) = (&self.operations[a], &self.operations[b]);
        let mut shared = first.bytes.clone().filter(|byte| second.bytes.contains(byte));
        let takes = |store: usize| {
            second.loads && second.bytes.clone().any(|byte| self.source(b, byte) == Some(store))
        };
        let differ = |byte| {
            !self.stores_to(byte).any(|store| a < store && store < b)
                && self.source(a, byte) != self.source(b, byte)
        };
        let mut dependent = (a + 1..b).filter(|&between| self.operations[between].depends_on == Some(a));
        second.stores.is_some() && shared.clone().next().is_some()
            || first.loads && second.loads && shared.any(differ)
            || (first.loads || first.is_conditional) && takes(a)
            || self.operations[a + 1..=b].iter().any(|own| own.is_after_fence)
            || first.acquires
            || second.releases
            || first.releases && second.acquires
            || second.depends_on == Some(a)
            || dependent.any(|between| second.stores.is_some() || takes(between))
    }

    /// The atomicity axiom, for an `sc`.
    fn is_atomic(&self, store: usize) -> bool {
        let (load, place) = (store - 1, |own: Option<usize>| own.map(|own| self.places[own]));
        self.operations[load].bytes.clone().all(|byte| {
            let (source, end) = (place(self.source(load, byte)), place(Some(store)));
            let mut others = self
                .stores_to(byte)
                .filter(|&other| self.operations[other].hart != self.operations[store].hart);
            source < end && !others.any(|other| source < place(Some(other)) && place(Some(other)) < end)
        })
    }

    fn state(&self, order: ByteOrder) -> Vec<String> {
        let value = |mut writers: Vec<Option<usize>>| {
            if order == ByteOrder::Little {
                writers.reverse();
            }
            let byte =
                |writer: &Option<usize>| writer.and_then(|store| self.operations[store].stores).unwrap_or(0);
            writers.iter().fold(0, |value, writer| value << 8 | u64::from(byte(writer))).to_string()
        };
        let loads = (0..self.places.len()).filter(|&own| self.operations[own].loads);
        let loaded = loads
            .map(|load| self.operations[load].bytes.clone().map(|byte| self.source(load, byte)).collect());
        let last =
            (0..BYTES).map(|byte| self.stores_to(byte).max_by_key(|&store| self.places[store])).collect();
        loaded.chain([last]).map(value).collect()
    }
}

fn permutations(count: usize) -> Vec<Vec<usize>> {
    let longer = |shorter: Vec<usize>| {
        (0..count).map(move |at| [&shorter[..at], &[count - 1], &shorter[at..]].concat())
    };
    if count == 0 { vec![Vec::new()] } else { permutations(count - 1).into_iter().flat_map(longer).collect() }
}

fn states(operations: &[Operation], is_sequential: bool, order: ByteOrder) -> BTreeSet<Vec<String>> {
    let pairs = || (0..operations.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
    let state = |places: Vec<usize>| {
        let run = Run { operations, places: &places };
        let mut swapped = pairs().filter(|&(a, b)| run.is_in_program_order(a, b) && places[a] > places[b]);
        let is_atomic =
            (0..operations.len()).all(|own| !operations[own].is_conditional || run.is_atomic(own));
        (is_atomic && !swapped.any(|(a, b)| is_sequential || run.is_preserved(a, b)))
            .then(|| run.state(order))
    };
    permutations(operations.len()).into_iter().filter_map(state).collect()
}

#[test]
fn the_bundled_models_allow_what_an_order_of_whole_operations_on_bytes_does() {
    let load =
        |name| Model::load(&Source::new("m", &format!("\"m\"\ninclude \"{name}\"")), None, &NoFiles).unwrap();
    let (models, mut weak) = (["riscv.cat", "sc.cat"].map(load), 0);
    for seed in seeds(150) {
        let operations = program(&mut Rng::with_seed(seed));
        let order = if seed % 3 == 0 { ByteOrder::Big } else { ByteOrder::Little };
        let options = lisa_litmus::Options { byte_order: Some(order), ..Default::default() };
        let text = text(&operations);
        let test = lisa_litmus::parse(&Source::new("test", &text), &options).expect(&text);
        let expected = [false, true].map(|is_sequential| states(&operations, is_sequential, order));
        for (model, expected) in models.iter().zip(&expected) {
            let problem = Problem::new(&test, model, &Options::default(), &control(1)).unwrap();
            if let Ok(found) = Summary::by_engine(&problem, Extent::Everything, 1, 1) {
                assert_eq!(
                    &found.states.into_keys().collect::<BTreeSet<_>>(),
                    expected,
                    "seed {seed}, {order:?}\n{text}"
                );
                weak += usize::from(expected.len() > states(&operations, true, order).len());
            }
        }
    }
    assert!(weak > 2, "only {weak} programs tell the two models apart");
}
