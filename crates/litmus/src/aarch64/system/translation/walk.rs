//! The translation of one address: an implicit read of its entry, a decision, and then a fault, or perhaps a
//! hardware update and the physical address.

use super::descriptor::Descriptor;
use super::pages::mappings;
use crate::aarch64::system::faults::{Fault, Raised, is_in_handler, raise};
use crate::aarch64::system::lookup::{Intent, Passed, decide, look_up, rounded_down, start_of};
use crate::aarch64::system::settings::{Updates, is_unprivileged};
use crate::assembly::Assembler;
use crate::{Action, BinOp, Expr, Link, Pairing, Reading, Reg};

/// A walk of the page table, after its read.
#[derive(Clone, Copy)]
pub(super) struct Walk {
    entry: Reg,
    pub descriptor: Reg,
    pub decision: Reg,
    updates: Updates,
}

/// The start of the variable that an address lies in, and its entry. That is zero for an address that is not
/// translated: one in the page table itself, or on a stack.
pub(super) fn find_entry(asm: &mut Assembler, address: Reg, link: Link) -> [Reg; 2] {
    let (page, entry) = (rounded_down(asm, address.into(), -1), asm.temporary());
    let table = mappings(&asm.builder.test).into_iter().map(|own| (start_of(own.page), start_of(own.entry)));
    asm.assign(entry, look_up(page, table), &[(link, address)]);
    [page, entry]
}

pub(in crate::aarch64::system) fn translate(asm: &mut Assembler, address: Reg, intent: Intent) -> Passed {
    let [page, entry] = find_entry(asm, address, Link::Address);
    let (physical, decision) = (asm.temporary(), asm.temporary());
    let raised =
        |fault| Raised { fault, writes: intent.writes, address: Some(address), decision: Some(decision) };
    let mapped = |asm: &mut Assembler| {
        let walk = Walk::start(asm, entry, decision);
        let is_user = is_user(asm);
        for (fault, condition) in walk.faults(intent, is_user) {
            asm.when(condition, |asm| raise(asm, raised(fault)));
        }
        walk.update(asm, intent);
        let offset = Expr::from(address).with(BinOp::Sub, page).quiet();
        asm.assign(physical, walk.output().with(BinOp::Add, offset), &[]);
    };
    let direct = |asm: &mut Assembler| {
        if is_unprivileged(asm) {
            let entries =
                mappings(&asm.builder.test).into_iter().map(|own| (start_of(own.entry), true.into()));
            // In herd7 not even the handler of such a process may touch the page table.
            let is_user =
                if asm.builder.options.reading == Reading::Herd { Expr::int(1) } else { is_user(asm) };
            asm.when(look_up(page, entries).with(BinOp::And, is_user), |asm| {
                decide(asm, decision, &[address]);
                raise(asm, raised(Fault::Privilege));
            });
        }
        asm.assign(physical, address, &[]);
        asm.assign(decision, 0, &[]);
    };
    let fork = asm.skip_if(Expr::from(entry).test_zero(true));
    asm.cases(fork, mapped, direct);
    Passed { address: physical, decision: Some(decision) }
}

/// Whether the process is at EL0 now.
pub(super) fn is_user(asm: &mut Assembler) -> Expr {
    if is_unprivileged(asm) { Expr::from(is_in_handler(asm)).test_zero(true) } else { Expr::int(0) }
}

impl Walk {
    pub fn start(asm: &mut Assembler, entry: Reg, decision: Reg) -> Self {
        let (updates, descriptor) = (Updates::of(asm), asm.temporary());
        asm.code.act(read_entry(entry.into(), descriptor, updates));
        decide(asm, decision, &[descriptor]);
        Self { entry, descriptor, decision, updates }
    }

    fn has(self, bit: i64) -> Expr {
        Expr::from(self.descriptor).with(BinOp::And, bit).test_zero(false)
    }

    fn lacks(self, bit: i64) -> Expr {
        Expr::from(self.descriptor).with(BinOp::And, bit).test_zero(true)
    }

    /// The start of the physical page.
    pub fn output(self) -> Expr {
        Expr::binary(BinOp::ClearBits, self.descriptor.into(), Expr::int(-1))
    }

    /// Each fault with its condition, the one that has priority first.
    pub fn faults(self, intent: Intent, is_user: Expr) -> Vec<(Fault, Expr)> {
        let mut faults = vec![(Fault::Translation, self.lacks(Descriptor::VALID))];
        if self.updates == Updates::Nothing {
            faults.push((Fault::AccessFlag, self.lacks(Descriptor::ACCESSED)));
        }
        let mut denials = Vec::new();
        if is_user != Expr::int(0) {
            denials.push(is_user.with(BinOp::And, self.lacks(Descriptor::UNPRIVILEGED)));
        }
        if intent.writes {
            let is_clean = self.has(Descriptor::CLEAN);
            denials.push(match self.updates {
                Updates::Dirty => is_clean.with(BinOp::And, self.lacks(Descriptor::MAY_BE_DIRTIED)),
                _ => is_clean,
            });
        }
        let denied = denials.into_iter().reduce(|first, second| first.with(BinOp::Or, second));
        faults.extend(denied.map(|denied| (Fault::Permission, denied)));
        faults
    }

    /// The hardware's write to the entry, where the access needs one.
    pub fn update(self, asm: &mut Assembler, intent: Intent) {
        let updates = if intent.dirties { self.updates } else { self.updates.min(Updates::Access) };
        let is_needed = match updates {
            Updates::Nothing => return,
            Updates::Access => self.lacks(Descriptor::ACCESSED),
            Updates::Dirty => self.lacks(Descriptor::ACCESSED).with(BinOp::Or, self.has(Descriptor::CLEAN)),
        };
        let write = write_entry(self.entry.into(), self.descriptor, updates);
        asm.when(is_needed, |asm| {
            asm.code.act(Action { links: vec![(Link::Control, self.decision)], ..write })
        });
    }
}

/// The sets of an implicit access to an entry, by the updates that it may make.
fn sets(updates: Updates) -> Vec<&'static str> {
    match updates {
        Updates::Nothing => vec!["NExp"],
        Updates::Access => vec!["NExp", "X", "AF"],
        Updates::Dirty => vec!["NExp", "X", "AF", "DB"],
    }
}

pub(super) fn read_entry(entry: Expr, into: Reg, updates: Updates) -> Action {
    let purpose = Some("translation");
    Action { width: 8, sets: sets(updates), purpose, has_cases: true, ..Action::read(entry, into) }
}

/// The write that is atomic with the read into `old`.
pub(super) fn write_entry(entry: Expr, old: Reg, updates: Updates) -> Action {
    let accessed = Expr::from(old).with(BinOp::Or, Descriptor::ACCESSED);
    let (new, purpose) = match updates {
        Updates::Dirty => (accessed.with(BinOp::And, !Descriptor::CLEAN), "dirty-state update"),
        _ => (accessed, "access-flag update"),
    };
    let write = Action::write(entry, new);
    Action { width: 8, sets: sets(updates), purpose: Some(purpose), pairing: Pairing::Refreshes, ..write }
}
