//! Final states as text and as JSON.

use lisa_engine::{Final, State, States};
use lisa_litmus::{Type, Value, wide};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::condition::show_wide;
use crate::{Column, Report};

impl Report {
    /// The columns as people see them, where the two halves of a value are one.
    pub fn whole_columns(&self) -> impl Iterator<Item = &Column> {
        let is_low = |index: usize| index > 0 && self.columns[index - 1].high;
        self.columns.iter().enumerate().filter(move |(index, _)| !is_low(*index)).map(|(_, column)| column)
    }

    /// Each heading, with its value among those of a state.
    pub fn equations<'a>(
        &self,
        mut values: impl Iterator<Item = Final<'a>>,
    ) -> impl Iterator<Item = (String, String)> {
        self.whole_columns().map(move |column| {
            let mut text = Vec::new();
            column.write_next(&mut values, false, &mut text);
            (column.heading(), String::from_utf8_lossy(&text).into_owned())
        })
    }
}

impl Column {
    /// Appends a value as the column's type has it.
    #[inline]
    fn write(&self, value: Final, hexadecimal: bool, out: &mut Vec<u8>) {
        match value {
            Final::Int(digit @ 0..10) if !hexadecimal => out.push(b'0' + digit as u8),
            Final::Int(number) => {
                let signed = self.signed && !hexadecimal;
                let Value::Int(number) = (Type { bytes: self.bits / 8, signed }).cast(Value::Int(number))
                else {
                    return;
                };
                match (hexadecimal, signed) {
                    (true, _) => out.extend(format!("{number:#x}").bytes()),
                    (_, true) => out.extend(itoa::Buffer::new().format(number).bytes()),
                    (_, false) => out.extend(itoa::Buffer::new().format(number as u64).bytes()),
                }
            }
            Final::Address(text, 0) | Final::Symbol(_, text) | Final::Formula(text) => {
                out.extend(text.bytes())
            }
            Final::Address(name, offset) => out.extend(format!("{name}{offset:+}").bytes()),
        }
    }

    /// Takes its value, or both halves if it is the high one, and appends that.
    #[inline]
    pub(crate) fn write_next<'a>(
        &self,
        values: &mut impl Iterator<Item = Final<'a>>,
        hexadecimal: bool,
        out: &mut Vec<u8>,
    ) {
        let Some(value) = values.next() else { return };
        match (value, self.high.then(|| values.next()).flatten()) {
            (_, None) => self.write(value, hexadecimal, out),
            (Final::Int(high), Some(Final::Int(low))) => {
                out.extend(show_wide(wide(high, low), self.signed, hexadecimal).bytes())
            }
            (_, Some(low)) => {
                self.write(value, hexadecimal, out);
                out.extend(b"<<64|");
                Self { signed: false, ..self.clone() }.write(low, hexadecimal, out);
            }
        }
    }

    /// The name without herd7's brackets, and with its index if it is a cell.
    pub fn heading(&self) -> String {
        let name = self.name.strip_prefix('[').map_or(&self.name[..], |inside| inside.trim_end_matches(']'));
        self.cell.map_or_else(|| name.to_owned(), |cell| format!("{name}[{cell}]"))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Stored<Text> {
    Int(i64),
    Address { address: Text, offset: i32 },
    Formula { formula: Text },
    Symbol { symbol: Text, rank: u32 },
}

#[derive(Deserialize)]
struct StoredState {
    values: Vec<Stored<String>>,
    executions: u64,
    matches: bool,
    #[serde(default)]
    witness: Vec<Stored<String>>,
    #[serde(default)]
    constraints: Vec<String>,
}

struct Written<'a>(State<'a>);

impl Serialize for Written<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = |value| match value {
            Final::Int(number) => Stored::Int(number),
            Final::Address(address, offset) => Stored::Address { address, offset },
            Final::Formula(formula) => Stored::Formula { formula },
            Final::Symbol(rank, symbol) => Stored::Symbol { symbol, rank },
        };
        let (state, mut map) = (self.0, serializer.serialize_map(None)?);
        map.serialize_entry("values", &state.values().map(stored).collect::<Vec<_>>())?;
        map.serialize_entry("executions", &state.executions)?;
        map.serialize_entry("matches", &state.meets)?;
        if state.is_thin_air() {
            map.serialize_entry("witness", &state.witness().map(stored).collect::<Vec<_>>())?;
            map.serialize_entry("constraints", &state.constraints().collect::<Vec<_>>())?;
        }
        map.end()
    }
}

pub(crate) fn serialize<S: Serializer>(states: &States, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(states.iter().map(Written))
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<States, D::Error> {
    let stored = Vec::<StoredState>::deserialize(deserializer)?;
    let mut states = States::new(stored.first().map_or(0, |state| state.values.len()));
    for state in &stored {
        let mut key = Vec::new();
        if state.values.len() != states.width() {
            return Err(serde::de::Error::custom(
                "the states of one result differ in their number of values",
            ));
        }
        for value in state.values.iter().chain(&state.witness) {
            match value {
                Stored::Int(number) => Final::Int(*number),
                Stored::Address { address, offset } => Final::Address(address, *offset),
                Stored::Formula { formula } => Final::Formula(formula),
                Stored::Symbol { symbol, rank } => Final::Symbol(*rank, symbol),
            }
            .encode(&mut key);
        }
        state.constraints.iter().for_each(|constraint| Final::Formula(constraint).encode(&mut key));
        states.add(&key, state.executions, || state.matches);
    }
    states.sort();
    Ok(states)
}
