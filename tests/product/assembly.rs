//! The assembly dialects: the values that instructions give, the orders that they keep, and what is refused.

use lisa::{Model, Observation, Options, Outcome, Test};

/// Runs a test under its dialect's model. Each process is its instructions, with `;` between them.
pub(super) fn check(
    dialect: &str,
    prelude: &str,
    processes: &[&str],
    condition: &str,
) -> Result<Outcome, String> {
    let columns: Vec<Vec<_>> = processes.iter().map(|process| process.split(';').collect()).collect();
    let heading: Vec<_> = (0..columns.len()).map(|process| format!("P{process}")).collect();
    let mut text = format!("{dialect} test\n{{ {prelude} }}\n{} ;\n", heading.join(" | "));
    for row in 0..columns.iter().map(Vec::len).max().unwrap_or(0) {
        let cells: Vec<_> = columns.iter().map(|column| column.get(row).copied().unwrap_or("")).collect();
        text += &format!("{} ;\n", cells.join(" | "));
    }
    let model = match dialect {
        "X86" | "X86_64" => "x86tso.cat".to_owned(),
        _ => format!("{}.cat", dialect.to_lowercase()),
    };
    run(&format!("{text}exists {condition}"), Model::open(&model, None))
}

fn run(text: &str, model: Result<Model, lisa::Error>) -> Result<Outcome, String> {
    let outcome = Test::parse("test", text).and_then(|test| lisa::run(&test, &model?, &Options::default()));
    outcome.map_err(|error| error.to_string())
}

/// Each case is one process, and the one value that all 64 bits of `register` end with.
pub(super) fn values(dialect: &str, prelude: &str, register: &str, cases: &[(&str, i64)]) {
    for (code, expected) in cases {
        let prelude = format!("int64_t 0:{register}; {prelude}");
        let outcome = check(dialect, &prelude, &[code], &format!("0:{register}=0")).expect(code);
        let found: Vec<_> = outcome.states().map(|state| state.values[0].1.clone()).collect();
        assert_eq!(found, [expected.to_string()], "{code}");
        assert!(outcome.is_complete(), "{code}");
    }
}

/// Each case is a second process, and whether the condition can hold with it beside `first`.
pub(super) fn orders(dialect: &str, prelude: &str, first: &str, condition: &str, cases: &[(&str, bool)]) {
    for &(second, allowed) in cases {
        let outcome = check(dialect, prelude, &[first, second], condition).expect(second);
        let expected = if allowed { Observation::Sometimes } else { Observation::Never };
        assert_eq!(outcome.observation(), expected, "{second}");
    }
}

#[test]
fn x86_values() {
    #[rustfmt::skip]
    values("X86_64", "int x=5; int a[2]={7,-9}; 0:rbx=-1; 0:rsi=a; 0:rdi=x;", "rax", &[
        ("movl %ebx,%eax", 0xffff_ffff),
        ("movq %rbx,%rax; movb $0,%ah", !0xff00),
        ("movq %rbx,%rax; movw $1,%ax", -0xffff),
        ("movslq 4(%rsi),%rax", -9),
        ("movzbl %bl,%eax", 255),
        ("movq $1,%rcx; movl -4(%rsi,%rcx,4),%eax", 7),
        ("leaq 4(%rsi),%rcx; movl (%rcx),%eax; negl %eax", 9),
        ("addq $4,%rsi; movl (%rsi),%eax; notl %eax", 8),
        ("movl x(%rip),%eax; imull $3,%eax,%eax; shll $2,%eax; subl $1,%eax", 59),
        ("movl $-8,%eax; sarl $1,%eax; shrl $28,%eax", 15),
        ("movl $2,%ecx; lock xaddl %ecx,(x); lock incl (x); movl (x),%eax; addl %ecx,%eax", 13),
        ("movl $1,%eax; xchgl %eax,(x); addl (x),%eax", 6),
        ("movl $5,%eax; lock cmpxchgl %ebx,(x); movslq (x),%rax", -1),
        ("lock cmpxchgl (x),%ebx; sete %ah", 5),
        ("cmpl $1,%ebx; setl %al; setb %ah", 1),
        ("addl $1,%ebx; decl %ebx; setc %al", 1),
        ("movb $127,%cl; incb %cl; seto %al", 1),
        ("cmpq %rsi,%rdi; cmovne %rbx,%rax", -1),
        ("L: incl %eax; cmpl $5,%eax; jl L", 5),
        ("nopl 0(%rax,%rax,1); movl $1,%eax; ret; movl $2,%eax", 1),
    ]);
    #[rustfmt::skip]
    values("X86", "int a[2]={7,9}; 0:ESI=a; x=3;", "EAX", &[
        ("MOV EBX,$1; MOV EAX,[ESI+EBX*8-4]", 9),
        ("LOCK ADD dword ptr [x],2; MOV EAX,[x]", 5),
        ("MOV EAX,$-1; CMP EAX,$-1; JNE L; MOV EAX,$4; L:", 4),
    ]);
}

