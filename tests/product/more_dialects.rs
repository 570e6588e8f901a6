//! ARM, MIPS and BPF: the values that instructions give, the orders that they keep, and what is refused.

use crate::support::{Folder, Output, litmus};

/// Each process is its instructions, with `;` between them.
fn run(command: &str, dialect: &str, prelude: &str, processes: &[&str], condition: &str) -> Output {
    let test = litmus(prelude, processes, condition).replacen("LISA", dialect, 1);
    Folder::with(&[("t.litmus", &test)]).lisa(&format!("{command} t.litmus"))
}

/// Each case is one process, and the one value that `register` ends with.
fn values(command: &str, dialect: &str, prelude: &str, register: &str, cases: &[(&str, i64)]) {
    let prelude = format!("int64_t 0:{register}; {prelude}");
    for (code, expected) in cases {
        let output = run(command, dialect, &prelude, &[code], &format!("exists (0:{register}=0)"));
        assert!(
            output.out.contains(&format!("States 1\n0:{register}={expected};")),
            "{code}: {}{}",
            output.out,
            output.err
        );
    }
}

/// Each case is a second process, and whether the condition can hold with it beside `first`.
fn orders(dialect: &str, prelude: &str, first: &str, condition: &str, cases: &[(&str, bool)]) {
    for &(second, allowed) in cases {
        let output = run("run", dialect, prelude, &[first, second], &format!("exists ({condition})"));
        assert!(
            output.out.contains(if allowed { ": Sometimes" } else { ": Never" }),
            "{second}: {}{}",
            output.out,
            output.err
        );
    }
}

const NATIVE: &str = "run --format herd";

#[test]
fn arm_values() {
    #[rustfmt::skip]
    values(NATIVE, "ARM", "int a[4]={1,2,3,4}; int8_t b=-2; 0:R8=a; 0:R9=b; 0:R1=-1; 0:R2=3;", "R0", &[
        ("MOVW R0,#1; MOVT R0,#0x8000", -0x7fff_ffff),
        ("MOV R0,R1,LSR #28", 15),
        ("MOV R3,#40; LSL R0,R1,R3", 0),
        ("ASR R0,R1,#32", -1),
        ("ROR R0,R2,#1", -0x7fff_ffff),
        ("RSB R0,R2,#1; MUL R0,R0,R2", -6),
        ("MOV R0,#7; BIC R0,R2; ADD R0,#1", 5),
        ("UDIV R0,R1,R2", 0x5555_5555),
        ("UXTB R0,R1", 255),
        ("LDRSB R0,[R9]", -2),
        ("LDRB R0,[R9]", 254),
        ("LDR R0,[R8,R2,LSL #2]", 4),
        ("LDR R3,[R8],#8; LDR R0,[R8,#-4]!; LDR R4,[R8]; ADD R0,R0,R4", 4),
        ("LDR R3,=a; LDRD R4,R5,[R3,#4]; SUB R0,R5,R4,LSL #1", -1),
        ("LDMIB R8!,{R5,R0}; LDR R4,[R8]; ADD R0,R0,R4,LSL #4", 0x32),
        ("ADD R8,#16; STMDB R8!,{R1-R3}; LDR R0,[R8,#4]", 3),
        ("CMP R2,R1; MOVLO R0,#1; ADDGT R0,R0,#2; ADDEQ R0,R0,#4", 3),
        ("ADDS R3,R1,#1; ITE CS; MOVCS R0,#1; MOVCC R0,#2", 1),
        // An instruction on bits keeps the carry, unless it shifts.
        ("CMP R2,#1; ANDS R3,R2,#0; MOVCS R0,#1; ADDEQ R0,#2", 3),
        ("CMP R2,#1; LSRS R3,R2,#3; MOVCC R0,#1", 1),
        ("EORS R3,R2,R2; MOVEQ R0,#1", 1),
        ("LDREX R3,[R8]; CLREX; STREX R0,R2,[R8]", 1),
        ("L: ADD R0,#2; SUBS R2,#1; BNE L", 6),
        ("MOV R0,#1; BX LR; MOV R0,#2", 1),
    ]);
}

