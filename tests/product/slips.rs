//! The warnings and errors for what a test's author cannot have meant, and for what a model overlooks.

use lisa_cat::{Bundled, Model, NoFiles};
use lisa_engine::{Control, Problem};
use lisa_litmus::{Macros, Reading, Test};
use lisa_source::{Diagnostic, Source};

use crate::models::{assembly, c11};
use crate::*;

fn read(text: &str, reading: Reading) -> Result<Test, Diagnostic> {
    let macros = Some(Macros::parse(&Bundled::named("c11.def").unwrap().source()).unwrap().into());
    lisa_litmus::parse(
        &Source::new("t", text),
        &lisa_litmus::Options { reading, macros, ..Default::default() },
    )
}

/// There is one warning and it has these words, or with no words there is none.
#[track_caller]
fn is_only(warnings: &[Diagnostic], expected: &str, test: &str) {
    let found: Vec<_> = warnings.iter().map(ToString::to_string).collect();
    let count = usize::from(!expected.is_empty());
    assert!(
        found.len() == count && found.iter().all(|warning| warning.contains(expected)),
        "{found:?}\n{test}"
    );
}

#[track_caller]
fn warns(test: &str, expected: &str) {
    is_only(&read(test, Reading::Native).unwrap().warnings, expected, test);
    is_only(&read(test, Reading::Herd).unwrap().warnings, "", test);
}

#[track_caller]
fn fails(test: &str, expected: &str) {
    let error = read(test, Reading::Native).expect_err(test).to_string();
    assert!(error.contains(expected), "{error}");
}

#[test]
fn a_name_that_the_program_never_writes() {
    let cases = [
        ("exists (1:r1=1 /\\ 1:r2=0 /\\ flag=1)", ""),
        ("exists (1:r1=1 /\\ 1:r3=0)", "P1 never writes `r3`, so `1:r3` is always 0 (did you mean `1:r2`?)"),
        ("exists (0:r1=1 /\\ 1:r2=0)", "did you mean `1:r1`?"),
        (
            "exists (r1=1)",
            "with no process before it, `r1` is a variable, and nothing writes it (did you mean `1:r1`?)",
        ),
        (
            "exists (flg=1 \\/ flg=2)",
            "never writes `flg`, so it keeps its initial value (did you mean `flag`?)",
        ),
        ("exists (1:r1=dta)", "no variable `dta`, so no value equals its address (did you mean `data`?)"),
        ("filter (1:r9=1)\nexists (data=1)", "P1 never writes `r9`"),
        ("exists (1:r1=1:r4)", "P1 never writes `r4`"),
        ("locations [1:r7; z]\nexists (data=1)", ""),
    ];
    for (postlude, expected) in cases {
        warns(&litmus("", &["w[] data 1; w[] flag 1", "r[] r1 flag; r[] r2 data"], postlude), expected);
    }
    warns(&litmus("", &["r[] r1 x"], "forall (x=0 /\\ 0:r1=0 /\\ 0:r2=0)"), "");
    warns(&litmus("", &["r[] r1 x"], "exists (x=1)"), "never writes `x`");
    warns(&c11("", &["int r0, r1; r0 = *d;"], "0:r1=1"), "did you mean `0:r0`?");
    warns(&c11("int *p = &z;", &["int *q = load(p, @rlx); *q = 1;"], "z=1"), "");
    warns(
        &assembly("AArch64", "0:X1=x;", &["LDR W0,[X1]"], "0:X1=1"),
        "`0:X1` is always x (did you mean `0:X0`?)",
    );
}

#[test]
fn an_order_that_an_operation_cannot_have() {
    let cases = [
        ("store(x, 1, @acq);", "a store cannot acquire: C does not allow `memory_order_acquire` here"),
        ("store(x, 1, memory_order_acq_rel);", "a store cannot acquire"),
        ("atomic_flag_clear_explicit(x, @con);", "a store cannot acquire"),
        ("load(x, @rel);", "a load cannot release"),
        (
            "int e; atomic_compare_exchange_weak_explicit(x, &e, 1, @rel, @rel);",
            "a failed compare-and-exchange is a load",
        ),
        (
            "int e; atomic_compare_exchange_weak_explicit(x, &e, 1, @rlx, @acq); load(x, @sc); store(x, 1, @sc);",
            "",
        ),
    ];
    for (body, expected) in cases {
        warns(&c11("", &[body], "true"), expected);
    }
    warns(&assembly("RISCV", "0:x6=x;", &["lr.w.rl x5,(x6)"], "true"), "a load cannot release");
    warns(&assembly("RISCV", "0:x6=x;", &["sc.w.aq x5,x0,(x6)"], "true"), "a store cannot acquire");
}

#[test]
fn unsequenced_changes_of_a_local() {
    for body in ["int i = 0; int r = i++ + i++;", "int i = 0; int r = i * (i = 2);"] {
        warns(&c11("", &[body], "true"), "one operand changes `i` and the other uses it");
    }
    warns(&c11("", &["int i = 0, j = 0; i = i + j++; j = (i = 1) && i;"], "true"), "");
}