#[test]
fn riscv_values() {
    #[rustfmt::skip]
    values("RISCV", "int x=-2; int8_t a[2]={1,-1}; 0:s0=x; 0:s1=a; 0:t0=-1; 0:t1=3;", "a0", &[
        ("lw a0,0(s0)", -2),
        ("lwu a0,(fp)", 0xffff_fffe),
        ("lb a0,1(s1)", -1),
        ("li t2,257; sb t2,1(s1); lbu.aq a0,1(s1)", 1),
        ("la t2,x; lw a0,(t2)", -2),
        ("lui a0,0x80000", -0x8000_0000),
        ("srliw a0,t0,1; addiw a0,a0,1", -0x8000_0000),
        ("li t2,65; sll a0,t1,t2", 6),
        ("sltu a0,t1,t0; slt t2,t1,t0; sub a0,a0,t2", 1),
        ("div a0,t1,zero", -1),
        ("remu a0,t1,x0", 3),
        ("mulhu a0,t0,t0", -2),
        ("mulh a0,t0,t1", -1),
        ("addi x0,t1,1; mv a0,x0", 0),
        ("amoadd.w a0,t1,(s0); lw t2,(s0); sub a0,a0,t2", -3),
        ("amomax.w.aqrl x0,t1,(s0); lw a0,(s0)", 3),
        ("amomaxu.w x0,t1,(s0); lw a0,(s0)", -2),
        ("sc.w a0,t1,(s0)", 1),
        ("lr.w t2,(s0); sc.w t2,t1,(s0); sc.w a0,t1,(s0)", 1),
        ("L: addi a0,a0,2; addi t1,t1,-1; bgtz t1,L", 6),
        ("bltu t1,t0,L; li a0,1; L: fence; fence iorw,o; fence.i", 0),
    ]);
}

