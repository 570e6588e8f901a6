//! Mixed sizes: the bytes that accesses give, the orders that they keep, and herd7's options for them.

use lisa::Observation;

use crate::assembly::{check, orders, values};
use crate::{litmus, log, on};

fn is_allowed(dialect: &str, prelude: &str, processes: &[&str], condition: &str) -> bool {
    let outcome = check(dialect, prelude, processes, condition).expect(condition);
    assert!(outcome.is_complete(), "{processes:?}");
    outcome.observation() != Observation::Never
}

#[test]
fn bytes_have_their_places() {
    #[rustfmt::skip]
    values("AArch64", "uint64_t x=0x8877665544332211; int16_t a[4]={1,-2,3,4}; y=5; 0:X1=x; 0:X2=a; 0:X3=y;", "X0", &[
        ("LDRB W0,[X1,#1]", 0x22),
        ("LDRSB X0,[X1,#7]", -0x78),
        ("LDR W0,[X1,#3]", 0x7766_5544),
        ("STRH WZR,[X1,#6]; LDR X0,[X1]", 0x6655_4433_2211),
        ("LDR X0,[X2]", 0x4_0003_fffe_0001),
        ("LDP W0,W4,[X1]; SUB W0,W4,W0", 0x4444_4444),
        ("MOV W4,#0xff; LDADDB W4,W5,[X1]; LDRH W0,[X1]", 0x2210),
        ("MOV W4,#0xf0; STADD W4,[X1]; LDRB W0,[X1,#1]", 0x23),
        ("LDR W4,[X3]; LDRB W0,[X1,W4,SXTW]", 0x66),
        ("LDR W4,[X3]; ADD W4,W4,#1; STR W4,[X3]; LDRH W0,[X1,W4,SXTW]", 0x8877),
        ("STR X3,[X1]; LDR W4,[X1,#4]; LDR X4,[X1]; LDR W0,[X4]", 5),
    ]);
    #[rustfmt::skip]
    values("PPC", "uint32_t x=0x11223344; uint64_t q[2]={1,2}; 0:r2=x; 0:r6=q;", "r3", &[
        ("lbz r3,1(r2)", 0x22),
        ("li r4,0x55; stb r4,0(r2); lwz r3,0(r2)", 0x5522_3344),
        ("lq r4,0(r6); sldi r4,r4,4; add r3,r4,r5", 0x12),
        ("li r4,7; stq r4,0(r6); lwz r3,4(r6)", 7),
        ("lmw r30,0(r6); mr r3,r31", 1),
    ]);
    #[rustfmt::skip]
    values("X86_64", "x=256; uint64_t q[2]={1,2}; uint32_t w[2]={3,4};", "rsi", &[
        ("movb $1,(x); movl (x),%esi", 257),
        ("lock incb x+1(%rip); movzwl (x),%esi", 512),
        ("movq $1,%rax; movq $2,%rdx; movq $9,%rcx; lock cmpxchg16b (q); movq q+8(%rip),%rsi; jz L; notq %rsi; L:", 9),
        ("lock cmpxchg16b (q); leaq (%rax,%rdx,4),%rsi; jnz L; notq %rsi; L:", 9),
        ("movl $3,%eax; movl $4,%edx; movl $5,%ebx; movl $6,%ecx; lock cmpxchg8b (w); movq (w),%rsi", 0x6_0000_0005),
    ]);
    #[rustfmt::skip]
    values("RISCV", "uint32_t x=0xff; uint64_t q[2]={1,2}; 0:s0=x; 0:s1=q;", "a0", &[
        ("li t0,1; amoadd.w t1,t0,(s0); lbu a0,1(s0)", 1),
        ("li a2,1; li a3,2; li a5,7; amocas.q a2,a4,(s1); ld a0,8(s1)", 7),
        ("li a2,1; amocas.q a2,a4,(s1); ld a0,8(s1); add a0,a0,a3", 4),
    ]);
}

#[test]
fn a_final_value_is_made_of_its_pieces() {
    let prelude = "int x=-1; 0:X1=x; 1:X1=x;";
    let outcome = check("AArch64", prelude, &["STRB WZR,[X1]", "STRH WZR,[X1,#2]"], "x=0xff00").unwrap();
    assert_eq!(outcome.observation(), Observation::Always);
    let outcome = check("AArch64", prelude, &["STRB WZR,[X1]", "MOV W0,#-2; STR W0,[X1]"], "x=-2").unwrap();
    let found: Vec<_> = outcome.states().map(|state| state.values[0].1.clone()).collect();
    assert_eq!(found, ["-256", "-2"]);
}

