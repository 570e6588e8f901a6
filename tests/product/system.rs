//! Arm's system features: what each instruction does, which events a model sees, and what is refused.

use crate::litmus;
use crate::support::{Folder, Output};

/// Each process runs in order, implicit accesses included.
const IN_ORDER: &str = "\"in order\"\ninclude \"cos.cat\"\n\
    acyclic po | iico_data | iico_ctrl | iico_order | rf | co | fr\nempty rmw & (fr ; co)\n";

/// A heading such as `P0.F: ` may stand before a column's instructions.
fn test(header: &str, prelude: &str, columns: &[&str], postlude: &str) -> String {
    let (headings, code): (Vec<_>, Vec<_>) = (columns.iter().enumerate())
        .map(|(number, column)| match column.split_once(".F: ") {
            Some((process, code)) => (format!("{process}.F"), code),
            None => (format!("P{number}"), *column),
        })
        .unzip();
    let text = litmus(prelude, &code, postlude);
    let mut lines: Vec<_> = text.lines().map(str::to_owned).collect();
    (lines[0], lines[2]) = (format!("AArch64 t\n{header}"), headings.join(" | ") + " ;");
    lines.join("\n") + "\n"
}

fn under(model: &str, text: &str, command: &str) -> Output {
    Folder::with(&[("t.litmus", text), ("m.cat", model)]).lisa(&format!("{command} t.litmus"))
}

fn run(text: &str) -> Output {
    under(IN_ORDER, text, "run --format herd -m m.cat")
}

fn herd(text: &str) -> Output {
    under(IN_ORDER, text, "herd -model m.cat")
}

/// Both readings give these states.
#[track_caller]
fn states(header: &str, prelude: &str, columns: &[&str], shown: &str, expected: &[&str]) {
    let text = test(header, prelude, columns, &format!("locations [{shown}]"));
    for output in [run(&text), herd(&text)] {
        assert_eq!(output.states(), expected, "{text}{}", output.err);
    }
}

/// Whether the relation, over a model with register events, has a pair in some execution.
#[track_caller]
fn relates(header: &str, prelude: &str, columns: &[&str], relation: &str) -> bool {
    let model = format!(
        "{}flag ~empty {relation} as found\n",
        IN_ORDER.replacen('\n', "\ncatdep\nenum variables = 'x || 'y || 'z\n", 1)
    );
    let output = under(&model, &test(header, prelude, columns, ""), "herd -model m.cat");
    assert!(!output.states().is_empty(), "{relation}");
    output.out.contains("Flag found")
}

#[test]
fn a_descriptor_decides_between_an_access_and_each_fault() {
    let fault = |kind| format!("[x]=0; Fault(P0:L,x,D-MMU:{kind});");
    #[rustfmt::skip]
    let cases = [
        ("", "(oa:PA(x))", "STR", "[x]=1;  ~Fault(P0);".to_owned()),
        ("", "(oa:PA(y))", "STR", "[x]=0;  ~Fault(P0);".to_owned()),
        ("", "(valid:0, af:0, db:0)", "STR", fault("Translation")),
        ("", "0", "LDR", fault("Translation")),
        ("", "(af:0, db:0)", "STR", fault("AccessFlag")),
        ("", "(db:0, dbm:1)", "STR", fault("Permission")),
        ("", "(db:0)", "LDR", "[x]=0;  ~Fault(P0);".to_owned()),
        ("TTHM=HA", "(af:0, db:0, dbm:1)", "STR", fault("Permission")),
        ("TTHM=HD", "(db:0)", "STR", fault("Permission")),
        ("TTHM=HD P0:SW", "(db:0, dbm:1)", "STR", fault("Permission")),
        ("EL0=P0", "(el0:0)", "LDR", fault("Permission")),
        ("", "(el0:0)", "STR", "[x]=1;  ~Fault(P0);".to_owned()),
    ];
    for (line, descriptor, mnemonic, state) in cases {
        let prelude = format!("PTE(x)={descriptor}; 0:X0=1; 0:X1=x;");
        let code = format!("L: {mnemonic} W0,[X1]");
        states(&format!("Variant=vmsa\n{line}"), &prelude, &[&code], "x; fault(P0)", &[&state]);
    }
}

