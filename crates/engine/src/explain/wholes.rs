//! With mixed sizes, the events of an instruction's one read or write, put together again for people.

use lisa_litmus::{Tie, Value};

use super::replay::Run;
use super::{Event, Whole};
use crate::values::show;

/// In hexadecimal, where the bytes can be told apart.
pub(super) fn show_bytes(number: u128) -> String {
    if number < 10 { number.to_string() } else { format!("{number:#x}") }
}

impl Run<'_, '_> {
    /// Gives a [`Whole`] to each event that is tied to others. Its name comes later.
    pub fn add_wholes(&self, events: &mut [Event]) {
        let mut groups = Vec::<Vec<usize>>::new();
        for index in (0..events.len()).filter(|&index| self.structure.events[index].kind.is_memory()) {
            match groups.last_mut() {
                Some(group) if self.structure.tie(index) != Tie::None => group.push(index),
                _ => groups.push(vec![index]),
            }
        }
        for group in groups.iter().filter(|group| group.len() > 1) {
            let Some(effect) = self.effect(group) else { continue };
            let kind = events[group[0]].label.split(' ').next().unwrap_or_default();
            let whole = Whole { first: group[0], name: String::new(), label: format!("{kind} {effect}") };
            group.iter().for_each(|&event| events[event].whole = Some(whole.clone()));
        }
    }

    /// The bytes and their value, as `x[bytes 0-3]=0x1100`. `None` if a piece strays.
    fn effect(&self, group: &[usize]) -> Option<String> {
        let (structure, test) = (self.structure, self.structure.problem.test);
        let mut pieces = Vec::new();
        for &event in group {
            let address @ Value::Address { object, offset } =
                structure.address(structure.events[event].location?)
            else {
                return None;
            };
            let (object, own) = (&test.objects[object as usize], &structure.events[event]);
            let width = match own.process.map(|process| test.processes[process].width(own.step)) {
                Some(0) | None => object.type_of(object.cell_at(offset)?).bytes,
                Some(width) => width,
            };
            pieces.push((
                address,
                i32::from(width),
                self.execution.read[event].or(self.execution.written[event])?,
            ));
        }
        let bytes: i32 = pieces.iter().map(|(_, width, _)| width).sum();
        let (mut offset, mut number, mut addresses) = (0, 0u128, Vec::new());
        for &(_, width, value) in &pieces {
            match value {
                Value::Int(own) => {
                    let bits = own as u128 & (u128::MAX >> (128 - 8 * width));
                    number |= bits << test.byte_order.shift(offset, width, bytes)
                }
                address => addresses.push(address),
            }
            offset += width;
        }
        let show = |value| show(test, value);
        // The members of a struct are no one number.
        let is_apart = |&(address, ..): &(Value, i32, Value)| !test.is_piece(address);
        let is_number = bytes <= 8 && !pieces.iter().all(is_apart);
        let value = match addresses[..] {
            [] if is_number => show_bytes(number),
            [only] if number == 0 && is_number => show(only),
            _ => {
                format!("{{{}}}", pieces.iter().map(|&(.., value)| show(value)).collect::<Vec<_>>().join(","))
            }
        };
        Some(format!("{}={value}", test.bytes_name(pieces[0].0, bytes)))
    }
}