#[test]
fn no_byte_is_hidden_for_want_of_a_type() {
    let code = ["li t0,1; sw t0,4(s0); ld a0,0(s0)"];
    assert!(!is_allowed("RISCV", "0:s0=x;", &code, "x=0 \\/ 0:a0=0"));
    assert!(is_allowed("RISCV", "0:s0=x;", &code, "x=0x100000000 /\\ 0:a0=0x100000000"));
}

#[test]
fn an_access_past_the_end_is_an_error() {
    for (prelude, code, place) in [
        ("int a[3]; 0:X1=a;", "LDR X0,[X1,#8]", "`a+12`"),
        ("int x; 0:X1=x;", "STR W0,[X1,#2]", "`x+2`"),
        ("int x; 0:X1=x;", "STRB W0,[X1,#1]; STR W0,[X1,#2]", "`x+4`"),
    ] {
        let error = check("AArch64", prelude, &[code], "true").expect_err(code);
        assert!(error.contains(place), "{code}: {error}");
    }
}

#[test]
fn an_aligned_access_is_single_copy_atomic() {
    let prelude = "uint64_t x; 0:X1=x; 1:X1=x;";
    let halves = "LDR W0,[X1]; DMB LD; LDR W2,[X1,#4]";
    let cases = [(halves, false), ("LDR W0,[X1]; LDR W2,[X1,#4]", true), ("LDP W0,W2,[X1]", true)];
    orders("AArch64", prelude, "MOV X0,#-1; STR X0,[X1]", "1:X0=-1 /\\ 1:X2=0", &cases);
    let cases = [("LDR X0,[X1]; LSR X2,X0,#32", false), ("LDXP W0,W2,[X1]", false)];
    orders("AArch64", prelude, "MOV W0,#-1; STR W0,[X1,#4]; STLR W0,[X1]", "1:X0=-1 /\\ 1:X2=0", &cases);
    let reader = "movl (x),%eax; movl x+4(%rip),%ebx";
    assert!(!is_allowed("X86_64", "uint64_t x;", &["movq $-1,(x)", reader], "1:rax=-1 /\\ 1:rbx=0"));
}

#[test]
fn a_misaligned_access_falls_apart() {
    let prelude = "uint32_t x; y=1; 0:s0=x; 1:s0=x; 1:s1=y;";
    let writer = "li t0,-1; sw t0,0(s0)";
    let cases =
        [("lhu a0,0(s0)", false), ("lhu a0,1(s0)", true), ("lw t1,0(s1); add t1,t1,s0; lhu a0,0(t1)", true)];
    orders("RISCV", prelude, writer, "1:a0=0xff", &cases);
    // The same instruction is whole where it is aligned.
    let moved = [&format!("{writer}; li t0,2; sw t0,0(s1)"), "lw a1,0(s1); add t1,a1,s0; lhu a0,0(t1)"];
    for (offset, tears) in [(1, true), (2, false)] {
        let condition = format!("1:a1={offset} /\\ 1:a0=0xff");
        assert_eq!(is_allowed("RISCV", &format!("{prelude} 0:s1=y;"), &moved, &condition), tears);
    }
    let cases = [("movzwl a+3(%rip),%eax", false), ("movzwl a+7(%rip),%eax", true)];
    orders("X86_64", "uint64_t a[2];", "movw $-1,a+3(%rip); movw $-1,a+7(%rip)", "1:rax=0xff", &cases);
}

#[test]
fn the_variant_unaligned_keeps_an_access_whole() {
    let test = HALVES.replace("LDR W2,[X1]", "LDRH W2,[X1,#1]").replace("0xffff", "0xff");
    assert!(log(&test, "").out.contains("Observation halves Sometimes"));
    assert!(log(&test, "--variant unaligned").out.contains("Observation halves Never"));
}

#[test]
fn atomic_pairs_are_one_access() {
    let prelude = "uint64_t a[2]; 0:X1=a; 1:X1=a; 0:X4=1; 0:X5=1;";
    let reader = "LDAR X0,[X1]; LDR X2,[X1,#8]";
    for (writer, tears) in [
        ("STP X4,X5,[X1]", true),
        ("CASP X2,X3,X4,X5,[X1]", false),
        ("LDXP X2,X3,[X1]; STXP W6,X4,X5,[X1]", false),
    ] {
        assert_eq!(is_allowed("AArch64", prelude, &[writer, reader], "1:X0=1 /\\ 1:X2=0"), tears, "{writer}");
    }
    let pair = ["CASP X2,X3,X4,X5,[X1]", "LDXP X0,X2,[X1]; STXP W6,X0,X2,[X1]"];
    assert!(is_allowed("AArch64", prelude, &pair, "1:X0=1 /\\ 1:X2=0 /\\ 1:X6=1"));
    assert!(!is_allowed("AArch64", prelude, &pair, "1:X0=1 /\\ 1:X2=0 /\\ 1:X6=0"));
}

