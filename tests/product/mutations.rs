//! Seeded damage to good input gives a result or an error, never a panic.

use std::time::Duration;

use fastrand::Rng;

use crate::support::{random, seeds};

const C: &str = "C t\n{ int a[2] = {1, 2}; int *p = &x; }\nP0(atomic_int *x, int *a, int **p) {\n  int r = atomic_load(x) ? a[1] : **p;\n\
    for (int i = 0; i < 2; i++) { if (r && i) break; a[i] += (char)r << 1; }\n}\nP1(atomic_int *x) { atomic_fetch_add(x, 1); }\nexists (0:r=2 /\\ a[0]=5)";
const PIECES: [&str; 24] = [
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ";",
    "|",
    "\n",
    "\"",
    "'",
    "*",
    "-",
    "=",
    ":",
    ",",
    "(*",
    "0",
    "99999999999999999999",
    "\u{e9}",
    "r1",
    "x",
    "let rec ",
    "P9",
];

fn mutate(random: &mut Rng, text: &str) -> String {
    let mut characters: Vec<char> = text.chars().collect();
    for _ in 0..random.usize(1..3) {
        let start = random.usize(..=characters.len());
        let end = characters.len().min(start + random.usize(..6));
        match random.u8(..8) {
            0 => characters.truncate(start),
            1..4 => drop(characters.drain(start..end)),
            4 => drop(characters.splice(start..start, characters[start..end].to_vec())),
            _ => drop(characters.splice(start..end, PIECES[random.usize(..PIECES.len())].chars())),
        }
    }
    characters.into_iter().collect()
}

#[test]
fn damaged_tests_models_and_bells() {
    let examples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut tests: Vec<_> =
        examples.filter(|path| path.is_file()).map(|path| std::fs::read_to_string(path).unwrap()).collect();
    tests.sort();
    let (mut results, mut errors) = (0, 0);
    let mut options = ::lisa::Options::default();
    options.timeout = Some(Duration::from_millis(50));
    for seed in seeds(3000) {
        let mut random = Rng::with_seed(seed);
        let mut texts =
            [random::program(&mut random, 4, true), random::model(&mut random), random::BELL.to_owned()];
        match seed % 6 {
            3 => (texts[0], texts[1]) = (C.to_owned(), "include \"rc11.cat\"".to_owned()),
            4 => {
                (texts[0], texts[1]) =
                    (tests[random.usize(..tests.len())].clone(), "include \"sc.cat\"".to_owned())
            }
            5 => {
                (texts[0], texts[1]) =
                    (crate::sb(), lisa_cat::BUNDLED[random.usize(..lisa_cat::BUNDLED.len())].text.to_owned())
            }
            _ => {}
        }
        let damaged = [0, 1, 2, 0, 0, 1][seed as usize % 6];
        texts[damaged] = mutate(&mut random, &texts[damaged]);
        let run = || {
            ::lisa::run(
                &::lisa::Test::parse("t", &texts[0])?,
                &::lisa::Model::parse("m", &texts[1], (seed % 6 < 3).then_some(&texts[2]))?,
                &options,
            )
        };
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            run().map_err(|error| error.to_string())
        }));
        *(if outcome.unwrap_or_else(|_| panic!("seed {seed}\n{}", texts.join("\n"))).is_ok() {
            &mut results
        } else {
            &mut errors
        }) += 1;
    }
    assert!(results > 100 && errors > 100, "{results} results, {errors} errors");
}