#[test]
fn two_pages_may_share_their_memory() {
    let prelude = "int y[2]; int x[2]; pte_x=(oa:phy_y); 0:X1=x; 0:X2=y; 0:X0=7;";
    states(
        "Variant=kvm",
        prelude,
        &["STR W0,[X1,#4]; LDR W3,[X2,#4]"],
        "0:X3; x; y",
        &["0:X3=7; x={0,0}; y={0,7};"],
    );
    let chased = "x=1; y=2; int64_t p=x; PTE(x)=(oa:PA(y)); 0:X1=p; 1:X1=p; 1:X2=z; z=3;";
    states(
        "Variant=vmsa",
        chased,
        &["LDR X2,[X1]; LDR W3,[X2]", "STR X2,[X1]"],
        "0:X3",
        &["0:X3=2;", "0:X3=3;"],
    );
}

#[test]
fn a_program_changes_the_fields_of_a_descriptor_with_the_machines_masks() {
    let code = "LDR X0,[X1]; AND X2,X0,#1024; BIC X0,X0,#1; ORR X0,X0,#128; STR X0,[X1]; MOV X3,#1024; STCLR X3,[X1]";
    let state = "0:X2=1024; [PTE(x)]=(oa:PA(x), af:0, db:0, valid:0, attrs:(Normal,ISH,iNC,oWB));";
    states("Variant=vmsa", "PTE(x)=(attrs:(iNC)); 0:X1=PTE(x);", &[code], "0:X2; PTE(x)", &[state]);
    let text = test("Variant=vmsa", "0:X1=PTE(x);", &["LDR X0,[X1]; ORR X0,X0,#4"], "");
    run(&text).assert(2, "`(oa:PA(x)) | 4` has no meaning");
}

#[test]
fn hardware_sets_the_flags_that_an_access_needs_and_access_flags_at_any_time() {
    let prelude = "PTE(x)=(af:0, db:0, dbm:1); 0:X1=x;";
    let entry = |fields: &str| format!("[PTE(x)]=(oa:PA(x), {fields});");
    let [old, accessed, dirty] = ["af:0, db:0, dbm:1", "db:0, dbm:1", "dbm:1"].map(entry);
    let check =
        |code: &str, expected: &[&str]| states("Variant=vmsa\nTTHM=HD", prelude, &[code], "PTE(x)", expected);
    check("NOP", &[&old, &accessed]);
    check("LDR W0,[X1]", &[&accessed]);
    check("STR W0,[X1]", &[&dirty]);
    check("MOV W0,#1; CAS W0,W2,[X1]", &[&accessed, &dirty]);
    // Each write of a clear flag may be followed by an update of its own.
    let twice = "STR X0,[X1]; LDR X2,[X1]; STR X0,[X1]; LDR X3,[X1]";
    let text = test(
        "Variant=vmsa\nTTHM=HA",
        "0:X0=(oa:PA(x), af:0); 0:X1=PTE(x);",
        &[twice],
        "locations [0:X2; 0:X3]",
    );
    assert_eq!(run(&text).states().len(), 4);
}

#[test]
fn updates_in_a_loop_are_all_there_or_refused() {
    let code = "L: SWP X0,X2,[X1]; AND X2,X2,#1024; ADD X3,X3,X2; ADD W4,W4,#1; CMP W4,#4; B.NE L";
    let text =
        test("Variant=vmsa\nTTHM=HA", "0:X0=(oa:PA(x), af:0); 0:X1=PTE(x);", &[code], "exists (0:X3=4096)");
    run(&text).assert(2, "raise that bound");
    assert!(
        under(IN_ORDER, &text, "run --format herd -m m.cat --unroll 3")
            .observation()
            .starts_with("Sometimes")
    );
}

