//! What compilers write: labels as values, calls, a stack, and the rarer integer instructions.

use lisa::Observation;

use crate::assembly::{check, orders, values};
use crate::on;

#[test]
fn aarch64_calls() {
    let twice = "twice: STP X29,X30,[SP,#-16]!; MOV X29,SP; BL once; BL once; LDP X29,X30,[SP],#16; RET; once: ADD X0,X0,#1; RET";
    let factorial = "f: CBZ X1,one; STP X1,X30,[SP,#-16]!; SUB X1,X1,#1; BL f; LDP X1,X30,[SP],#16; MUL X0,X0,X1; RET; one: MOV X0,#1; RET";
    #[rustfmt::skip]
    values("AArch64", "x=7; int a[2]={1,2};", "X0", &[
        (&format!("BL twice; BL twice; BL twice; BL twice; B end; {twice}; end:"), 8),
        (&format!("B main; {twice}; main: STR X30,[SP,#-16]!; BL twice; LDR X30,[SP],#16; RET; MOV X0,#9"), 2),
        (&format!("MOV X1,#5; BL f; B end; {factorial}; end:"), 120),
        ("ADR X1,L; BR X1; MOV X0,#1; L: ADD X0,X0,#2", 2),
        ("ADR X1,L; ADD X1,X1,#4; BR X1; L: MOV X0,#1; ADD X0,X0,#2", 2),
        ("ADR X30,f; BLR X30; B end; f: MOV X0,#3; RET X30; end:", 3),
        ("ADRP X1,x; LDR W0,[X1,#:lo12:x]; ADRP X2,a+4; ADD X2,X2,:lo12:a+4; LDR W2,[X2]; ADD W0,W0,W2", 9),
        ("SUB SP,SP,#16; MOV X1,#-1; STR X1,[SP]; STRB WZR,[SP,#1]; LDRH W0,[SP]", 0xff),
        ("ADRP X1,x; LDR W1,[X1]; AND X1,X1,#3; SUB SP,SP,#16; STR W1,[SP,X1,LSL #2]; LDR W0,[SP,#12]", 3),
    ]);
}

#[test]
fn riscv_calls() {
    #[rustfmt::skip]
    values("RISCV", "x=7;", "a0", &[
        ("call f; jal f; jal ra,f; j end; f: addi sp,sp,-16; sd ra,8(sp); call g; ld ra,8(sp); addi sp,sp,16; jr ra; g: addi a0,a0,1; ret; end:", 3),
        ("auipc t0,0; jalr t1,12(t0); j end; li a0,4; jalr x0,t1,0; end:", 4),
        ("la t0,f; jalr t0; j end; f: tail g; g: li a0,5; ret; end:", 5),
        ("lui t0,%hi(x); lw a0,%lo(x)(t0); L: auipc t1,%pcrel_hi(x); addi t1,t1,%pcrel_lo(L); lw t1,0(t1); add a0,a0,t1", 14),
        ("mv a0,x2", 0),
    ]);
}

#[test]
fn x86_calls() {
    #[rustfmt::skip]
    values("X86_64", "", "rax", &[
        ("movl $0,-4(%rsp); .L2: shll $1,%eax; incl %eax; addl $1,-4(%rsp); cmpl $4,-4(%rsp); jle .L2", 31),
        ("movq $0,-8(%rsp); L: movq -8(%rsp),%rbx; movl %ebx,-32(%rsp,%rbx,4); incq -8(%rsp); cmpq $4,-8(%rsp); jle L; movl -16(%rsp),%eax", 4),
        ("pushq $3; pushq $4; popq %rax; popq %rbx; subq %rbx,%rax", 1),
        ("call f; callq f; call f; call f; ret; f: pushq %rbp; movq %rsp,%rbp; subq $16,%rsp; movl $2,-4(%rbp); addl -4(%rbp),%eax; leave; ret", 8),
        ("leaq f(%rip),%rbx; call *%rbx; movq $end,(p); jmp *(p); f: incq %rax; ret; end:", 1),
        ("pushq $5; pushq $6; call f; popq %rbx; addq %rbx,%rax; ret; f: movq 8(%rsp),%rax; ret $8", 11),
    ]);
    values("X86", "", "EAX", &[("PUSH 7; CALL f; RET; f: MOV EAX,[ESP+4]; RET 4", 7)]);
}

#[test]
fn power_calls() {
    #[rustfmt::skip]
    values("PPC", "0:r9=P0:g;", "r3", &[
        ("bl f; bl f; b end; f: mflr r0; stdu r1,-32(r1); std r0,16(r1); mtctr r9; bctrl; ld r0,16(r1); addi r1,r1,32; mtlr r0; blr; g: addi r3,r3,1; blr; end:", 2),
        ("li r4,5; mtctr r4; g: addi r3,r3,2; bdnz g", 10),
    ]);
}