#[test]
fn aarch64_values() {
    #[rustfmt::skip]
    values("AArch64", "int x=-2; int a[3]={4,5,6}; 0:X8=x; 0:X9=a; 0:X1=-1; 0:X2=3;", "X0", &[
        ("LDR W0,[X8]", 0xffff_fffe),
        ("LDRSW X0,[X8]", -2),
        ("LDRSB W0,[X8]", 0xffff_fffe),
        ("LDR W3,[X9],#4; LDR W0,[X9,#4]!; LDR W0,[X9,W1,SXTW #2]", 5),
        ("STP W2,WZR,[X9,#4]; LDP W3,W4,[X9]; SUB W0,W3,W4", 1),
        ("STILP W2,W1,[X9]; LDIAPP W0,W4,[X9]", 3),
        ("MOVZ X0,#1,LSL #32; MOVK X0,#2", 0x1_0000_0002),
        ("MOVN W0,#0", 0xffff_ffff),
        ("ADD W0,W1,W2,LSL #1", 5),
        ("ASR W0,W1,#4", 0xffff_ffff),
        ("ROR W0,W2,#1", 0x8000_0001),
        ("MOV W3,#33; LSL W0,W2,W3", 6),
        ("SMADDL X0,W1,W2,X2", 0),
        ("UDIV W0,W2,WZR", 0),
        ("SBFX X0,X2,#1,#1", -1),
        ("MOV X0,X1; BFI X0,XZR,#4,#8", !0xff0),
        ("REV W0,W2", 0x0300_0000),
        ("RBIT W0,W2", 0xc000_0000),
        ("ABS W0,W1", 1),
        ("CMP W1,W2; CSET W0,LT; CINC W0,W0,HI", 2),
        ("CMP X8,X9; CSNEG X0,X1,X2,EQ", -3),
        ("ADDS W3,W1,#1; MRS X0,NZCV", 0x6000_0000),
        ("LSR W3,W1,#1; CMN W3,#1; MRS X0,NZCV", 0x9000_0000),
        ("SWP W2,W0,[X9]; STADD W0,[X9]; LDR W0,[X9]", 7),
        ("LDSMAX W2,W3,[X8]; LDR W0,[X8]", 3),
        ("STUMAX W2,[X8]; STCLR W2,[X8]; LDRSW X0,[X8]", -4),
        ("MOV W3,#4; CASAL W3,W2,[X9]; CAS W0,W1,[X9]", 3),
        ("LDXR W3,[X8]; CLREX; STXR W0,W2,[X8]", 1),
        ("LDXR W3,[X8]; STXR W0,W2,[X9]", 1),
        ("L: ADD X0,X0,#2; SUBS W2,W2,#1; B.NE L", 6),
        ("TBNZ W2,#1,.+8; MOV W0,#1; NOP", 0),
    ]);
}

#[test]
fn power_values() {
    #[rustfmt::skip]
    values("PPC", "int x=-2; int16_t a[2]={1,-3}; 0:r8=x; 0:r9=a; 0:r1=-1; 0:r2=3;", "r3", &[
        ("lwz r3,0(r8)", 0xffff_fffe),
        ("lwax r3,r0,r8", -2),
        ("lhau r4,2(r9); lhz r3,0,r9; add r3,r3,r4", 0xfffa),
        ("sthu r2,2(r9); lhzx r3,0,r9", 3),
        ("li r0,5; addi r3,r0,1", 1),
        ("lis r3,0x8000; ori r3,r3,1", -0x7fff_ffff),
        ("subf r3,r2,r1", -4),
        ("mullw r3,r1,r2; divw r3,r3,r1", 3),
        ("mulhdu r3,r1,r2", 2),
        ("rlwinm r3,r2,31,0,31", 0x8000_0001),
        ("mr r3,r1; rlwimi r3,r2,4,24,27", !0xc0),
        ("rldicl r3,r2,63,0", i64::MIN + 1),
        ("rldicr r3,r1,4,59", -16),
        ("clrldi r3,r1,32; sradi r3,r3,4", 0x0fff_ffff),
        ("li r4,32; slw r3,r2,r4", 0),
        ("lwz r4,0(r8); cmpwi r4,-2; bne L; li r3,1; L:", 1),
        ("cmpld cr3,r1,r2; cmpd r1,r2; ble cr3,L; bge L; li r3,1; L:", 1),
        ("andi. r4,r2,4; bne- L; li r3,1; L:", 1),
        ("cmpw r2,r2; stwcx. r2,r0,r8; beq L; li r3,1; L:", 1),
    ]);
}

#[test]
fn x86_orders() {
    #[rustfmt::skip]
    orders("X86", "", "MOV [x],$1; MFENCE; MOV EAX,[y]", r"0:EAX=0 /\ 1:EAX=0", &[
        ("MOV [y],$1; MOV EAX,[x]", true),
        ("MOV [y],$1; SFENCE; MOV EAX,[x]", true),
        ("MOV [y],$1; MFENCE; MOV EAX,[x]", false),
        ("INC [y]; MOV EAX,[x]", true),
        ("LOCK INC [y]; MOV EAX,[x]", false),
    ]);
    // An instruction's read comes before its write.
    orders("X86", "0:EAX=1; 1:EAX=2;", "XCHG [x],EAX", r"0:EAX=2 /\ 1:EAX=1", &[("XCHG [x],EAX", false)]);
    orders("X86", "", "INC [x]", "1:EAX=6", &[("MOV EAX,[x]; MOV [x],$5", false)]);
}