#[test]
fn the_variant_says_what_follows_a_fault() {
    let (prelude, code) = ("PTE(x)=(valid:0); 0:X1=x;", "LDR W0,[X1]; MOV W2,#1");
    states("Variant=vmsa", prelude, &[code], "0:X2", &["0:X2=0;"]);
    states("Variant=vmsa,precise", prelude, &[code], "0:X2", &["0:X2=0;"]);
    states("Variant=vmsa,faultToNext", prelude, &[code], "0:X2", &["0:X2=1;"]);
    let mapped = format!("{prelude} x=5; 1:X0=(oa:PA(x)); 1:X1=PTE(x);");
    let retried = ["0:X0=5;  ~Fault(P0);", "0:X0=5; Fault(P0,x,D-MMU:Translation);"];
    states("Variant=vmsa,handled", &mapped, &[code, "STR X0,[X1]"], "0:X0; fault(P0)", &retried);
    // The test's own line wins over the command's.
    let text = test("Variant=skip", prelude, &[code], "locations [0:X2]");
    assert_eq!(under(IN_ORDER, &text, "herd -model m.cat -variant vmsa,fatal").states(), ["0:X2=1;"]);
}

#[test]
fn a_retry_is_a_loop_that_herd7_leaves_after_one_round() {
    let prelude =
        "PTE(x)=(valid:0); 0:X1=x; 0:X2=y; PTE(y)=(valid:0); 1:X0=(oa:PA(x)); 1:X1=PTE(x); 1:X2=PTE(y);";
    let columns = ["LDR W0,[X1]; LDR W0,[X2]", "STR X0,[X1]; STR X0,[X2]"];
    let text = test("Variant=vmsa,handled", prelude, &columns, "exists (fault(P0,x) /\\ fault(P0,y))");
    run(&text).assert(0, "Loop Ok");
    assert!(herd(&text).observation().starts_with("Never"));
}

#[test]
fn a_handler_returns_to_where_its_link_register_says() {
    let handler = "P0.F: ADD W5,W5,#1; STR X3,[X2]; ERET";
    let prelude = "x=4; PTE(x)=(valid:0); 0:X1=x; 0:X2=PTE(x); 0:X3=(oa:PA(x));";
    let state = "0:X0=4; 0:X5=1; 0:ELR_EL1=label:\"P0:L\";";
    states("Variant=vmsa", prelude, &["L: LDR W0,[X1]", handler], "0:X0; 0:X5; 0:ELR_EL1", &[state]);
    let called = [
        "SVC #3; MOV W1,#1; A: UDF #0; MOV W2,#1; B: MOV W3,#1",
        "P0.F: CBNZ W1,M; MRS X0,ESR_EL1; ERET; M: ADR X9,B; MSR ELR_EL1,X9; ERET",
    ];
    let state =
        "0:X0=1442840579; 0:X2=0; 0:X3=1; Fault(P0,SupervisorCall); Fault(P0:A,UndefinedInstruction);";
    states("", "", &called, "0:X0; 0:X2; 0:X3; fault(P0)", &[state]);
}

#[test]
fn a_pattern_matches_by_label_variable_and_kind() {
    let prelude = "int x[2]; PTE(x)=(af:0); PTE(y)=(valid:0); 0:X1=x; 0:X2=y; 0:X3=z;";
    let code = "A: LDR W0,[X1,#4]; B: LDR W0,[X2]; C: LDR W0,[X3]";
    #[rustfmt::skip]
    let cases = [
        ("fault(P0)", true), ("fault(P0:A,x)", true), ("Fault(P0:A,y)", false), ("fault(P0:C)", false),
        ("fault(P0,x,MMU:AccessFlag)", true), ("fault(P0,x,D-MMU:Translation)", false),
        ("fault(P0:B,MMU:Translation)", true), ("fault(P0,I-MMU:Translation)", false), ("fault(P0,z)", false),
    ];
    for (pattern, holds) in cases {
        let text = test("Variant=vmsa,skip", prelude, &[code], &format!("exists ({pattern})"));
        assert!(run(&text).observation().starts_with(if holds { "Always" } else { "Never" }), "{pattern}");
        let filtered = test("Variant=vmsa,skip", prelude, &[code], &format!("filter ({pattern})"));
        assert_eq!(run(&filtered).states().len(), usize::from(holds), "{pattern}");
    }
    let shown = "fault(P0,z); fault(P0,x,MMU:AccessFlag); fault(P0:B); fault(P0:C)";
    let state =
        " Fault(P0:A,x+4,MMU:AccessFlag); Fault(P0:B,y,D-MMU:Translation); ~Fault(P0:C); ~Fault(P0,z);";
    states("Variant=vmsa,skip", prelude, &[code], shown, &[state]);
}

