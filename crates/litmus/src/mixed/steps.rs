//! The steps of one access, a piece at a time. Every piece has all the dependencies of the whole.
//!
//! A piece holds its bytes as an unsigned number. An address has no bytes: its lowest piece holds it,
//! and the others hold zero.

use super::cuts::Pattern;
use super::stack::{Shadows, Slot};
use crate::frame::Rewriter;
use crate::survey::Site;
use crate::{Action, BinOp, ByteOrder, Expr, Kind, Link, Pairing, Reg, Tie, Value};

pub(super) struct Splitter<'a> {
    order: ByteOrder,
    shadows: Shadows<'a>,
    marks: &'a [Value],
}

/// An access whose address is evaluated.
struct Whole<'a> {
    pattern: &'a Pattern,
    address: Reg,
    /// What ties each piece but the first to the one before it.
    tie: Tie,
    may_write_pointer: bool,
}

/// The event of one piece, which has no value yet.
struct Part<'a> {
    action: Action,
    slot: Slot<'a>,
    /// Where its bits lie in the whole value.
    shift: u8,
}

impl<'a> Splitter<'a> {
    pub fn new(order: ByteOrder, is_private: &'a [bool], marks: &'a [Value]) -> Self {
        Self { order, shadows: Shadows::new(is_private), marks }
    }

    /// `marked` if the register holds a mark, and else `otherwise`.
    fn by_mark(&self, register: Reg, marked: Expr, otherwise: Expr) -> Expr {
        let is_mark =
            |&mark: &Value| Expr::binary(BinOp::Eq, Expr::from(register).quiet(), Expr::Constant(mark));
        match self.marks.iter().map(is_mark).reduce(|any, more| any.with(BinOp::Or, more)) {
            Some(is_marked) => Expr::select(is_marked, marked, otherwise),
            None => otherwise,
        }
    }

    pub fn split(&mut self, mut action: Action, pattern: &Pattern, site: &Site, out: &mut Rewriter) {
        let address = out.keep(action.address.take().expect("an access has an address"));
        let mut access = |out: &mut Rewriter, is_misaligned: bool| {
            let tie = if is_misaligned { Tie::Instruction } else { Tie::Access };
            let whole = Whole { pattern, address, tie, may_write_pointer: site.may_write_pointer };
            match action.kind {
                Kind::Read => self.read(&whole, &action, out),
                Kind::Write => self.write(&whole, &action, out),
                _ => self.update(&whole, &action, out),
            }
        };
        let is_there = pattern.misaligned.iter().map(|target| {
            Expr::binary(BinOp::Eq, Expr::from(address).quiet(), Expr::Constant(target.address()))
        });
        match pattern.misaligned.len() {
            0 => access(out, false),
            count if count == pattern.targets.len() => access(out, true),
            _ => {
                let any = out.keep(Expr::int(0));
                is_there
                    .for_each(|there| out.assign(any, Expr::from(any).with(BinOp::Or, there), Vec::new()));
                out.cases(any.into(), access)
            }
        }
    }

    fn parts<'w>(&self, whole: &Whole<'w>, action: &Action) -> Vec<Part<'w>> {
        let (starts, width) = (&whole.pattern.starts, i32::from(action.width));
        let part = |(&start, &end): (&i32, &i32)| Part {
            action: Action {
                address: Some(Expr::from(whole.address).with(BinOp::Add, i64::from(start))),
                value: None,
                width: (end - start) as u8,
                tie: if start == 0 { action.tie } else { whole.tie },
                ..action.clone()
            },
            slot: Slot { address: whole.address, targets: &whole.pattern.targets, start },
            shift: self.order.shift(start, end - start, width),
        };
        starts.iter().zip(starts.iter().skip(1).chain([&width])).map(part).collect()
    }

    fn read(&mut self, whole: &Whole, action: &Action, out: &mut Rewriter) {
        let (mut joined, mut pieces) = (None::<Expr>, Vec::new());
        for Part { action, slot, shift } in self.parts(whole, action) {
            let piece = out.temporary();
            out.act(Action { into: Some(piece), ..action });
            self.shadows.read(slot, piece, out);
            pieces.push(piece);
            let placed = self.by_mark(piece, Expr::int(0), piece.into()).shifted_up(shift);
            joined = Some(joined.map_or(placed.clone(), |joined| joined.with(BinOp::Or, placed)));
        }
        if let Some((into, mut joined)) = action.into.zip(joined) {
            // The whole is a mark only if each piece is. Otherwise one counts as zero.
            if !self.marks.is_empty() {
                let is_alike = |&piece: &Reg| Expr::binary(BinOp::Eq, piece.into(), pieces[0].into());
                let all =
                    pieces.iter().map(is_alike).fold(Expr::int(1), |all, more| all.with(BinOp::And, more));
                joined = Expr::select(all, self.by_mark(pieces[0], pieces[0].into(), joined.clone()), joined);
            }
            out.assign(into, joined, Vec::new());
        }
    }

    fn write(&mut self, whole: &Whole, action: &Action, out: &mut Rewriter) {
        let (value, given) = (out.temporary(), action.value.clone().unwrap_or(Expr::int(0)));
        out.assign(value, given.clone().quiet(), data_links(&given));
        let mut events = Vec::new();
        for Part { action: part, slot, shift } in self.parts(whole, action) {
            let mut piece = Expr::from(value);
            if shift != 0 && whole.may_write_pointer {
                // An address keeps its value when it is narrowed, so this is zero for one.
                piece = piece.with(BinOp::Xor, Expr::from(value).unsigned(shift));
            }
            let piece = self.by_mark(value, value.into(), piece.shifted_down(shift).unsigned(part.width * 8));
            let into = action.into.map(|_| out.temporary());
            events.extend(into.map(|event| (Link::Data, event)));
            out.act(Action { value: Some(piece.clone()), into, ..part });
            self.shadows.write(slot, &piece, out);
        }
        action.into.into_iter().for_each(|into| out.assign(into, Expr::from(value).quiet(), events.clone()));
    }

    /// What one piece gets may depend on what all have held, so several are first read and then written.
    fn update(&mut self, whole: &Whole, action: &Action, out: &mut Rewriter) {
        let old = action.into.unwrap_or_else(|| out.temporary());
        if let [Part { action: part, slot, .. }] = &self.parts(whole, action)[..] {
            let value = action.value.clone().unwrap_or(Expr::int(0)).unsigned(part.width * 8);
            out.act(Action { value: Some(value.clone()), into: Some(old), ..part.clone() });
            self.shadows.read(*slot, old, out);
            return self.shadows.write(*slot, &value, out);
        }
        let half = |kind, pairing| Action { kind, pairing, ..action.clone() };
        self.read(whole, &Action { into: Some(old), ..half(Kind::Read, Pairing::Opens) }, out);
        let mut write = Action { into: None, ..half(Kind::Write, Pairing::Closes) };
        write.links.push((Link::Order, old));
        self.write(whole, &write, out);
    }
}

/// Links that read the registers of a written value as the write itself would.
fn data_links(value: &Expr) -> Vec<(Link, Reg)> {
    match value {
        Expr::Constant(_) | Expr::Quiet(_) => Vec::new(),
        &Expr::Register(register) => vec![(Link::Data, register)],
        Expr::Binary(_, operands) => operands.iter().flat_map(data_links).collect(),
        Expr::Select(operands) => operands.iter().flat_map(data_links).collect(),
    }
}
