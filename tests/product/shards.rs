//! `--shard` and `lisa merge`.

use crate::*;

fn shards(folder: &Folder, paths: &str, count: u32) {
    (1..=count).for_each(|index| {
        folder
            .write(&format!("{index}.json"), folder.lisa(&format!("run --shard {index}/{count} {paths}")).out)
    });
}

#[test]
fn shards_merge_into_the_unsharded_result() {
    let folder = Folder::with(&[
        ("t/a.litmus", &counters(7)),
        ("t/b.litmus", &sb()),
        ("t/c.litmus", "bad"),
        ("t/d.litmus", &counters(3)),
    ]);
    for paths in ["t", "t/a.litmus", "t/a.litmus t/b.litmus", "-m tso.cat -m sc.cat t"] {
        shards(&folder, paths, 3);
        assert_eq!(
            folder.lisa("merge 3.json 1.json 2.json").out,
            folder.lisa(&format!("run --format json {paths}")).out,
            "{paths}"
        );
    }
}

#[test]
fn merge_refuses_what_does_not_add_up() {
    let folder = Folder::with(&[("t.litmus", &counters(4))]);
    shards(&folder, "t.litmus", 2);
    folder.write("other.json", folder.lisa("run --shard 2/2 -m tso.cat t.litmus").out);
    folder.lisa("merge 1.json").assert(2, "shards are missing: 2");
    folder.lisa("merge 1.json 2.json 1.json").assert(2, "given twice");
    folder.lisa("merge 1.json other.json").assert(2, "different tests, models");
    folder.lisa("run --shard 3/2 t.litmus").assert(2, "K from 1 to N");
}