#[test]
fn an_access_that_faults_moves_its_base_only_in_herd7() {
    let text =
        test("Variant=vmsa", "int x[2]; PTE(x)=(valid:0); 0:X1=x;", &["LDR W0,[X1,#4]!"], "locations [0:X1]");
    assert_eq!((run(&text).states(), herd(&text).states()), (vec!["0:X1=x;"], vec!["0:X1=x+4;"]));
}

#[test]
fn at_reports_what_an_access_would_meet() {
    let prelude = "PTE(x)=(oa:PA(y), db:0); 0:X1=x;";
    states("Variant=vmsa", prelude, &["AT S1E1R,X1"], "0:PAR_EL1", &["0:PAR_EL1=(parel1_t:(oa:PA(y)));"]);
    states("Variant=vmsa", prelude, &["AT S1E1W,X1; MRS X0,PAR_EL1"], "0:X0", &["0:X0=(parel1_t:(f:1));"]);
}

#[test]
fn a_model_sees_the_events_of_a_translation() {
    let prelude = "0:X1=x; 0:X2=PTE(x); 0:X3=(oa:PA(y), valid:0); 0:X4=z;";
    let code = "LDR W0,[X1]; STR X3,[X2]; LSR X5,X1,#12; TLBI VAAE1IS,X5; LDR W0,[X4]; LDR W0,[X1]";
    #[rustfmt::skip]
    let cases = [
        ("[ADDR]; iico_data; [NExp & PTE & R]; iico_data; [B]; iico_ctrl; [Exp & R & PA]", true),
        ("[PTEINV & R]; iico_data; [B]; iico_ctrl; [FAULT & EXC-ENTRY & MMU & Translation & FAULT-RD]", true),
        ("same-instance & (PTE & Exp) * NExp", false),
        ("[ADDR]; iico_data; [TLBI & TLBIIS]; inv-domain; [Exp & W & PTEINV]", true),
        ("[TLBI]; inv-domain; [NExp]; iico_data; loc; [loc2events('z)]", false),
        ("[Exp & W]; PTEtoPA; [loc2events('y)]", true),
        ("[Exp & W \\ IW]; PTEtoPA; [loc2events('x)]", false),
        ("same-oa([IW]; co)", false),
        ("at-least-one-writable([IW]; co; [PTENormal & PTEISH])", true),
        ("Exp & NExp", false),
    ];
    for (relation, expected) in cases {
        assert_eq!(relates("Variant=vmsa", prelude, &[code], relation), expected, "{relation}");
    }
    assert!(relates(
        "Variant=vmsa",
        prelude,
        &["LDR W0,[X4]; TLBI VMALLE1"],
        "[NExp]; inv-domain; [TLBI \\ TLBIIS]"
    ));
    // What this read carries is only known once its source is.
    let racing = ["LDR X0,[X2]", "STR X3,[X2]"];
    let shared = "0:X2=PTE(x); 1:X2=PTE(x); 1:X3=(oa:PA(x), valid:0);";
    assert!(relates("Variant=vmsa", shared, &racing, "[Exp & R & PTEV]; fr"));
    assert!(!relates("Variant=vmsa", shared, &racing, "[Exp & R & PTEINV]; fr"));
    let update = "[NExp & R & X]; rmw & iico_data; [NExp & W & AF \\ DB]; co^-1; [PTEAF0]";
    assert!(relates(
        "Variant=vmsa\nTTHM=HA",
        "PTE(x)=(af:0); 0:X1=x;",
        &["LDXR W0,[X1]; STXR W2,W0,[X1]"],
        update
    ));
    assert!(relates(
        "Variant=vmsa\nTTHM=HA",
        "PTE(x)=(af:0); 0:X1=x;",
        &["LDXR W0,[X1]; STXR W2,W0,[X1]"],
        "[EX]; rmw; [EX]"
    ));
}