#[test]
fn riscv_orders() {
    let prelude = "0:s0=x; 0:s1=y; 0:t0=1; 1:s0=x; 1:s1=y; 1:s2=z; 1:t0=2;";
    #[rustfmt::skip]
    orders("RISCV", prelude, "sw t0,(s0); sw.rl t0,(s1)", r"1:a0=1 /\ 1:a1=0", &[
        ("lw a0,(s1); lw a1,(s0)", true),
        ("lw a0,(s1); fence w,r; lw a1,(s0)", true),
        ("lw a0,(s1); fence ir,r; lw a1,(s0)", false),
        ("lw a0,(s1); fence.tso; lw a1,(s0)", false),
        ("lw a0,(s1); bnez a0,L; L: lw a1,(s0)", true),
        ("lw a0,(s1); xor t1,a0,a0; add t1,t1,s0; lw a1,(t1)", false),
        ("amoor.w.aq a0,x0,(s1); lw a1,(s0)", false),
        ("lr.w.rl a0,(s1); lw a1,(s0)", true),
    ]);
    #[rustfmt::skip]
    orders("RISCV", prelude, "sw t0,(s0)", r"1:a0=0 /\ 1:a1=0 /\ x=2", &[
        ("lw a0,(s0); sw t0,(s0)", true),
        ("lr.w a0,(s0); amoswap.w t1,t0,(s2); sc.w a1,t0,(s0)", false),
    ]);
}

#[test]
fn aarch64_orders() {
    let prelude = "0:X8=x; 0:X9=y; 0:X2=1; 1:X8=x; 1:X9=y; 1:X10=z; 1:X2=2;";
    #[rustfmt::skip]
    orders("AArch64", prelude, "STR W2,[X8]; STLR W2,[X9]", r"1:X0=1 /\ 1:X1=0", &[
        ("LDR W0,[X9]; DMB ST; LDR W1,[X8]", true),
        ("LDR W0,[X9]; DMB ISHLD; LDR W1,[X8]", false),
        ("LDAPR W0,[X9]; LDR W1,[X8]", false),
        ("SWPA W2,W0,[X9]; LDR W1,[X8]", false),
        ("LDR W0,[X9]; CBZ W0,L; L: LDR W1,[X8]", true),
        ("LDR W0,[X9]; CBZ W0,L; L: ISB; LDR W1,[X8]", false),
        ("LDR W0,[X9]; EOR W3,W0,W0; LDR W1,[X8,W3,SXTW]", false),
        ("LDR W0,[X9]; CMP W0,#1; CSEL W3,WZR,WZR,EQ; LDR W1,[X8,W3,SXTW]", true),
    ]);
    #[rustfmt::skip]
    orders("AArch64", prelude, "LDAR W0,[X8]; STR W2,[X9]", r"0:X0=2 /\ 1:X0=1", &[
        ("LDR W0,[X9]; STR W2,[X8]", true),
        ("LDR W0,[X9]; CMP W0,#1; CSEL W3,W2,WZR,EQ; STR W3,[X8]", false),
        ("LDR W0,[X9]; SUB W3,W0,#1; CAS W3,W2,[X8]", false),
    ]);
    // An atomic instruction between a pair of exclusives does not lift the pair's atomicity.
    let pair = "LDXR W0,[X8]; SWP W2,W3,[X10]; STXR W1,W2,[X8]";
    orders("AArch64", prelude, "STR W2,[X8]", r"1:X0=0 /\ 1:X1=0 /\ x=2", &[(pair, false)]);
}

