//! The `Hash=` line of herd7's log.

use crate::support::Folder;

/// Each with the hash that herd7 prints for it.
#[rustfmt::skip]
const TESTS: &[(&str, &str)] = &[
    ("36d3215bdf70d7a6ac306838ecf193b5", "AArch64 T\n{ 0:X1=x; }\nP0;\nldr w0,[x1,#0];\nCBZ W0,out;\nCSET W2,LT;\nADD W3,W0,+4;\nout: ;\nexists (0:X0=0)\n"),
    ("405ede55bfff99e0b2d4f32a95f45c16", "ARM T\n{ 0:R1=x; }\nP0;\nLDR R0,[R1];\nMOVNE R2,#1;\nDMB ST;\nexists (0:R0=0)\n"),
    ("f4f352de34686ebe4d98eafbfb4d3084", "BPF T\n{ 0:r1=x; }\nP0;\nr0 = *(u32 *)(r1 + 0);\nr0 += 2;\nexists (0:r0=0)\n"),
    ("b44bfc1b7520ac1d94a294b49c8b2f22", "LISA T\n{ x=1; }\nP0;\nr[once] r1 x;\nf[mb];\nexists (0:r1=0)\n"),
    ("2727f4c5747f10ad3fda7088867ba121", "MIPS T\n{ 0:$4=x; }\nP0;\nlw $2,0($4);\nsync;\nexists (0:$2=0)\n"),
    ("a4cd936990cbb2d06bb38b4d44447a8f", "PPC T\n{ 0:r2=x; }\nP0;\nlwz r1,0(r2);\nlwsync;\nexists (0:r1=0)\n"),
    ("3d99a0d4fd677cc97828c0476e493988", "RISCV T\n{ 0:a0=x; }\nP0;\nli a1,1;\nsw a1,0(a0);\nexists (x=0)\n"),
    ("99a90a12949dfd13a52a1629795038dc", "X86 T\n{ }\nP0;\nMOV [x],$1;\nMFENCE;\nexists (x=0)\n"),
    ("5c47aa65ca8fece5858ee0eb5b1b55c8", "X86_64 T\n{ }\nP0;\nmovl $1,(x);\nmfence;\nexists (x=0)\n"),
    ("750a7bc2cf9a5eeb96acd9ebca651ac6", "C T\n{ }\nP0(int *x) {\n  *x = 1; // one\n}\nexists (x=0)\n"),
];

/// Faults, virtual memory, memory tagging and instruction fetch.
#[rustfmt::skip]
const SYSTEM_TESTS: &[(&str, &str)] = &[
    ("c5db067418349c63a67b72b818075d42", "AArch64 T\n{ }\nP0|P0.F|P1;\nL: SVC #1|mrs x9,elr_el1|UDF #0;\nNOP|ERET|;\nexists (fault(P0:L,SupervisorCall))\n"),
    ("62b1ba632cbc3789de5e4350218550a8", "AArch64 T\nVariant=vmsa\n{ z=1; [PTE(x)]=(valid:0); 0:X1=x; 0:X2=PTE(x); 0:X3=(oa:PA(z),el0:0,attrs:(iNC,Non-shareable)); }\nP0;\nSTR X3,[X2];\nTLBI VMALLE1;\nAT S1E1R,X1;\nL: LDR W0,[X1];\nlocations [PTE(x); z;]\nexists (fault(P0:L,x,MMU:Translation) /\\ 0:PAR_EL1=parel1_t:(f:1))\n"),
    ("d1832014e2b88d98cd6f60c374bce792", "AArch64 T\nVariant=memtag\n{ tag(x)=:red; 0:X1=x:red; 0:X3={:red,:blue}; }\nP0;\nIRG X2,X1,X3;\nIRG X4,X1,XZR;\nSTG X2,[X1];\nMRS X5,TFSR_ELx;\nlocations [fault(P0,x);]\nexists ([tag(x)]=:green /\\ 0:X2=x:green)\n"),
    ("c2c7108bbffee46b91a003b8dc31148a", "AArch64 T\nVariant=ifetch\nCacheType=IDC\n{ 0:X0=instr:\"MOV W2,#2\"; 0:X1=P0:L; 0:X3=NOP; }\nP0;\nSTR W0,[X1];\nDC CVAU,X1;\nIC IALLU;\nL: MOV W2,#1;\nexists (0:X2=2)\n"),
];

fn hash(test: &str) -> String {
    let output = Folder::with(&[("t.litmus", test)]).lisa("herd -model minimal.cat t.litmus");
    let found = output.out.lines().find_map(|line| line.strip_prefix("Hash="));
    found.unwrap_or_else(|| panic!("{test}{}{}", output.out, output.err)).to_owned()
}

#[test]
fn every_dialect_has_herd7s_hash() {
    for (expected, test) in TESTS {
        assert_eq!(hash(test), *expected, "{test}");
    }
}

#[test]
fn system_features_have_herd7s_hash() {
    for (expected, test) in SYSTEM_TESTS {
        assert_eq!(hash(test), *expected, "{test}");
    }
}

#[test]
fn the_spelling_of_entries_and_descriptors_does_not_count() {
    let (expected, test) = SYSTEM_TESTS[1];
    for (old, new) in [
        ("PTE(x)", "pte_x"),
        ("PTE(x)", "TTD(x)"),
        ("(valid:0)", "(af:1, oa:phy_x, valid:0, attrs:(Normal))"),
        ("iNC,Non-shareable", "Normal,NSH,iNC,oWB"),
    ] {
        assert_eq!(hash(&test.replace(old, new)), expected, "{new}");
    }
}

#[test]
fn a_descriptor_that_herd7_cannot_read_gives_no_hash() {
    let test = SYSTEM_TESTS[1].1.replace("valid:0", "v:0");
    let output = Folder::with(&[("t.litmus", &test)]).lisa("herd -model minimal.cat t.litmus");
    assert!(output.out.contains("Observation") && !output.out.contains("Hash="), "{}", output.out);
}

#[test]
fn a_constant_of_64_bits_keeps_every_li_in_riscv() {
    let test = "RISCV T\n{ }\nP0;\nli a1,4611686018427387904;\nli a2,1;\nexists (0:a2=1)\n";
    assert_eq!(hash(test), "7847e4decd81011f5032c08d97836997");
}

#[test]
fn layout_and_names_do_not_count_in_assembly() {
    let (expected, test) = TESTS[0];
    for (old, new) in [
        (" T\n", " other\n"),
        ("out", "L9"),
        ("ldr w0,[x1,#0]", "LDR  W0, [X1] (* read *)"),
        ("X0=0", "X0=1"),
        ("\n", "\r\n"),
    ] {
        assert_eq!(hash(&test.replace(old, new)), expected, "{new}");
    }
    assert_ne!(hash(&test.replace("0:X0=0", "0:X2=0")), expected);
}

#[test]
fn every_byte_of_a_body_counts_in_c() {
    let (expected, test) = TESTS[TESTS.len() - 1];
    assert_ne!(hash(&test.replace("// one", "// two")), expected);
    assert_eq!(hash(&test.replace("P0(int *x)", "P0( int* x )")), expected);
}

#[test]
fn a_stated_hash_is_kept() {
    assert_eq!(hash(&TESTS[0].1.replacen('\n', "\nHash=0123abcd\n", 1)), "0123abcd");
}