#[test]
fn a_tag_check_faults_at_once_or_later() {
    let (prelude, shown) = ("0:X0=1; 0:X1=x:red;", "x; 0:TFSR_ELx; fault(P0)");
    let [early, late] =
        ["0:TFSR_ELx=0; [x]=0; Fault(P0:L,x:red,TagCheck);", "0:TFSR_ELx=1; [x]=1; Fault(P0,TagCheck);"];
    let (load, store) = ("L: LDR W0,[X1]", "L: STR W0,[X1]");
    states("Variant=mte", prelude, &[store], shown, &[early]);
    states("Variant=mte,async", prelude, &[store], shown, &[late]);
    states("Variant=mte,asym", prelude, &[store], shown, &[late]);
    states("Variant=mte,asym", prelude, &[load], shown, &[early]);
    states("Variant=mte,store-only", prelude, &[load], shown, &["0:TFSR_ELx=0; [x]=0;  ~Fault(P0);"]);
    states("Variant=mte", "tag(x)=:red; 0:X0=1; 0:X1=x:red;", &[store], "x", &["[x]=1;"]);
    let check = "[T & NExp & R]; iico_data; [B]; iico_ctrl; [Exp & W]";
    assert!(relates("Variant=mte", "0:X1=x;", &[store], check));
    assert!(!relates("Variant=mte,async", "0:X1=x;", &[store], check));
}

#[test]
fn tags_are_loaded_stored_and_drawn_a_granule_at_a_time() {
    let prelude = "int x[8]={1,2,3,4,5,6,7,8}; 0:X0=x:blue; 0:X1=x; 0:X2=y:red;";
    let state = "0:X2=y:blue; 0:X3=0; x={1,2,3,4,0,0,0,0}; [tag(x)]=:green; [tag(x+16)]=:blue;";
    let code = "STZG X0,[X1,#16]; LDG X2,[X1,#16]; LDR W3,[X0,#20]";
    states("Variant=memtag", prelude, &[code], "0:X2; 0:X3; x; tag(x); tag(x+16)", &[state]);
    states(
        "Variant=memtag",
        prelude,
        &["ST2G X0,[X1]"],
        "tag(x); tag(x+16)",
        &["[tag(x)]=:blue; [tag(x+16)]=:blue;"],
    );
    let mask = "0:X1=x; 0:X2={:green,:blue,:black,:white,:cyan,:yellow};";
    states("Variant=memtag", mask, &["IRG X0,X1,X2"], "0:X0", &["0:X0=x:magenta;", "0:X0=x:red;"]);
    let crossing = test("Variant=memtag", prelude, &["LDP W2,W3,[X1,#12]"], "");
    run(&crossing).assert(2, "lies in two granules");
}

#[test]
fn rewritten_code_runs_as_it_is_when_it_is_fetched() {
    let prelude = "0:X0=instr:\"mov w2, #7\"; 0:X1=P1:L; 1:X3=P1:L;";
    let expected = [
        "1:X2=1; 1:X4=instr:\"MOV W2,#1\";",
        "1:X2=1; 1:X4=instr:\"MOV W2,#7\";",
        "1:X2=7; 1:X4=instr:\"MOV W2,#7\";",
    ];
    states("Variant=ifetch", prelude, &["STR W0,[X1]", "L: MOV W2,#1; LDR W4,[X3]"], "1:X2; 1:X4", &expected);
    // A branch keeps its distance, and not its label.
    let moved = "LDR W0,[X1]; STR W0,[X2]; A: B E; MOV W5,#1; E: NOP; L: NOP; MOV W6,#1; MOV W7,#1";
    let state = "0:X0=instr:\"B .+8\"; 0:X5=0; 0:X6=0; 0:X7=1;";
    states("Variant=self", "0:X1=P0:A; 0:X2=P0:L;", &[moved], "0:X0; 0:X5; 0:X6; 0:X7", &[state]);
    let zeroed = "ADR X1,L; STR WZR,[X1]; L: NOP";
    states("Variant=ifetch", "", &[zeroed], "fault(P0)", &[" Fault(P0:L,UndefinedInstruction);"]);
}