/// The figures of "Mixed-size RSW", in the known issues of the manual's explanation of RVWMO.
#[test]
fn rvwmo_allows_the_outcomes_of_the_manuals_mixed_size_figures() {
    let prelude = "uint64_t y; uint64_t z; 0:s0=x; 0:s1=y; 0:t1=1; 1:s0=x; 1:s1=y; 1:s2=z; 1:t1=1;";
    let first = "lw a0,0(s0); fence rw,rw; sw t1,0(s1)";
    let store = |after: &str| format!("xor a5,{after},{after}; add s0,s0,a5; sw t1,0(s0)");
    for (reads, last, outcome) in [
        (
            "lw a1,0(s1); amoswap.w.rl a2,t1,0(s2); ld a3,0(s2); lw a4,4(s2)",
            "a4",
            "1:a1=1 /\\ 1:a2=0 /\\ 1:a3=1 /\\ 1:a4=0",
        ),
        ("ld a1,0(s1); lw a2,4(s1)", "a2", "1:a1=1 /\\ 1:a2=0"),
        ("sw t1,4(s1); ld a1,0(s1); lw a2,4(s1)", "a2", "1:a1=0x100000001 /\\ 1:a2=1"),
    ] {
        let condition = format!("0:a0=1 /\\ {outcome}");
        assert!(
            is_allowed("RISCV", prelude, &[first, &format!("{reads}; {}", store(last))], &condition),
            "{reads}"
        );
        // A dependency on the wide load itself forbids each.
        let wide = if last == "a4" { "a3" } else { "a1" };
        assert!(
            !is_allowed("RISCV", prelude, &[first, &format!("{reads}; {}", store(wide))], &condition),
            "{reads}"
        );
    }
}

#[test]
fn rvwmo_keeps_every_reserved_byte() {
    let prelude = "uint64_t x; 0:s0=x; 1:s0=x; 0:t1=1; 1:t1=1;";
    let both = ["lr.d a0,(s0); sc.w a1,t1,(s0)", "lr.d a0,(s0); addi s1,s0,4; sc.w a1,t1,(s1)"];
    assert!(is_allowed("RISCV", prelude, &both, "0:a1=0 /\\ 1:a1=0 /\\ 1:a0=1"));
    assert!(!is_allowed("RISCV", prelude, &both, "0:a1=0 /\\ 1:a1=0 /\\ 0:a0=0 /\\ 1:a0=0"));
    let adders = ["li t1,0xff; amoadd.d a0,t1,(s0)", "amoadd.d a0,t1,(s0); lb a1,0(s0)"];
    assert!(!is_allowed("RISCV", prelude, &adders, "not (x=0x100)"));
}

#[test]
fn a_lock_of_two_halves_excludes_and_its_result_is_complete() {
    let prelude = "uint32_t lock; 0:X1=lock; 0:X2=count; 1:X1=lock; 1:X2=count;";
    let process = |order: &str| {
        format!(
            "MOV W3,#0x10000; LDADD W3,W4,[X1]; LSR W4,W4,#16; L: LDARH W5,[X1]; CMP W5,W4; B.NE L; \
             LDR W6,[X2]; ADD W6,W6,#1; STR W6,[X2]; ADD W5,W5,#1; {order} W5,[X1]"
        )
    };
    for (release, loses) in [("STLRH", false), ("STRH", true)] {
        assert_eq!(is_allowed("AArch64", prelude, &[&process(release), &process(release)], "count=1"), loses);
    }
}

const HALVES: &str = "AArch64 halves\n{ uint32_t x; 0:X1=x; 1:X1=x; }\nP0 | P1 ;\n\
    MOV W0,#-1 | LDRH W0,[X1] ;\nSTR W0,[X1] | LDR W2,[X1] ;\nexists (1:X0=0 /\\ 1:X2=0xffff)\n";

#[test]
fn a_model_that_lacks_sm_gets_a_warning_and_no_torn_read() {
    for command in ["run --format herd -m coherence.cat", "herd -model coherence.cat"] {
        let output = on(HALVES, command);
        assert!(output.err.contains("not written for mixed sizes"), "{}", output.err);
        assert!(output.out.contains("Observation halves Never"), "{}", output.out);
    }
    for model in ["aarch64.cat", "sc.cat", "tso.cat", "pso.cat", "anarchic.cat"] {
        assert_eq!(log(HALVES, &format!("-m {model}")).err, "", "{model}");
    }
}

