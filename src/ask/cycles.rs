//! Lends the engine's solver to the reference, for values that depend on themselves.

use std::collections::BTreeMap;

use lisa_engine::{Bits, Control, Word};
use lisa_litmus::Test;
use lisa_reference::{Answer, Formula, Pythia, System};

fn encode(bits: &mut Bits, words: &mut BTreeMap<Pythia, Word>, formula: &Formula) -> Word {
    match formula {
        Formula::Constant(value) => bits.encode(*value),
        Formula::Pythia(pythia) => *words.entry(*pythia).or_insert_with(|| bits.unknown()),
        Formula::Binary(op, operands, _) => {
            let [left, right] = operands.each_ref().map(|operand| encode(bits, words, operand));
            bits.apply(*op, &left, &right)
        }
        Formula::Select(operands, _) => {
            let [condition, then, otherwise] =
                operands.each_ref().map(|operand| encode(bits, words, operand));
            let holds = bits.any(&condition);
            bits.select(holds, &then, &otherwise)
        }
    }
}

pub fn solve(test: &Test, system: &System, budget: u64, control: &Control) -> Answer {
    let (mut bits, mut words) = (Bits::new(budget, control), BTreeMap::new());
    for (pythia, written) in &system.equations {
        let [read, written] =
            [&Formula::Pythia(*pythia), written].map(|side| encode(&mut bits, &mut words, side));
        let equal = bits.equal(&read, &written);
        bits.require(&[equal]);
    }
    for condition in &system.conditions {
        let word = encode(&mut bits, &mut words, condition);
        bits.require(&word);
    }
    match bits.solve(bits.truth) {
        Some(true) => {
            Answer::Solution(words.iter().map(|(&pythia, word)| (pythia, bits.decode(test, word))).collect())
        }
        Some(false) => Answer::None,
        None => Answer::Unknown,
    }
}