#[test]
fn a_model_sees_fetches_and_cache_maintenance() {
    let prelude = "0:X0=instr:\"LDR W2,[X3]\"; 0:X1=P0:L; 0:X3=x;";
    let code = "STR W0,[X1]; DC CVAU,X1; IC IVAU,X1; IC IALLU; L: NOP; NOP";
    #[rustfmt::skip]
    let cases = [
        ("[Instr & Exp & W]; rf; [Instr & NExp]; iico_data; [B]; iico_ctrl; [Exp & R]", true),
        ("[Instr & W]; po-loc; [DC.CVAU]; po-loc; [IC.IVAU]; po; [IC.IALLU]", true),
        ("[IW \\ Restricted-CMODX]; co; [Restricted-CMODX]", true),
        ("[NExp]; po; [NExp]", false),
    ];
    for (relation, expected) in cases {
        assert_eq!(relates("Variant=ifetch", prelude, &[code], relation), expected, "{relation}");
    }
    for (line, variant, expected) in [("DIC", "IDC", true), ("IDC", "IDC", true), ("IDC", "DIC", false)] {
        let header = format!("Variant=ifetch\nCacheType={line}");
        assert_eq!(
            relates(&header, prelude, &[code], &format!("(if \"{variant}\" then po else 0)")),
            expected
        );
    }
}

#[test]
fn the_bundled_model_never_answers_without_the_rules() {
    #[rustfmt::skip]
    let cases = [
        ("Variant=vmsa", "NOP", "virtual memory"), ("Variant=mte", "NOP", "memory tagging"),
        ("Variant=ifetch", "NOP", "instruction fetch"), ("", "SVC #0", "fault handling"), ("", "IC IALLU", "cache maintenance"),
    ];
    for (header, code, feature) in cases {
        let text = test(header, "", &[code], "");
        for command in ["run", "explain", "run -m aarch64.cat", "run -m m.cat", "herd"] {
            let output = under("\"m\"\ninclude \"aarch64.cat\"", &text, command);
            assert!(
                output.err.contains(&format!("the bundled aarch64.cat has no rules for {feature}")),
                "{command}"
            );
            assert!(!output.out.contains("Always"), "{command}");
        }
    }
}