#[test]
fn a_process_may_run_the_code_of_another() {
    let processes = ["BLR X1; BLR X1; ADD X0,X0,#10", "BL f; B end; f: ADD X0,X0,#1; RET; end:"];
    let outcome = check("AArch64", "0:X1=P1:f;", &processes, "0:X0=12 /\\ 1:X0=1 /\\ 0:X1=P1:f").unwrap();
    assert_eq!(outcome.observation(), Observation::Always);
    let state = outcome.states().next().unwrap();
    assert_eq!(state.values[1].1, "label:\"P1:f\"");
}

#[test]
fn a_jump_to_an_address_is_a_control_dependency() {
    let prelude = "uint64_t p=P1:skip; 0:X1=x; 0:X2=p; 0:X3=P1:go; 1:X1=x; 1:X2=p;";
    let after = |barrier: &str| format!("LDR X3,[X2]; BR X3; go: {barrier}; MOV W0,#1; LDR W4,[X1]; skip:");
    let cases = [(&after("NOP")[..], true), (&after("ISB")[..], false)];
    orders("AArch64", prelude, "MOV W0,#1; STR W0,[X1]; STLR X3,[X2]", "1:X0=1 /\\ 1:X4=0", &cases);
    let prelude = "uint64_t p=P1:skip; 0:s0=x; 0:s1=p; 0:t0=P1:go; 1:s0=x; 1:s1=p; 1:t1=1;";
    let cases = [("ld t0,0(s1); jr t0; go: sw t1,0(s0); skip:", false)];
    orders("RISCV", prelude, "lw a0,0(s0); fence rw,rw; sd t0,0(s1)", "0:a0=1", &cases);
}

#[test]
fn accesses_to_the_stack_are_events() {
    let reader = |between: &str| format!("LDR W0,[X2]; {between}; EOR W3,W3,W3; LDR W4,[X1,W3,SXTW]");
    let cases = [
        (&reader("STR W0,[SP,#-4]; LDR W3,[SP,#-4]")[..], false),
        (&reader("STR W0,[SP,#-4]; LDR W3,[SP,#-8]")[..], true),
    ];
    orders(
        "AArch64",
        "0:X1=x; 0:X2=y; 1:X1=x; 1:X2=y;",
        "MOV W0,#1; STR W0,[X1]; STLR W0,[X2]",
        "1:X0=1 /\\ 1:X4=0",
        &cases,
    );
    let cases = [
        ("movl $1,(y); lock orl $0,-4(%rsp); movl (x),%eax", false),
        ("movl $1,(y); pushq $0; movl (x),%eax", true),
    ];
    orders("X86_64", "", "movl $1,(x); mfence; movl (y),%eax", "0:rax=0 /\\ 1:rax=0", &cases);
}

#[test]
fn a_stack_is_shared_once_another_process_has_its_address() {
    let owner = "SUB X3,SP,#8; STR WZR,[X3]; STLR X3,[X1]; LDR W0,[X3]";
    let cases = [("LDAR X3,[X1]; CBZ X3,end; MOV W0,#1; STR W0,[X3]; end:", true)];
    orders("AArch64", "uint64_t p; 0:X1=p; 1:X1=p;", owner, "0:X0=1", &cases);
}

#[test]
fn bad_jumps_and_deep_stacks_are_errors() {
    #[rustfmt::skip]
    let cases = [
        ("AArch64", "0:X1=x;", "BR X1", "jumps to `x`, which is no instruction"),
        ("AArch64", "", "BLR X1", "jumps to `0`"),
        ("AArch64", "", "ADR X1,L; ADD X1,X1,#2; BR X1; L: NOP", "which is no instruction"),
        ("AArch64", "", "L: ADR X1,L; LDR W0,[X1]", "under the variant `ifetch`"),
        ("AArch64", "", "ADR X1,L", "`L` is no variable of the prelude, and no label of P0"),
        ("AArch64", "0:X1=P0:L;", "NOP", "P0 has no label `L`"),
        ("AArch64", "0:X1=P3:L;", "BR X1", "P3 has no label `L`"),
        ("X86_64", "", "f: call f", "may go too deep"),
        ("X86_64", "", "popq %rax; popq %rax", "accesses `P0:stack+8`"),
        ("X86_64", "", "pushq $1; movl 2147483640(%rsp),%eax", "above the stack's top"),
        ("X86_64", "", "divl %ebx", "divides by zero"),
        ("X86_64", "", "movl $2,%edx; movl $1,%ebx; divl %ebx", "its quotient does not fit"),
        ("X86_64", "", "movq $2,%rdx; movq $2,%rbx; divq %rbx", "its quotient does not fit"),
    ];
    for (dialect, prelude, code, message) in cases {
        let error = check(dialect, prelude, &[code], "true").expect_err(code);
        assert!(error.contains(message), "{code}: {error}");
    }
}

#[test]
fn a_label_is_printed_as_herd7_prints_it() {
    let output = on("AArch64 t\n{ }\nP0 ;\nBL L ;\nL: ;\nforall (0:X30=label:\"0:L\")\n", "herd");
    assert!(output.out.contains("0:X30=label:\"P0:L\";\nOk"), "{}", output.out);
}

