//! Files as people save them.

use crate::*;

#[test]
fn every_saving_gives_the_clean_result() {
    let (test, model) = (
        sb().replacen('\n', "\n(* caf\u{e9} *)\n", 1),
        "\"m\" (* caf\u{e9} *)\ninclude \"cos.cat\"\nacyclic po | rf | co | fr\n",
    );
    let savings: [fn(&str) -> Vec<u8>; 9] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|character| character as u8).collect(),
        |text| text.replace(' ', "\u{a0}").into(),
        |text| text.replace(' ', "\t").into(),
        |text| format!("\n\n(* mine *)\n{text}").into(),
        |text| text.trim_end().into(),
    ];
    for (index, save) in savings.iter().enumerate() {
        let folder = Folder::with(&[]);
        folder.write("t.litmus", save(&test));
        folder.write("m.cat", save(model));
        assert_eq!(
            folder.lisa("run --format herd -m m.cat t.litmus").observation(),
            "Never 0 3",
            "saving {index}"
        );
    }
}

#[test]
fn what_holds_no_test_says_so() {
    let folder = Folder::with(&[
        ("empty.litmus", ""),
        ("notes/a.txt", "a"),
        ("z.litmus", "Z80 z\n{ }\nP0 ;"),
        ("zero.litmus", "LISA\0\0 a"),
        ("@loop", "@loop"),
    ]);
    let cases = [
        ("empty.litmus", "the file is empty"),
        ("notes", "holds no tests"),
        ("z.litmus", "unknown dialect `Z80`"),
        ("zero.litmus", "not text"),
        ("@loop", "includes itself"),
        ("gone.litmus", "cannot read gone.litmus"),
    ];
    for (path, message) in cases {
        folder.lisa(&format!("run {path}")).assert(2, message);
    }
}

#[test]
fn an_empty_setting_is_not_taken_for_the_default() {
    let folder = Folder::with(&[("empty", ""), ("t.litmus", &sb())]);
    folder.lisa("run --conf empty t.litmus").assert(2, "empty: the file is empty");
    folder.lisa("herd -model sc.cat -kinds empty t.litmus").assert(0, "for -kinds is empty");
}

#[test]
fn an_ending_may_be_in_upper_case() {
    Folder::with(&[("M.CAT", "\"m\"\nacyclic po")]).lisa("check M.CAT").assert(0, "ok  M.CAT");
}

#[test]
fn a_list_names_tests_beside_it() {
    Folder::with(&[("d/@all", "# mine\nt.litmus\n"), ("d/t.litmus", &sb())])
        .lisa("run d/@all")
        .assert(0, "Never");
}