#[test]
fn what_is_missing_or_mistaken_is_refused_by_name() {
    #[rustfmt::skip]
    let cases = [
        ("Variant=vmsa,mte", "", "NOP", "", "`vmsa` and `memtag` are not supported together"),
        ("Variant=vmsa,pte2", "", "NOP", "", "the variant `pte2` is not supported"),
        ("Variant=pauth2", "", "NOP", "", "pointer authentication"),
        ("", "", "PACIA X0,X1", "", "pointer authentication"),
        ("", "", "GCSPUSHM X0", "", "guarded stacks"),
        ("", "", "HVC #0", "", "`HVC` is not supported"),
        ("", "", "MRS X0,CTR_EL0", "", "`CTR_EL0` is not supported"),
        ("", "0:X1=x;", "DC ZVA,X1", "", "the cache operation `ZVA` is not supported"),
        ("Variant=vmsa", "", "TLBI ASIDE1IS,X0", "", "`TLBI ASIDE1IS` is not supported"),
        ("Variant=vmsa", "", "TLBI VAE2,X0", "", "`TLBI VAE2` is not supported"),
        ("", "", "TLBI VMALLE1", "", "needs the variant `vmsa`"),
        ("", "PTE(x)=(valid:0);", "NOP", "", "needs the variant `vmsa`"),
        ("", "0:X1=x:red;", "NOP", "", "needs the variant `memtag`"),
        ("", "0:X1=NOP;", "NOP", "", "needs the variant `ifetch`"),
        ("Variant=vmsa", "PTE(x)=(vaild:0);", "NOP", "", "no field `vaild`"),
        ("Variant=vmsa", "PTE(x)=(af:2);", "NOP", "", "`af` takes 0 or 1"),
        ("Variant=vmsa", "PTE(x)=(attrs:(iNC,iWB));", "NOP", "", "`iWB` conflicts"),
        ("Variant=vmsa", "PTE(P0:L)=(af:0);", "L: NOP", "", "only variables have pages"),
        ("Variant=vmsa", "0:X1=PTE(x);", "STR W0,[X1]", "", "only be accessed as a whole"),
        ("Variant=vmsa\nTTHM=HX", "", "NOP", "", "`TTHM` takes"),
        ("Variant=vmsa\nEL0=P3", "", "NOP", "", "`EL0` names P3"),
        ("Variant=vmsa", "0:X1=x;", "L: NOP", "exists fault(P0:M)", "no instruction of P0 has the label `M`"),
        ("Variant=vmsa", "0:X1=x;", "NOP", "exists fault(P0,TagChek)", "neither a variable of the test nor a kind"),
        ("Variant=vmsa", "0:X1=x;", "NOP", "exists fault(P1)", "there is no process P1"),
        ("Variant=ifetch", "0:X1=P0:L;", "STR X0,[X1]; L: NOP; NOP", "", "code can only be accessed with 32 bits"),
        ("Variant=ifetch", "0:X0=5; 0:X1=P0:L;", "STR W0,[X1]; L: NOP", "", "what lisa cannot run"),
        ("Variant=ifetch", "0:X0=instr:\"B .+40\"; 0:X1=P0:L;", "STR W0,[X1]; L: NOP", "", "leads out of"),
        ("Variant=ifetch", "0:X0=instr:\"FROB\"; 0:X1=P0:L;", "L: NOP", "", "`FROB` may be stored here"),
    ];
    for (header, prelude, code, postlude, message) in cases {
        run(&test(header, prelude, &[code], postlude)).assert(2, message);
    }
    let text = test("Variant=vmsa", "0:X1=x;", &["L: LDR W0,[X1]; CBZ W0,L"], "exists (0:X0=1)");
    for command in ["liveness", "fix"] {
        under(IN_ORDER, &text, &format!("{command} -m m.cat")).assert(2, "not supported with virtual memory");
    }
    run("RISCV t\nVariant=vmsa\n{}\nP0;\nnop;").assert(2, "which lisa lacks for RISCV");
    run("RISCV t\n{}\nP0|P0.F;\nnop|nop;").assert(2, "only supported for AArch64");
}

#[test]
fn explanations_and_pictures_name_the_implicit_events_that_play_a_part() {
    let prelude = "PTE(x)=(af:0); PTE(z)=(valid:0); 0:X1=x; 0:X2=y; 0:X3=z;";
    let text = test(
        "Variant=vmsa\nTTHM=HA",
        prelude,
        &["LDR W0,[X1]; LDR W0,[X2]; LDR W0,[X3]"],
        "exists fault(P0)",
    );
    for command in ["explain -m m.cat", "draw -m m.cat --format dot"] {
        let output = under(IN_ORDER, &text, command);
        for words in [
            "translation: R PTE(x)",
            "access-flag update: W PTE(x)",
            "translation: R PTE(z)",
            "translation fault for z",
        ] {
            output.assert(0, words);
        }
        assert!(!output.out.contains("PTE(y)") && !output.out.contains("P1"), "{}", output.out);
    }
}

#[test]
fn shards_merge_to_the_same_states_and_faults() {
    let prelude = "0:X1=x; 1:X0=(oa:PA(y), af:0); 1:X1=PTE(x); 1:X2=(oa:PA(x), valid:0);";
    let columns = ["A: LDR W0,[X1]; B: LDR W0,[X1]", "SWP X0,X3,[X1]; SWP X2,X4,[X1]"];
    let text = test("Variant=vmsa,skip", prelude, &columns, "locations [1:X4; fault(P0:A); fault(P0:B)]");
    let folder = Folder::with(&[("t.litmus", &text), ("m.cat", IN_ORDER)]);
    for shard in 1..=2 {
        folder.write(
            &format!("{shard}.json"),
            folder.lisa(&format!("run -m m.cat --shard {shard}/2 t.litmus")).out,
        );
    }
    assert_eq!(folder.lisa("merge --format herd 1.json 2.json").states(), run(&text).states());
    assert_eq!(run(&text).states().len(), 6);
}

