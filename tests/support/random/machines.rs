//! How LISA and each assembly dialect spell a few abstract instructions.
//!
//! In a template, `{d}` is the register that is set, `{s}` and `{t}` are operands, `{n}` is a number,
//! `{a}` an address and `{l}` a label. `;` parts instructions. Where there are several templates,
//! they are by order: relaxed, strong, full.

use super::sketch::Dialect;

pub struct Machine {
    pub name: &'static str,
    /// Two for data, two to count loops, two for operands, and one for an old value.
    pub registers: [&'static str; 7],
    /// The registers for data, as a condition names them.
    pub shown: [&'static str; 2],
    /// The registers that hold the addresses of `x`, `y`, `v` and `p`, and one to compute an address in.
    pub pointers: [&'static str; 5],
    pub number: &'static str,
    pub add: &'static str,
    /// These three compute in the last of `pointers`: `{a}` plus nothing, plus eight times `{s}`, and plus
    /// four times its lowest bit.
    pub after: &'static str,
    pub any_cell: &'static str,
    pub cell: &'static str,
    pub load_pointer: &'static str,
    pub store_pointer: &'static str,
    pub load: [&'static str; 3],
    pub store: [&'static str; 3],
    pub fence: [&'static str; 3],
    pub swap: [&'static str; 3],
    /// `{s}` holds 1.
    pub increment: [&'static str; 3],
    /// Swaps in `{t}` if it finds `{s}`.
    pub compare_and_swap: [&'static str; 3],
    /// If `{s}` and `{t}` differ, and if they are equal.
    pub branch: [&'static str; 2],
    pub jump: &'static str,
    /// Sets `{d}` to `{t}` if `{s}` differs from `{n}`, and if it equals it.
    pub select: Option<[&'static str; 2]>,
}

pub fn machine(dialect: Dialect) -> &'static Machine {
    match dialect {
        Dialect::Lisa => &LISA,
        Dialect::X86 => &X86,
        Dialect::RiscV => &RISCV,
        Dialect::AArch64 => &AARCH64,
        Dialect::Power => &POWER,
        Dialect::Arm => &ARM,
        Dialect::Mips => &MIPS,
        Dialect::Bpf => &BPF,
        Dialect::C11 | Dialect::Kernel => unreachable!("C is no assembly"),
    }
}

const LISA: Machine = Machine {
    name: "LISA",
    registers: ["r0", "r1", "r2", "r3", "r4", "r5", "r6"],
    shown: ["r0", "r1"],
    pointers: ["r10", "r11", "r12", "r13", "r14"],
    number: "mov {d} {n}",
    add: "mov {d} (add {s} {n})",
    after: "mov r14 (xor {s} {s}); mov r14 (add {a} r14)",
    any_cell: "mov r14 (mult {s} 8); mov r14 (add {a} r14)",
    cell: "mov r14 (and {s} 1); mov r14 (mult r14 4); mov r14 (add {a} r14)",
    load_pointer: "r[b] r14 {a}",
    store_pointer: "w[b] {a} {s}",
    load: ["r[a] {d} {a}", "r[b] {d} {a}", "r[b] {d} {a}"],
    store: ["w[a] {a} {s}", "w[b] {a} {s}", "w[b] {a} {s}"],
    fence: ["f[a]", "f[a]", "f[b]"],
    swap: ["rmw[a] {d} {s} {a}", "rmw[b] {d} {s} {a}", "rmw[b] {d} { mov {d} {s} } {a}"],
    increment: ["rmw[a] {d} (add {d} 1) {a}", "rmw[b] {d} (add {d} 1) {a}", "rmw[b] {d} (add {d} {s}) {a}"],
    compare_and_swap: [
        "r[a] {d} {a}; b[] (neq {d} {s}) {l}; rmw[a] {d} {t} {a}",
        "r[b] {d} {a}; b[] (neq {d} {s}) {l}; w[b] {a} {t}",
        "r[a] {d} {a}; b[] (neq {d} {s}) {l}; rmw[b] {d} {t} {a}",
    ],
    branch: ["b[] (neq {s} {t}) {l}", "b[] (eq {s} {t}) {l}"],
    jump: "b[] {l}",
    select: None,
};

const X86: Machine = Machine {
    name: "X86_64",
    registers: ["%ebx", "%ecx", "%edx", "%esi", "%edi", "%r8d", "%r9d"],
    shown: ["rbx", "rcx"],
    pointers: ["%r10", "%r11", "%r12", "%r13", "%r14"],
    number: "movl ${n},{d}",
    add: "movl {s},{d}; addl ${n},{d}",
    after: "movl {s},%r15d; xorl {s},%r15d; leaq ({a},%r15,4),%r14",
    any_cell: "movl {s},%r15d; leaq ({a},%r15,8),%r14",
    cell: "movl {s},%r15d; andl $1,%r15d; leaq ({a},%r15,4),%r14",
    load_pointer: "movq ({a}),%r14",
    store_pointer: "movq {s},({a})",
    load: ["movl ({a}),{d}"; 3],
    store: ["movl {s},({a})", "movl {s},({a})", "movl {s},({a}); mfence"],
    fence: ["sfence", "sfence", "mfence"],
    swap: ["movl {s},{d}; xchgl {d},({a})"; 3],
    increment: ["movl {s},{d}; xaddl {d},({a})", "movl {s},{d}; lock xaddl {d},({a})", "lock incl ({a})"],
    compare_and_swap: ["movl {s},%eax; lock cmpxchgl {t},({a}); movl %eax,{d}"; 3],
    branch: ["cmpl {t},{s}; jne {l}", "cmpl {t},{s}; je {l}"],
    jump: "jmp {l}",
    select: Some(["cmpl ${n},{s}; cmovne {t},{d}", "cmpl ${n},{s}; cmove {t},{d}"]),
};

const RISCV: Machine = Machine {
    name: "RISCV",
    registers: ["x5", "x6", "x7", "x8", "x9", "x10", "x11"],
    shown: ["x5", "x6"],
    pointers: ["x20", "x21", "x22", "x23", "x24"],
    number: "li {d},{n}",
    add: "addi {d},{s},{n}",
    after: "xor x24,{s},{s}; add x24,{a},x24",
    any_cell: "slli x24,{s},3; add x24,{a},x24",
    cell: "andi x24,{s},1; slli x24,x24,2; add x24,{a},x24",
    load_pointer: "ld x24,0({a})",
    store_pointer: "sd {s},0({a})",
    load: ["lw {d},0({a})", "lw.aq {d},0({a})", "lw {d},0({a}); fence r,rw"],
    store: ["sw {s},0({a})", "sw.rl {s},0({a})", "fence rw,w; sw {s},0({a})"],
    fence: ["fence r,rw", "fence r,rw", "fence rw,rw"],
    swap: ["amoswap.w {d},{s},({a})", "amoswap.w.aq {d},{s},({a})", "amoswap.w.aq.rl {d},{s},({a})"],
    increment: ["amoadd.w {d},{s},({a})", "amoadd.w.rl {d},{s},({a})", "amomax.w {d},{s},({a})"],
    compare_and_swap: [
        "lr.w {d},0({a}); bne {d},{s},{l}; sc.w x25,{t},0({a})",
        "lr.w.aq {d},0({a}); bne {d},{s},{l}; sc.w.rl x25,{t},0({a})",
        "Again{l}: lr.w {d},0({a}); bne {d},{s},{l}; sc.w x25,{t},0({a}); bnez x25,Again{l}",
    ],
    branch: ["bne {s},{t},{l}", "beq {s},{t},{l}"],
    jump: "j {l}",
    select: None,
};

const AARCH64: Machine = Machine {
    name: "AArch64",
    registers: ["W0", "W1", "W2", "W3", "W4", "W5", "W6"],
    shown: ["X0", "X1"],
    pointers: ["X10", "X11", "X12", "X13", "X14"],
    number: "MOV {d},#{n}",
    add: "ADD {d},{s},#{n}",
    after: "EOR W15,{s},{s}; ADD X14,{a},W15,SXTW",
    any_cell: "ADD X14,{a},{s},SXTW #3",
    cell: "AND W15,{s},#1; ADD X14,{a},W15,SXTW #2",
    load_pointer: "LDR X14,[{a}]",
    store_pointer: "STLR {s},[{a}]",
    load: ["LDR {d},[{a}]", "LDAPR {d},[{a}]", "LDAR {d},[{a}]"],
    store: ["STR {s},[{a}]", "STLR {s},[{a}]", "STLR {s},[{a}]"],
    fence: ["DMB LD", "DMB LD", "DMB SY"],
    swap: ["SWP {s},{d},[{a}]", "SWPA {s},{d},[{a}]", "SWPAL {s},{d},[{a}]"],
    increment: ["LDADD {s},{d},[{a}]", "LDADDL {s},{d},[{a}]", "STADD {s},[{a}]"],
    compare_and_swap: [
        "MOV {d},{s}; CAS {d},{t},[{a}]",
        "LDAXR {d},[{a}]; CMP {d},{s}; B.NE {l}; STLXR W16,{t},[{a}]",
        "Again{l}: LDXR {d},[{a}]; CMP {d},{s}; B.NE {l}; STXR W16,{t},[{a}]; CBNZ W16,Again{l}",
    ],
    branch: ["CMP {s},{t}; B.NE {l}", "CMP {s},{t}; B.EQ {l}"],
    jump: "B {l}",
    select: Some(["CMP {s},#{n}; CSEL {d},{t},{d},NE", "CMP {s},#{n}; CSEL {d},{t},{d},EQ"]),
};

const POWER: Machine = Machine {
    name: "PPC",
    registers: ["r1", "r2", "r3", "r4", "r5", "r6", "r7"],
    shown: ["r1", "r2"],
    pointers: ["r10", "r11", "r12", "r13", "r14"],
    number: "li {d},{n}",
    add: "addi {d},{s},{n}",
    after: "xor r14,{s},{s}; add r14,{a},r14",
    any_cell: "mulli r14,{s},8; add r14,{a},r14",
    cell: "andi. r14,{s},1; mulli r14,r14,4; add r14,{a},r14",
    load_pointer: "ld r14,0({a})",
    store_pointer: "std {s},0({a})",
    load: ["lwz {d},0({a})", "lwz {d},0({a}); lwsync", "lwz {d},0({a}); isync"],
    store: ["stw {s},0({a})", "lwsync; stw {s},0({a})", "sync; stw {s},0({a})"],
    fence: ["lwsync", "lwsync", "sync"],
    swap: ["lwarx {d},r0,{a}; stwcx. {s},r0,{a}"; 3],
    increment: [
        "lwarx {d},r0,{a}; add r15,{d},{s}; stwcx. r15,r0,{a}",
        "lwarx {d},r0,{a}; add r15,{d},{s}; stwcx. r15,r0,{a}; isync",
        "Again{l}: lwarx {d},r0,{a}; add r15,{d},{s}; stwcx. r15,r0,{a}; bne Again{l}",
    ],
    compare_and_swap: ["lwarx {d},r0,{a}; cmpw {d},{s}; bne {l}; stwcx. {t},r0,{a}"; 3],
    branch: ["cmpw {s},{t}; bne {l}", "cmpw {s},{t}; beq {l}"],
    jump: "b {l}",
    select: None,
};

const ARM: Machine = Machine {
    name: "ARM",
    registers: ["R0", "R1", "R2", "R3", "R4", "R5", "R6"],
    shown: ["R0", "R1"],
    pointers: ["R7", "R8", "R9", "R10", "R11"],
    number: "MOV {d},#{n}",
    add: "ADD {d},{s},#{n}",
    after: "EOR R11,{s},{s}; ADD R11,{a},R11",
    any_cell: "ADD R11,{a},{s},LSL #3",
    cell: "AND R11,{s},#1; ADD R11,{a},R11,LSL #2",
    load_pointer: "LDR R11,[{a}]",
    store_pointer: "STR {s},[{a}]",
    load: ["LDR {d},[{a}]", "LDA {d},[{a}]", "LDR {d},[{a}]; DMB"],
    store: ["STR {s},[{a}]", "STL {s},[{a}]", "DMB; STR {s},[{a}]"],
    fence: ["DMB ST", "DMB ST", "DMB"],
    swap: [
        "LDREX {d},[{a}]; STREX R12,{s},[{a}]",
        "LDAEX {d},[{a}]; STREX R12,{s},[{a}]",
        "LDAEX {d},[{a}]; STLEX R12,{s},[{a}]",
    ],
    increment: ["LDREX {d},[{a}]; ADD LR,{d},{s}; STREX R12,LR,[{a}]"; 3],
    compare_and_swap: [
        "LDREX {d},[{a}]; CMP {d},{s}; STREXEQ R12,{t},[{a}]",
        "LDAEX {d},[{a}]; CMP {d},{s}; BNE {l}; STLEX R12,{t},[{a}]",
        "Again{l}: LDREX {d},[{a}]; CMP {d},{s}; BNE {l}; STREX R12,{t},[{a}]; CBNZ R12,Again{l}",
    ],
    branch: ["CMP {s},{t}; BNE {l}", "CMP {s},{t}; BEQ {l}"],
    jump: "B {l}",
    select: Some(["CMP {s},#{n}; MOVNE {d},{t}", "CMP {s},#{n}; MOVEQ {d},{t}"]),
};

const MIPS: Machine = Machine {
    name: "MIPS",
    registers: ["$2", "$3", "$4", "$5", "$6", "$7", "$8"],
    shown: ["$2", "$3"],
    pointers: ["$16", "$17", "$18", "$19", "$20"],
    number: "li {d},{n}",
    add: "addiu {d},{s},{n}",
    after: "xor $20,{s},{s}; daddu $20,{a},$20",
    any_cell: "dsll $20,{s},3; daddu $20,{a},$20",
    cell: "andi $20,{s},1; dsll $20,$20,2; daddu $20,{a},$20",
    load_pointer: "ld $20,0({a})",
    store_pointer: "sd {s},0({a})",
    load: ["lw {d},0({a})", "lw {d},0({a}); sync_acquire", "lw {d},0({a}); sync"],
    store: ["sw {s},0({a})", "sync_release; sw {s},0({a})", "sync; sw {s},0({a})"],
    fence: ["sync_acquire", "sync_acquire", "sync"],
    swap: ["ll {d},0({a}); move $9,{s}; sc $9,0({a})"; 3],
    increment: [
        "ll {d},0({a}); addu $9,{d},{s}; sc $9,0({a})",
        "ll {d},0({a}); addu $9,{d},{s}; sc $9,0({a}); sync",
        "Again{l}: ll {d},0({a}); addu $9,{d},{s}; sc $9,0({a}); beqz $9,Again{l}",
    ],
    compare_and_swap: ["ll {d},0({a}); bne {d},{s},{l}; move $9,{t}; sc $9,0({a})"; 3],
    branch: ["bne {s},{t},{l}", "beq {s},{t},{l}"],
    jump: "b {l}",
    select: None,
};

/// It has too few registers, so the addresses are in symbolic ones.
const BPF: Machine = Machine {
    name: "BPF",
    registers: ["r1", "r2", "r3", "r4", "r5", "r6", "r7"],
    shown: ["r1", "r2"],
    pointers: ["r8", "r9", "r10", "%p", "%c"],
    number: "{d} = {n}",
    add: "{d} = {s}; {d} += {n}",
    after: "%c = {s}; %c ^= {s}; %c += {a}",
    any_cell: "%c = {s}; %c *= 8; %c += {a}",
    cell: "%c = {s}; %c &= 1; %c <<= 2; %c += {a}",
    load_pointer: "%c = *(u64 *)({a} + 0)",
    store_pointer: "*(u64 *)({a} + 0) = {s}",
    load: [
        "{d} = *(u32 *)({a} + 0)",
        "{d} = load_acquire((u32 *)({a} + 0))",
        "{d} = load_acquire((u32 *)({a} + 0))",
    ],
    store: [
        "*(u32 *)({a} + 0) = {s}",
        "store_release((u32 *)({a} + 0), {s})",
        "store_release((u32 *)({a} + 0), {s})",
    ],
    fence: ["nop"; 3],
    swap: ["{d} = {s}; {d} = xchg32_32({a} + 0, {d})"; 3],
    increment: [
        "lock *(u32 *)({a} + 0) += {s}",
        "{d} = {s}; {d} = atomic_fetch_add((u32 *)({a} + 0), {d})",
        "{d} = {s}; {d} = atomic_fetch_xor((u32 *)({a} + 0), {d})",
    ],
    compare_and_swap: ["r0 = {s}; r0 = cmpxchg32_32({a} + 0, r0, {t}); {d} = r0"; 3],
    branch: ["if {s} != {t} goto {l}", "if {s} == {t} goto {l}"],
    jump: "goto {l}",
    select: None,
};
