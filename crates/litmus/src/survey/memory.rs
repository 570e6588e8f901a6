//! What memory may hold at any time: its initial values, and all that any step may write.

use super::held::{Guess, Held};
use crate::{ByteOrder, Object, Value};

/// The bytes of the widest access.
const WIDEST: i32 = 16;

/// The values of the writes that have one place and width.
struct Deposit {
    /// `None` where it is not known.
    offset: Option<i32>,
    width: i32,
    held: Held,
}

pub(super) struct Memory {
    /// By object.
    deposits: Vec<Vec<Deposit>>,
    /// By object: whether some step may write it.
    is_written: Vec<bool>,
    /// Whether it has learnt anything since this was last cleared.
    pub has_news: bool,
}

fn offset_of(address: Guess) -> Option<i32> {
    if let Some(Value::Address { offset, .. }) = address.value() { Some(offset) } else { None }
}

impl Memory {
    pub fn new(objects: &[Object], order: ByteOrder) -> Self {
        let initial = |object: &Object| {
            let deposit = |(cell, &value): (usize, &Value)| Deposit {
                offset: Some(object.offset_of(cell)),
                width: object.type_of(cell).bytes.into(),
                held: value.into(),
            };
            let mut all: Vec<_> = object.cells.iter().enumerate().map(deposit).collect();
            // A wider access extends a scalar. Its sign then fills the new bytes, or its value moves there.
            if let [only] = &mut all[..]
                && object.is_scalar()
                && matches!(object.cells[0], Value::Int(number) if number < 0 || number > 0 && order == ByteOrder::Big)
            {
                let beyond = Deposit { offset: Some(only.width), width: WIDEST, held: Held::any_number() };
                if order == ByteOrder::Big {
                    only.held = Held::any_number();
                }
                all.push(beyond);
            }
            all
        };
        Self {
            deposits: objects.iter().map(initial).collect(),
            is_written: vec![false; objects.len()],
            has_news: false,
        }
    }

    pub fn is_written(&self, address: Guess) -> bool {
        address.object.is_some_and(|object| self.is_written[object as usize])
    }

    /// Tells whether the other has any object written that this one had not.
    pub fn note_writes_of(&mut self, other: &Self) -> bool {
        let all: Vec<_> =
            self.is_written.iter().zip(&other.is_written).map(|(own, other)| own | other).collect();
        std::mem::replace(&mut self.is_written, all) != self.is_written
    }

    pub fn write(&mut self, address: Guess, width: u8, held: &Held) {
        let Some(object) = address.object else { return };
        self.has_news |= !std::mem::replace(&mut self.is_written[object as usize], true);
        let (deposits, offset, width) =
            (&mut self.deposits[object as usize], offset_of(address), width.into());
        match deposits.iter_mut().find(|deposit| (deposit.offset, deposit.width) == (offset, width)) {
            Some(deposit) => self.has_news |= deposit.held.add(held),
            None => {
                deposits.push(Deposit { offset, width, held: held.clone() });
                self.has_news = true;
            }
        }
    }

    /// Adds to `held` what a read may give.
    pub fn read(&self, address: Guess, width: u8, held: &mut Held) {
        let Some(object) = address.object else { return };
        let (offset, width, zero) = (offset_of(address), i32::from(width), Held::from(Value::ZERO));
        let mut is_covered = false;
        for deposit in &self.deposits[object as usize] {
            let Some((own, other)) = offset.zip(deposit.offset) else {
                held.add(&deposit.held.blurred());
                continue;
            };
            if own >= other.saturating_add(deposit.width) || other >= own.saturating_add(width) {
                continue;
            }
            is_covered = true;
            // Zeros that cover the read add nothing else to it. Beside other bytes, any number comes of them.
            let fills = other <= own && own.saturating_add(width) <= other.saturating_add(deposit.width);
            if (own, width) == (other, deposit.width) || fills && deposit.held == zero {
                held.add(&deposit.held);
            } else {
                held.add(&deposit.held.blurred());
            }
        }
        // A stack starts as zeros, and has no cells yet.
        if !is_covered || offset.is_none_or(|offset| offset < 0) {
            held.add(&zero);
        }
    }
}