#[test]
fn a_printed_test_has_the_same_states() {
    let prelude = "PTE(x)=(af:0); 0:X1=x; 0:X2=(valid:0); 0:X3=PTE(x);";
    let columns = ["L: LDR W0,[X1]", "P0.F: STR X2,[X3]"];
    let text = test(
        "Variant=vmsa",
        prelude,
        &columns,
        "locations [fault(P0)] exists (fault(P0:L,x) /\\ PTE(x)=(af:0))",
    );
    let printed = crate::support::load(&text, IN_ORDER, &[]).0.draft().to_string();
    assert_eq!(
        (run(&printed).states(), run(&printed).observation()),
        (run(&text).states(), "Never 0 1"),
        "{printed}"
    );
}

#[test]
fn a_log_with_faults_can_be_compared() {
    let prelude = "0:X1=x; 1:X0=(oa:PA(x), valid:0); 1:X1=PTE(x);";
    let text = test("Variant=vmsa", prelude, &["L: LDR W0,[X1]", "STR X0,[X1]"], "exists (fault(P0))");
    let folder = Folder::with(&[("t.litmus", &text), ("m.cat", IN_ORDER), ("own.log", &herd(&text).out)]);
    assert_eq!(folder.lisa("compare -m m.cat --log own.log t.litmus").status, 0);
    folder.write("other.log", herd(&text).out.replace("Translation", "Permission"));
    folder
        .lisa("compare -m m.cat --log other.log t.litmus")
        .assert(1, "0:faults=Fault(P0:L,x,D-MMU:Permission)");
}

#[test]
fn code_is_not_read_without_its_variant_even_through_a_pointer() {
    let text = test("", "int64_t p=P0:L; 0:X1=p;", &["LDR X0,[X1]; L: LDR W2,[X0]"], "forall (0:X2=5)");
    run(&text).assert(2, "`ifetch`");
    // Like herd7, it goes on after a test that it cannot run.
    let output = herd(&text);
    assert!(output.err.contains("`ifetch`") && !output.out.contains("Observation"), "{}", output.err);
}

#[test]
fn a_field_of_a_descriptor_can_be_branched_on() {
    let code = "LDR X0,[X1]; TBNZ X0,#10,L; MOV W2,#1; L:";
    states("Variant=vmsa", "0:X1=PTE(x);", &[code], "0:X2", &["0:X2=0;"]);
    states("Variant=vmsa", "PTE(x)=(af:0); 0:X1=PTE(x);", &[code], "0:X2", &["0:X2=1;"]);
}

#[test]
fn slips_in_tags_and_settings_are_named() {
    let said = |header, prelude, postlude| run(&test(header, prelude, &["LDR W0,[X1]"], postlude));
    said("Variant=memtag", "tag(x)=3; 0:X1=x;", "").assert(2, "must hold a tag");
    said("Variant=memtag", "0:X1=x:rde;", "").assert(0, "none of the usual tags");
    said("Variant=memtag", "tag(x+64)=:red; 0:X1=x;", "").assert(0, "past the end");
    said("Variant=vmsa", "PTE(X)=(valid:0); 0:X1=x;", "").assert(0, "different pages");
    said("Variant=vmsa\nTTHM=HA\nTTHM=HD", "0:X1=x;", "").assert(0, "only the first line");
    said("TTHM=HA", "0:X1=x;", "").assert(0, "needs the variant `vmsa`");
    said("", "0:X1=x;", "exists (fault(P0,x,TagCheck))").assert(0, "needs the variant `memtag`");
    assert_eq!(said("Variant=vmsa", "PTE(x)=(valid:0); 0:X1=x;", "").err, "");
}

#[test]
fn an_instruction_is_shown_as_it_is_written() {
    states(
        "Variant=ifetch",
        r#"0:X0=instr:"ADR X3,.+4";"#,
        &["NOP"],
        "0:X0",
        &[r#"0:X0=instr:"ADR X3,.+4";"#],
    );
}