#[test]
fn power_orders() {
    #[rustfmt::skip]
    orders("PPC", "0:r8=x; 0:r9=y; 0:r1=1; 1:r8=x; 1:r9=y;", "stw r1,0(r8); lwsync; stw r1,0(r9)", r"1:r1=1 /\ 1:r2=0", &[
        ("lwz r1,0(r9); eieio; lwz r2,0(r8)", true),
        ("lwz r1,0(r9); lwsync; lwz r2,0(r8)", false),
        ("lwz r1,0(r9); xor r3,r1,r1; lwzx r2,r3,r8", false),
        ("lwz r1,0(r9); cmpw r1,r1; beq L; L: lwz r2,0(r8)", true),
        ("lwarx r1,r0,r9; stwcx. r1,r0,r9; bne L; L: isync; lwz r2,0(r8)", false),
    ]);
}

#[test]
fn dependencies_without_register_events() {
    let text = |code: &str| format!("AArch64 test\n{{ 0:X8=x; 0:X9=y; }}\nP0;\nLDR W0,[X8]; {code};");
    let model = "flag ~empty addr as addr flag ~empty data as data flag ~empty [R & ~X] ; ctrl ; [W] as ctrl";
    for (code, expected) in [
        ("CMP W0,#0; CSEL W1,W2,W3,EQ; STR W1,[X9]", &[][..]),
        ("CMP W1,#0; CSEL W1,W0,W3,EQ; STR W1,[X9]", &["data"]),
        ("CAS W0,W1,[X9]", &["ctrl"]),
    ] {
        assert_eq!(
            run(&text(code), Model::parse("model", model, None)).expect(code).flags(),
            expected,
            "{code}"
        );
    }
}

#[test]
fn compare_and_swap_has_five_shapes() {
    for (initial, executions) in [(0, 2), (1, 3)] {
        let outcome =
            check("AArch64", &format!("x={initial}; 0:X8=x;"), &["CAS W0,W1,[X8]"], "0:X0=0").unwrap();
        assert_eq!(outcome.states().map(|state| state.executions).sum::<u64>(), executions);
    }
}

#[test]
fn retry_loops_stop_at_the_bound() {
    for (dialect, prelude, code) in [
        ("AArch64", "0:X8=x;", "L: LDXR W0,[X8]; ADD W0,W0,#1; STXR W1,W0,[X8]; CMP W1,#0; B.NE L"),
        ("RISCV", "0:s0=x;", "L: lr.w t0,(s0); addi t0,t0,1; sc.w t1,t0,(s0); bnez t1,L"),
        ("PPC", "0:r8=x;", "L: lwarx r1,r0,r8; addi r1,r1,1; stwcx. r1,r0,r8; bne L"),
    ] {
        let outcome = check(dialect, prelude, &[code], "x=1").expect(code);
        let states: Vec<_> = outcome.states().map(|state| (state.matches, state.executions)).collect();
        assert_eq!(states, [(true, 3)], "{code}");
    }
}

#[test]
fn published_spellings() {
    for (text, model) in [
        ("RISCV open\n(* A comment that is never closed\n{ 0:t0=1; }\nP0;\nnop;\nforall 0:x5=1", "riscv.cat"),
        ("X86 prefix\n{ }\nP0;\nlock; inc [x];\nforall x=1", "x86tso.cat"),
        ("PPC symbolic\n{ %a=x; x=1; }\nP0;\nlwz r1,0(%a);\nforall 0:r1=1", "ppc.cat"),
        ("AArch64 symbolic\n{ %a=x; x=1; }\nP0;\nldr w0,[%a];\nforall 0:X0=1 /\\ 0:XZR=0", "aarch64.cat"),
    ] {
        assert_eq!(
            run(text, Model::open(model, None)).expect(text).observation(),
            Observation::Always,
            "{text}"
        );
    }
}

