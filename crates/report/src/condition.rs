//! A proposition as herd7 prints it.

use lisa_litmus::{Comparand, Part, Proposition, Test, Value, wide};

#[derive(Clone, Copy, PartialEq)]
enum Inside {
    Nothing,
    And,
    Or,
    Implies,
}

pub fn proposition_text(test: &Test, proposition: &Proposition, hexadecimal: bool) -> String {
    text(test, proposition, hexadecimal, Inside::Nothing)
}

pub(crate) fn show_wide(number: i128, signed: bool, hexadecimal: bool) -> String {
    match (hexadecimal, signed) {
        (true, _) => format!("{number:#x}"),
        (_, true) => number.to_string(),
        (_, false) => (number as u128).to_string(),
    }
}

fn text(test: &Test, proposition: &Proposition, hexadecimal: bool, outer: Inside) -> String {
    let name = |observed: &usize| &test.observed[*observed].name;
    let show = |value: &Value| match value {
        Value::Int(number) if hexadecimal => format!("{number:#x}"),
        _ => test.show(*value),
    };
    let (own, symbol, parts) = match proposition {
        Proposition::Equals(observed, _) if test.observed[*observed].part == Part::Truth => {
            return name(observed).clone();
        }
        Proposition::Equals(observed, value) => return format!("{}={}", name(observed), show(value)),
        Proposition::Holds(first, values) => {
            let own = &test.observed[*first];
            if let (Part::High, &[Value::Int(high), Value::Int(low)]) = (own.part, &values[..]) {
                return format!(
                    "{}={}",
                    own.name,
                    show_wide(wide(high, low), own.value_type.signed, hexadecimal)
                );
            }
            return format!("{}={{{}}}", name(first), values.iter().map(show).collect::<Vec<_>>().join(","));
        }
        Proposition::Same(left, right) => return format!("{}={}", name(left), name(right)),
        Proposition::Less(left, right) => {
            let [left, right] = [left, right].map(|side| match side {
                Comparand::Observed(observed) => name(observed).clone(),
                Comparand::Number(number) => show(&Value::Int(*number)),
            });
            return format!("{left}<{right}");
        }
        Proposition::Not(inner) => {
            return format!("not ({})", text(test, inner, hexadecimal, Inside::Nothing));
        }
        Proposition::And(parts) if parts.is_empty() => return "true".to_owned(),
        Proposition::Or(parts) if parts.is_empty() => return "false".to_owned(),
        Proposition::And(parts) => (Inside::And, " /\\ ", &parts[..]),
        Proposition::Or(parts) => (Inside::Or, " \\/ ", &parts[..]),
        Proposition::Implies(parts) => (Inside::Implies, " => ", &parts[..]),
    };
    let joined = parts.iter().map(|part| text(test, part, hexadecimal, own)).collect::<Vec<_>>().join(symbol);
    if outer == Inside::Nothing || outer == own || (outer, own) == (Inside::Or, Inside::And) {
        joined
    } else {
        format!("({joined})")
    }
}