#[test]
fn mips_values() {
    #[rustfmt::skip]
    values(NATIVE, "MIPS", "int a[2]={1,-3}; uint8_t b=200; 0:$8=a; 0:s0=b; 0:$4=-1; 0:$a1=3;", "$2", &[
        ("li $2,-70000", -70000),
        ("lui v0,0x7fff; ori v0,v0,0xffff; addiu v0,v0,1", -0x8000_0000),
        ("lui v0,0x7fff; ori v0,v0,0xffff; daddiu v0,v0,1", 0x8000_0000),
        ("andi $2,$4,0xffff", 0xffff),
        ("sltu $2,$5,$4", 1),
        ("slt $2,$5,$4", 0),
        ("srl $2,$4,28", 15),
        ("dsll32 $2,$5,1", 3 << 33),
        ("nor $2,$5,$0", -4),
        ("dext $2,$4,4,8", 255),
        ("movn $2,$5,$4; movz $2,$4,$5", 3),
        ("lw $2,4($8)", -3),
        ("lwu $2,4($8)", 0xffff_fffd),
        ("lb $2,($s0)", -56),
        ("li $2,5; sc $2,0($8)", 0),
        ("addiu $0,$5,1; move $2,$zero", 0),
        ("bgtz $4,L; li $2,1; L: blez $4,M; li $2,2; M: nop", 1),
    ]);
}

#[test]
fn bpf_values() {
    #[rustfmt::skip]
    values(NATIVE, "BPF", "int a[2]={6,-3}; 0:r8=a; 0:r1=-1; 0:r2=3;", "r0", &[
        ("w0 = w1", 0xffff_ffff),
        ("r0 = r1; r0 >>= 60; r0 |= 16", 31),
        ("r0 = -8; r0 s>>= 65", -4),
        ("r0 = r1; w0 += 2", 1),
        ("r0 = r1; r0 /= 2", i64::MAX),
        ("r0 = -7; r0 s%= r2", -1),
        ("r0 = 7; r0 %= r5", 7),
        ("r0 = 7; r0 /= r5", 0),
        ("r0 = -r2", -3),
        ("r3 = 255; r0 = (s8)r3", -1),
        ("r0 = *(u32 *)(r8 + 4)", 0xffff_fffd),
        ("r8 += 8; r0 = *(s32 *)(r8 - 4)", -3),
        ("lock *(u32 *)(r8 + 0) ^= r2; r0 = *(u32 *)(r8 + 0)", 5),
        ("r2 = atomic_fetch_add((u32 *)(r8 + 0), r2); r0 = *(u32 *)(r8 + 0); r0 *= r2", 54),
        ("r0 = 6; r0 = cmpxchg32_32(r8 + 0, r0, r2); r0 = *(u32 *)(r8 + 0)", 3),
        ("r0 = 5; r0 = cmpxchg32_32(r8 + 0, r0, r2); r3 = *(u32 *)(r8 + 0); r0 += r3", 12),
        ("if r1 < r2 goto L; r0 += 1; L: if r1 s< r2 goto M; r0 += 2; M: if r2 & 4 goto N; r0 += 4; N: exit; r0 = 0", 5),
    ]);
}

#[test]
fn lisa_herd_keeps_herd7s_values() {
    values(
        "herd",
        "ARM",
        "",
        "R0",
        &[("MOVW R0,#1; MOVT R0,#1", 0x10000), ("EORS R3,R2,R2; MOVEQ R0,#1", 0)],
    );
    values("herd", "MIPS", "0:$4=-1;", "$2", &[("li $2,-1", 0xffff), ("sltu $2,$4,$0", 1)]);
    values("herd", "BPF", "x=-3; 0:r8=x;", "r0", &[("r0 = *(u32 *)(r8 + 0)", -3), ("r0 = -8; r0 /= 2", -4)]);
}