#[test]
fn refusals() {
    #[rustfmt::skip]
    let cases = [
        ("AArch64", "", "NOP; LRD W0,[X1]", "test:5:2: unknown AArch64 instruction `LRD` (did you mean `LDR`?)"),
        ("RISCV", "", "amoswap.w.ag x1,x2,(x3)", "did you mean `amoswap.w.aq`?"),
        ("PPC", "", "stwcx r1,r0,r2", "did you mean `stwcx.`?"),
        ("X86", "", "MFENSE", "did you mean `MFENCE`?"),
        ("RISCV", "int a[2]; 0:s0=a;", "lw t0,8(s0)", "accesses `a+8`"),
        ("AArch64", "", "TLBI VMALLE1IS", "needs the variant `vmsa`"),
        ("AArch64", "0:X1=PTE(x);", "NOP", "needs the variant `vmsa`"),
        ("AArch64", "", "IC IVAU,X0", "has no rules for cache maintenance"),
        ("AArch64", "", "STG X0,[X1]", "needs the variant `memtag`"),
        ("AArch64", "", "LD1 {V0.4S},[X1]", "it needs vector"),
        ("AArch64", "", "LDR Q0,[X1]", "lisa has no vector"),
        ("X86_64", "", "movq %xmm0,%rax", "lisa has no vector"),
        ("AArch64", "", "ADD W0,X1,W2", "this must be a `W` register"),
        ("AArch64", "", "LDR X1,[X1],#8", "unpredictable"),
        ("AArch64", "", "LDXR W0,[X1,#4]", "takes no offset"),
        ("AArch64", "", "LSL W0,W0,#32", "this must be from 0 to 31"),
        ("AArch64", "", "DMB", "expected a barrier's option"),
        ("AArch64", "", "B .+12", "leads to no instruction of P0"),
        ("RISCV", "", "lr.w t0,4(s0)", "takes no offset"),
        ("RISCV", "", "fence wr,r", "the letters `iorw`"),
        ("RISCV", "", "j L", "P0 has no label `L`"),
        ("PPC", "", "lwz r1,0(r0)", "`r0` means the address zero"),
        ("X86", "", "MOV [x],[y]", "only one operand can be in memory"),
        ("X86", "", "MOV EAX,x", "a variable stands between brackets"),
        ("X86", "", "LOCK MOV [x],$1", "cannot take `lock`"),
        ("X86_64", "", "lock incl %eax", "needs a destination in memory"),
        ("X86_64", "", "mov %eax,%rbx", "the widths of these operands differ"),
        ("X86_64", "", "nop mfence", "expected `;`"),
    ];
    for (dialect, prelude, code, message) in cases {
        let error = check(dialect, prelude, &[code], "true").expect_err(code);
        assert!(error.contains(message), "{code}: {error}");
    }
    for (variant, feature) in [("pac", "pointer authentication"), ("neon", "vector")] {
        let text = format!("AArch64 test\nVariant={variant}\n{{ }}\nP0;\nNOP;");
        assert!(run(&text, Model::open("aarch64.cat", None)).unwrap_err().contains(feature), "{variant}");
    }
}

#[test]
fn an_address_of_32_bits_is_not_extended_by_its_sign() {
    let cases = [
        ("movl $0x80000000,%ebx; leaq (%ebx),%rax", 0x8000_0000),
        ("leaq -1(%ebx,%ebx,2),%rax", 0xffff_ffff),
    ];
    values("X86_64", "", "rax", &cases);
}

#[test]
fn power_divides_by_zero_without_a_trap() {
    values(
        "PPC",
        "0:r1=5;",
        "r3",
        &[("divw r3,r1,r2", 0), ("divdu r3,r1,r2", 0), ("li r2,2; divw r3,r1,r2", 2)],
    );
}

#[test]
fn an_index_in_a_value_counts_cells() {
    for prelude in [
        "int16_t a[3]={1,2,3}; 0:X1=a[2];",
        "0:X1=a[2]; int16_t a[3]={1,2,3};",
        "int16_t a[3]={1,2,3}; 0:X1=a+4;",
    ] {
        values("AArch64", prelude, "X0", &[("LDRH W0,[X1]", 3)]);
    }
}