#[test]
fn an_address_that_can_only_be_a_number() {
    for body in ["store(*x, 1, @rel);", "int r = load(*x, @acq);", "int r = **d;", "atomic_fetch_add(*x, 1);"]
    {
        fails(&c11("", &[body], "true"), "this needs a pointer, and is given a value read from a variable");
    }
    fails(
        &c11("", &["int r = *d; store(r, 1, @rlx);"], "true"),
        "needs a pointer to a variable, and is given a number",
    );
    warns(&c11("", &["if (*d) store(*x, 1, @rel);"], "true"), "this needs a pointer");
    let unset = [
        ("X86_64", "lock orq $0,(%rsi)", "rsi"),
        ("AArch64", "LDR W0,[X1]", "X1"),
        ("RISCV", "sw x0,4(a0)", "x10"),
        ("PPC", "lwz r1,0(r2)", "r2"),
    ];
    for (dialect, code, register) in unset {
        fails(
            &assembly(dialect, "", &[code], "true"),
            &format!("`{register}` is used as an address, but has no initial value"),
        );
    }
    let computed = c11("int *p = &d;", &["store(*x, 1, @rel);"], "true");
    on(&computed, "run").assert(2, "an access needs a pointer to a variable");
}

#[test]
fn a_condition_in_another_language() {
    let cases = [
        ("0:X0=1 && x=1", "a condition has no `&&`: write `/\\`"),
        ("0:X0=1 || x=1", "a condition has no `||`: write `\\/`"),
        ("0:X0=1 and x=1", "has no `and`"),
        ("!(x=1)", "has no `!`"),
        ("x>1", "compares only with `=` and `!=`"),
        ("0:W0=1", "`W0` is only a part of a register: outside instructions, write `X0`"),
    ];
    for (condition, expected) in cases {
        fails(&assembly("AArch64", "0:X1=x;", &["SWP W0,W0,[X1]"], condition), expected);
    }
    fails(&assembly("X86_64", "", &["movl (x),%eax"], "0:eax=1"), "write `rax`");
}

#[test]
fn the_expectation_is_the_line_that_the_kernel_reads() {
    let cases = [
        ("(*\n * Old Result: Sometimes\n * Result: Never\n * Result: Always\n *)", Some("Never")),
        ("// Result: Always\n(* Result: Never DATARACE *)", Some("Never DATARACE")),
        ("  /* Result: Always */", Some("Always")),
        ("(* The old Result: Always *)", None),
    ];
    for (comment, expected) in cases {
        let test = read(&sb().replacen('\n', &format!("\n{comment}\n"), 1), Reading::Native).unwrap();
        assert_eq!(test.expectation(), expected, "{comment}");
    }
}

#[track_caller]
fn overlooks(test: &str, bell: &str, model: &str, expected: &str) {
    let bell = (!bell.is_empty()).then(|| Source::new("bell", &format!("\"b\"\n{bell}\n")));
    let source = Bundled::named(model).map_or_else(
        || Source::new("model", &format!("\"m\"\ninclude \"cos.cat\"\n{model}\n")),
        Bundled::source,
    );
    let (parsed, model) =
        (read(test, Reading::Native).unwrap(), Model::load(&source, bell.as_ref(), &NoFiles).unwrap());
    is_only(
        &Problem::new(&parsed, &model, &Default::default(), &Control::default()).unwrap().warnings(),
        expected,
        test,
    );
}

#[test]
fn what_a_model_never_looks_at() {
    const COHERENT: &str = "acyclic po-loc | rf | co | fr";
    const ATOMIC: &str = "empty rmw & (fre ; coe)";
    let exclusive = assembly("RISCV", "0:x6=x;", &["lr.w x5,(x6); sc.w x7,x5,(x6)"], "true");
    for test in [&counters(2), &exclusive] {
        overlooks(test, "", COHERENT, "never looks at this read-modify-write");
        overlooks(
            test,
            "",
            &format!("let rmw = [try ATOMIC with emptyset] ; po\n{ATOMIC}"),
            "an `rmw` that leaves out",
        );
        overlooks(test, "", &format!("let rmw = rmw & loc\n{ATOMIC}"), "");
    }
    overlooks(&exclusive, "", &format!("let rmw = amo\n{ATOMIC}"), "an `rmw` that leaves out");

    let fenced = assembly("X86", "", &["MOV [x],$1; MFENCE; SFENCE; MFENCE"], "true");
    overlooks(&fenced, "", COHERENT, "no check uses `MFENCE`");
    overlooks(&fenced, "", &format!("let unused = fencerel(MFENCE)\n{COHERENT}"), "no check uses `MFENCE`");
    let ordered = c11("", &["store(x, 1, @sc); load(x, @rlx);"], "true");
    overlooks(&ordered, "", COHERENT, "memory order of this access: no check uses `SC`");
    overlooks(&c11("", &["mtx_lock(m);"], "true"), "", "tso.cat", "this lock operation");

    let tagged = litmus("", &["w[release] x 1; r[weak] r1 x; r[acquire] r2 x"], "");
    let bell = "enum t = 'weak || 'acquire || 'release\ninstructions R[{'weak, 'acquire}]\ninstructions W[{'weak, 'release}]";
    overlooks(&tagged, bell, "acyclic po ; [Release] | [Acquire] ; po", "");
    overlooks(&litmus("", &["r[once] r1 x; r[acquire] r2 x"], ""), "", "tso.cat", "the tag `acquire`");
    let bell = bell.replace("weak", "once");
    overlooks(&tagged.replace("weak", "once"), &bell, "acyclic po ; [Release]", "the tag `acquire`");

    overlooks(&litmus("", &["f[]"], ""), "", COHERENT, "no check uses `F`");
    overlooks(&c11("", &["__fence{MB};"], "true"), "enum t = 'MB\ninstructions F[t]", "tso.cat", "");

    for test in [&fenced, &ordered, &tagged, &exclusive] {
        overlooks(test, "", "sc.cat", "");
        overlooks(test, "", "anarchic.cat", "");
    }
    overlooks(&fenced, "", "x86tso.cat", "");
    overlooks(&ordered, "", "rc11.cat", "");
}