#[test]
fn arm_orders() {
    let (prelude, stale) = ("0:R8=x; 0:R9=y; 0:R1=1; 1:R8=x; 1:R9=y;", r"1:R1=1 /\ 1:R2=0");
    #[rustfmt::skip]
    orders("ARM", prelude, "STR R1,[R8]; DMB ISHST; STR R1,[R9]", stale, &[
        ("LDR R1,[R9]; LDR R2,[R8]", true),
        ("LDR R1,[R9]; DMB ST; LDR R2,[R8]", true),
        ("LDR R1,[R9]; DMB NSH; LDR R2,[R8]", true),
        ("LDR R1,[R9]; DSB ISH; LDR R2,[R8]", false),
        ("LDR R1,[R9]; EOR R3,R1,R1; LDR R2,[R8,R3]", false),
        ("LDR R1,[R9]; CMP R1,#1; LDREQ R2,[R8]", true),
        ("LDR R1,[R9]; CMP R1,#1; BNE L; L: ISB; LDR R2,[R8]", false),
        // These are of ARMv8, and so they take its model.
        ("LDA R1,[R9]; LDR R2,[R8]", false),
        ("LDR R1,[R9]; DMB ISHLD; LDR R2,[R8]", false),
    ]);
    #[rustfmt::skip]
    orders("ARM", prelude, "STR R1,[R8]; STL R1,[R9]", stale, &[
        ("LDR R1,[R9]; LDR R2,[R8]", true),
        ("LDAEX R1,[R9]; LDR R2,[R8]", false),
    ]);
    #[rustfmt::skip]
    orders("ARM", prelude, "LDR R2,[R8]; DMB; STR R1,[R9]", r"0:R2=1 /\ 1:R1=1", &[
        ("LDR R1,[R9]; MOV R2,#1; CMP R1,#1; STREQ R2,[R8]", true),
        ("DMB LD; LDR R1,[R9]; MOV R2,#1; CMP R1,#1; STREQ R2,[R8]", false),
        ("LDR R1,[R9]; CMP R1,#1; MOVEQ R2,#1; STR R2,[R8]", true),
        ("DMB LD; LDR R1,[R9]; CMP R1,#1; MOVEQ R2,#1; STR R2,[R8]", false),
    ]);
}

#[test]
fn only_armv7_lets_two_readers_disagree_on_the_order_of_writes() {
    let reader = |first, second| format!("LDR R1,[{first}]; EOR R3,R1,R1; LDR R2,[{second},R3]");
    let processes = ["STR R1,[R8]", "STR R1,[R9]", &reader("R8", "R9"), &reader("R9", "R8")];
    let prelude = "0:R8=x; 0:R1=1; 1:R9=y; 1:R1=1; 2:R8=x; 2:R9=y; 3:R8=x; 3:R9=y;";
    let condition = r"exists (2:R1=1 /\ 2:R2=0 /\ 3:R1=1 /\ 3:R2=0)";
    run("run", "ARM", prelude, &processes, condition).assert(0, "arm.cat: Sometimes");
    run("run -m aarch32.cat", "ARM", prelude, &processes, condition).assert(0, ": Never");
}

#[test]
fn mips_orders() {
    #[rustfmt::skip]
    orders("MIPS", "0:$8=x; 0:$9=y; 1:$8=x; 1:$9=y; 1:$2=1;", "lw $2,0($9); lw $3,0($8)", r"0:$2=1 /\ 0:$3=0", &[
        ("sw $2,0($8); sw $2,0($9)", true),
        ("sw $2,0($8); sync_rmb; sw $2,0($9)", true),
        ("sw $2,0($8); sync 4; sw $2,0($9)", false),
        ("sw $2,0($8); sync; sw $2,0($9)", false),
    ]);
}