#[test]
fn carries_and_conditional_comparisons() {
    #[rustfmt::skip]
    values("AArch64", "0:X1=-1; 0:X2=1;", "X0", &[
        ("ADDS X3,X1,X2; ADC X0,X2,X2", 3),
        ("ADDS X3,X1,X2; ADCS W3,W1,WZR; MRS X0,NZCV", 0x6000_0000),
        ("SUBS X3,XZR,X2; SBC X0,X2,XZR", 0),
        ("CMP X2,X2; SBCS X3,X2,X1; MRS X0,NZCV", 0),
        ("CMP XZR,X2; NGC X0,X2", -2),
        ("CMP X2,#1; CCMP X2,#2,#0,EQ; MRS X0,NZCV", 0x8000_0000),
        ("CMP X2,#1; CCMP X2,X1,#15,NE; MRS X0,NZCV", 0xf000_0000),
        ("CMP X2,#1; CCMN W1,#1,#0,EQ; CSET X0,EQ", 1),
        ("CMP X2,#0; CCMP X2,#1,#9,EQ; CSET X0,GT", 1),
        ("MOV X3,#0x50000000; MSR NZCV,X3; MRS X0,NZCV", 0x5000_0000),
        ("CLZ X0,X2; CLZ W3,WZR; ADD X0,X0,X3", 95),
        ("CLS W0,W1", 31),
    ]);
    #[rustfmt::skip]
    values("PPC", "0:r4=-1; 0:r5=1;", "r3", &[
        ("addc r6,r4,r5; adde r3,r5,r5", 3),
        ("subfc r6,r4,r5; subfe r3,r5,r5", -1),
        ("addic r6,r5,-1; subfe r3,r6,r5", 1),
        ("subfic r6,r5,0; addme r3,r5", 0),
        ("li r6,-7; srawi r6,r6,1; addze r3,r6", -3),
        ("cntlzw r3,r5", 31),
    ]);
}

#[test]
fn x86_products_quotients_rotations_and_bits() {
    #[rustfmt::skip]
    values("X86_64", "int a[2]={1,4}; 0:rbx=-1; 0:rcx=3;", "rax", &[
        ("addq $1,%rbx; adcq $5,%rax", 6),
        ("stc; sbbl %eax,%eax", 0xffff_ffff),
        ("movq %rbx,%rax; mulq %rcx; addq %rdx,%rax", -1),
        ("movb $-2,%al; imulb %cl", 0xfffa),
        ("movl $-7,%eax; cltd; idivl %ecx; addl %edx,%eax; cltq", -3),
        ("movq $7,%rax; xorl %edx,%edx; divq %rcx", 2),
        ("movq $1,%rdx; divq %rcx", 0x5555_5555_5555_5555),
        ("movq $-1,%rdx; idivq %rcx; addq %rdx,%rax", -0x5555_5555_5555_5556),
        ("movl $0x80000001,%eax; roll %cl,%eax", 12),
        ("movb $1,%al; rorb $1,%al; adcb $0,%al", 0x81),
        ("stc; movb $1,%al; rcrb $2,%al", 0xc0),
        ("stc; rclq $1,%rbx; rclq $3,%rax", 4),
        ("btl $1,%ecx; setc %al; btsl $4,%eax; btcl $0,%eax", 16),
        ("movl $34,%ecx; lock btrl %ecx,(a); adcl 4+a(%rip),%eax", 1),
        ("movl $0x11223344,%eax; bswap %eax", 0x4433_2211),
    ]);
}

#[test]
fn pointers_can_be_tested_and_the_stack_aligned() {
    let cases = [
        ("movq (p),%rcx; testq %rcx,%rcx; je end; movl (%rcx),%eax; end:", 5),
        ("andq $-16,%rsp; pushq $3; popq %rax", 3),
    ];
    values("X86_64", "x=5; uint64_t p=x;", "rax", &cases);
    values(
        "AArch64",
        "x=5; uint64_t p=x; 0:X2=p;",
        "X0",
        &[("LDR X1,[X2]; TST X1,X1; B.EQ end; LDR W0,[X1]; end:", 5)],
    );
}

#[test]
fn a_branch_sees_the_bytes_that_a_wide_access_gives_a_narrow_variable() {
    let code = "LDR X3,[X1]; LDR W2,[X1,#4]; CBZ W2,end; BL f; B end; f: MOV X0,#1; RET; end:";
    values("AArch64", "x=-1; 0:X1=x;", "X0", &[(code, 1)]);
}

#[test]
fn a_global_that_nothing_writes_may_steer_the_use_of_a_stack() {
    let pushes = "LDR W1,[X2]; L: STR X1,[SP,#-16]!; SUB W1,W1,#1; CBNZ W1,L; LDR X0,[SP,#16]";
    values("AArch64", "n=2; 0:X2=n;", "X0", &[(pushes, 2)]);
}