#[test]
fn herd7s_options_choose_the_order_and_the_size_of_pieces() {
    let test = "PPC one\n{ int x; 0:r2=x; }\nP0 ;\nli r1,1 ;\nstb r1,0(r2) ;\nlocations [x]\n";
    for (options, value) in [("", 1), ("-variant mixed", 1 << 24), ("-variant mixed -endian little", 1)] {
        assert!(on(test, &format!("herd {options}")).out.contains(&format!("[x]={value};")), "{options}");
    }
    // Without `sm`, each piece has a coherence order of its own.
    let test = "AArch64 two\n{ 0:X1=x; 1:X1=x; }\nP0 | P1 ;\nSTR W0,[X1] | STR W0,[X1] ;\n";
    for (size, count) in [("auto", 2), ("word", 2), ("short", 4), ("byte", 16)] {
        let output = on(test, &format!("herd -model coherence.cat -variant mixed -machsize {size}"));
        assert!(output.out.contains(&format!("Always {count} 0")), "{size}: {}", output.out);
    }
    let unsized_test = litmus("", &["w[] x 258"], "forall (x=258)");
    on(&unsized_test, "herd -model sc.cat -variant mixed -machsize byte").assert(0, "[x]=258;");
    assert!(on(test, "herd -endian middle").err.contains("expected one of little, big"));
}

#[test]
fn an_access_is_one_row_and_one_box() {
    let test = "RISCV bytes\n{ uint16_t x; 0:s0=x; 1:s0=x; 0:t0=0x1110; }\nP0 | P1 ;\n\
        sh t0,0(s0) | sb x0,0(s0) ;\n | lh a0,0(s0) ;\nexists (1:a0=0x1100)\n";
    let text = on(test, "explain").out;
    assert_eq!(text.matches("sh t0,0(s0)").count(), 1, "{text}");
    for part in ["W x=0x1110", "W x[byte 0]=0", "R x=0x1100", "reads from b(x[byte 0]), a(x[byte 1])"] {
        assert!(text.contains(part), "{part}: {text}");
    }
    let picture = on(test, "draw --format dot").out;
    assert_eq!(picture.matches("lh a0,0(s0)").count(), 1, "{picture}");
    assert!(picture.contains("rf x[byte 1]"), "{picture}");
}

#[test]
fn an_execution_that_sees_half_of_a_store_is_no_interleaving() {
    let test = "AArch64 halves\n{ uint32_t x; 0:X1=x; 1:X1=x; 0:X0=-1; }\nP0 | P1 ;\n\
        STR W0,[X1] | LDRH W0,[X1] ;\n | LDRH W2,[X1,#2] ;\nexists (1:X0=0xffff /\\ 1:X2=0)\n";
    let text = on(test, "explain").out;
    assert!(text.contains("Nothing orders b before c"), "{text}");
}

#[test]
fn a_variable_may_have_128_bits() {
    let test = "AArch64 wide\n{ __int128 x=0x10000000000000002; uint128_t a[2]={1,-1}; 0:X0=x; 0:X2=2; 0:X3=1; 0:X5=-1; 1:X0=x; 1:X1=a[1]; }\n\
        P0 | P1 ;\nCASP X2,X3,X4,X5,[X0] | STRB WZR,[X0] ;\n | STR XZR,[X1] ;\nlocations [a[1]]\nexists (x=-18446744073709551616)\n";
    let text = log(test, "").out;
    let states = "States 2\n[x]=-18446744073709551616; a[1]=340282366920938463444927863358058659840;\n[x]=18446744073709551616; ";
    assert!(text.contains(states) && text.contains("exists ([x]=-18446744073709551616)"), "{text}");
    assert!(on(test, "run").out.contains("-18446744073709551616"));
    assert!(on(test, "explain").out.contains("x=0xffffffffffffffff0000000000000000"));
    let big = "PPC wide\n{ uint128_t x=0x10000000000000002; 0:r2=x; }\nP0 ;\nld r3,0(r2) ;\nstd r3,8(r2) ;\nforall (0:r3=1 /\\ x=0x10000000000000001)\n";
    assert!(on(big, "herd -hexa true").out.contains("0:r3=0x1; [x]=0x10000000000000001;\nOk"));
    on(&big.replace("0x1000", "0x100000000000000000000000"), "run").assert(2, "not an integer of 128 bits");
}

#[test]
fn an_exchange_in_pieces_comes_after_the_write_that_it_reads() {
    let test = "X86_64 swap\n{ uint32_t x; 0:rax=1; }\nP0 | P1 ;\nxchgw %ax,(x) | movl $2,(x) ;\nexists (0:rax=2 /\\ x=2)\n";
    on(test, "herd").assert(0, "Observation swap Never");
}