#[test]
fn bpf_orders() {
    let first = "*(u32 *)(r8 + 0) = 1; store_release((u32 *)(r9 + 0), r1)";
    let between = |middle: &str| format!("r1 = *(u32 *)(r9 + 0); {middle}; r2 = *(u32 *)(r8 + 0)");
    #[rustfmt::skip]
    orders("BPF", "0:r8=x; 0:r9=y; 0:r1=1; 1:r8=x; 1:r9=y; 1:r7=z;", first, r"1:r1=1 /\ 1:r2=0", &[
        ("r1 = load_acquire((u32 *)(r9 + 0)); r2 = *(u32 *)(r8 + 0)", false),
        (&between("if r1 == 0 goto L; L: nop"), true),
        (&between("r3 = r1; r3 ^= r1; r8 += r3"), false),
        (&between("lock *(u32 *)(r7 + 0) += r3"), true),
        (&between("r3 = atomic_fetch_add((u32 *)(r7 + 0), r3)"), false),
        (&between("r0 = cmpxchg32_32(r7 + 0, r0, r3)"), false),
        (&between("r0 = 1; r0 = cmpxchg32_32(r7 + 0, r0, r3)"), true),
    ]);
}

#[test]
fn refusals() {
    #[rustfmt::skip]
    let cases = [
        ("ARM", "LRD R0,[R1]", "did you mean `LDR`?"),
        ("ARM", "DMB FULL", "no kind of barrier"),
        ("ARM", "MOV R0,PC", "`PC` is not supported as an operand"),
        ("ARM", "MOV FP,R11", "`FP` is `R11`"),
        ("ARM", "LDR R0,[R0,#4]!", "cannot update a register that it transfers"),
        ("ARM", "MOVW R0,#70000", "16 bits"),
        ("ARM", "VLDR D0,[R1]", "vector or floating-point registers"),
        ("MIPS", "addiu $2,$3,70000", "does not fit the instruction's 16 bits"),
        ("MIPS", "lw $2,0($33)", "expected a register"),
        ("MIPS", "mfhi $2", "special-purpose registers"),
        ("BPF", "r1 = atomic_fetch_add((u32 *)(r2 + 0), r3)", "always puts the old value in `r3`"),
        ("BPF", "r0 = cmpxchg_64(r2 + 0, r1, r3)", "always compares with `r0`"),
        ("BPF", "r1 = load_aquire((u32 *)(r2 + 0))", "did you mean `load_acquire`?"),
        ("BPF", "lock *(u32 *)(r2 + 0) -= r1", "`lock` goes only with"),
        ("BPF", "r1 = *(u24 *)(r2 + 0)", "a size, such as `u32`"),
        ("BPF", "call 5", "no helper functions"),
    ];
    for (dialect, code, message) in cases {
        run("run", dialect, "", &[code], "").assert(2, message);
    }
}

#[test]
fn a_call_does_not_hide_a_store_that_only_load_buffering_reaches() {
    let passing = "LDR R0,[R2]; CMP R0,#1; MOV R1,#1; STREQ R1,[R3]";
    let calling = format!("{passing}; BL f; B end; f: BX LR; end:");
    for second in [passing, &calling] {
        let folder = Folder::with(&[
            ("m.cat", "\"anything\"\n"),
            (
                "t.litmus",
                &litmus("0:R2=x; 0:R3=y; 1:R2=y; 1:R3=x;", &[passing, second], "exists (0:R0=1 /\\ 1:R0=1)")
                    .replacen("LISA", "ARM", 1),
            ),
        ]);
        folder.lisa("run -m m.cat t.litmus").assert(0, ": Sometimes");
    }
}

#[test]
fn an_immediate_of_32_bits_is_extended_by_its_sign() {
    let command = "run --format herd";
    values(
        command,
        "BPF",
        "",
        "r1",
        &[("r1 = 0xffffffff", -1), ("r1 = 0xffffffff ll", 0xffff_ffff), ("w1 = 0xffffffff", 0xffff_ffff)],
    );
    values(command, "MIPS", "", "$2", &[("li $2,0xffffffff", -1), ("dli $2,0xffffffff", 0xffff_ffff)]);
}

#[test]
fn a_narrow_load_from_an_array_on_power_takes_the_high_bytes() {
    values(
        "run --format herd",
        "PPC",
        "uint64_t a[2]={1,2}; 0:r2=a;",
        "r4",
        &[("ld r3,0(r2); lwz r4,8(r2)", 0)],
    );
}
