//! Seeded random programs and cat models, small enough for the reference.

mod assembly;
mod c;
mod case;
mod compiled;
mod dialects;
mod machines;
mod sketch;
mod tame;
pub mod threads;
mod wild;

use fastrand::Rng;
#[allow(unused_imports)]
pub use {case::Case, case::Temper, sketch::Dialect, sketch::Recipe};

/// Declares the tags that the programs bear.
pub const BELL: &str = "enum tags = 'a || 'b\ninstructions R[tags]\ninstructions W[tags]\ninstructions RMW[tags]\ninstructions F[tags]\n";

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

/// A LISA program with up to `accesses` reads and writes. With `copies`, what is read may be written, so
/// that values can depend on themselves.
pub fn program(random: &mut Rng, accesses: usize, copies: bool) -> String {
    let count = random.usize(2..=3);
    let mut left = accesses;
    let mut processes = Vec::new();
    for process in 0..count {
        let (mut code, mut skips) = (Vec::new(), false);
        let mut budget = left.div_ceil(count - process);
        left -= budget;
        while budget > 0 {
            let (tag, variable, register) =
                (pick(random, &["a", "b"]), pick(random, &["x", "x", "y"]), pick(random, &["r0", "r1"]));
            let number = random.u8(1..=2);
            let (cost, text) = match random.u8(..22) {
                0..5 => (1, format!("r[{tag}] {register} {variable}")),
                5..10 => (1, format!("w[{tag}] {variable} {number}")),
                10 | 11 if copies => (1, format!("w[{tag}] {variable} {register}")),
                12 => (0, format!("f[{tag}]")),
                13 => (
                    0,
                    format!("mov {register} ({} r0 {number})", pick(random, &["add", "and", "xor", "eq"])),
                ),
                14 => (2, format!("rmw[{tag}] {register} {number} {variable}")),
                15 if copies => (
                    2,
                    format!(
                        "rmw[{tag}] {register} (add {register} {}) {variable}",
                        pick(random, &["1", "r1"])
                    ),
                ),
                16 => (1, format!("mov r2 (xor {register} {register}); r[{tag}] r1 {variable}+r2")),
                17 => {
                    skips = true;
                    (0, format!("b[] (eq {register} {}) End", number - 1))
                }
                18 if budget > 1 => (
                    2,
                    format!("L{0}: r[{tag}] {register} {variable}; b[] (eq {register} 0) L{0}", code.len()),
                ),
                19 => (1, format!("mov r3 {variable}; w[{tag}] p r3")),
                20 if budget > 1 => {
                    (2, format!("r[{tag}] r3 p; {}", if random.bool() { "r[a] r0 r3" } else { "w[b] r3 2" }))
                }
                _ => continue,
            };
            budget = budget.saturating_sub(cost);
            code.push(text);
        }
        code.extend(skips.then(|| "End:".to_owned()));
        processes.push(code.join(";"));
    }
    let atom = |random: &mut Rng| {
        format!("{}={}", pick(random, &["0:r0", "0:r1", "1:r0", "1:r1", "x", "y"]), random.u8(..3))
    };
    let filter = if random.u8(..6) == 0 {
        format!("filter ({}{})\n", pick(random, &["", "not "]), atom(random))
    } else {
        String::new()
    };
    let condition = format!(
        "{} ({} {} {})",
        pick(random, &["exists", "~exists", "forall"]),
        atom(random),
        pick(random, &["/\\", "/\\", "\\/"]),
        atom(random)
    );
    crate::support::litmus(
        "p = x; y = 0;",
        &processes,
        &format!("locations [0:r0; 1:r1]\n{filter}{condition}"),
    )
    .replace("\n{", "\nUnroll=1\n{")
}

/// A model over [`BELL`], often not monotone, that may make choices of its own.
pub fn model(random: &mut Rng) -> String {
    format!("\"random\"\n{}\n", wild::tagged_model(random).join("\n"))
}
