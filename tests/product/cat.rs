//! The language cat.

use crate::*;

fn under(model: &str) -> Output {
    Folder::with(&[("t.litmus", &sb()), ("m.cat", &format!("\"m\"\ninclude \"cos.cat\"\n{model}\n"))])
        .lisa("run --format herd -m m.cat --variant on t.litmus")
}

#[test]
fn many_ways_to_say_sequential_consistency() {
    let models = [
        "acyclic po | rf | co | fr",
        "let rec order = po | rf | co | fr | order ; order\nirreflexive order",
        "let rec a = po | b ; b and b = a | rf | co | fr\nirreflexive a",
        "let rec order = po | rf | co | fr | order ; order when irreflexive order",
        "let join (a, b) = a | b\nlet more = fun r -> r | fr\nacyclic join (join (po, rf), more co)",
        "let rec all s = match s with || {} -> 0 || r ++ rest -> r | all rest end\nacyclic all {po, rf, co, fr}",
        "procedure order(r) = acyclic po | r end\ncall order(rf | co | fr)",
        "with order from linearisations(M, po | co0)\nempty (rf | co | fr) \\ order\nflag empty order as none",
        "enum modes = 'weak || 'strong\nlet pick m = match m with 'weak -> 0 || 'strong -> po end\nforall m in modes do acyclic pick m | rf | co | fr end",
        "acyclic (if \"on\" then po else 0) | (if \"off\" then id else rf) | (try missing with co) | fr",
        "acyclic (if rf & (IW * R) = rf then id else 0)",
        "~empty rf \\ (IW * R)",
        "empty (po ; fr ; po ; fr) & (id | 0+)",
    ];
    for model in models {
        assert_eq!(
            under(model).states(),
            ["0:r1=0; 1:r1=1;", "0:r1=1; 1:r1=0;", "0:r1=1; 1:r1=1;"],
            "{model}"
        );
    }
}

#[test]
fn each_choice_is_an_execution() {
    assert_eq!(under("with s from {R, W, M}").observation(), "Sometimes 3 9");
    assert_eq!(under("with order from linearisations(M \\ IW, po)").observation(), "Sometimes 6 18");
}

#[test]
fn a_closure_inside_an_intersection_is_kept() {
    assert_eq!(under("empty id & (0 | (po | fr)+)").observation(), "Never 0 3");
}

#[test]
fn primitives() {
    let facts = [
        "domain(po) = W \\ IW",
        "range(po) = R",
        "classes-loc(M) = classes(loc)",
        "loc2events('x) | loc2events('y) = M",
        "fromto(F) = 0",
        "different-values(rf) = 0",
        "delift(lift(classes-loc(M), po)) = (M * M) \\ loc",
        "bisimulation(po, id) = id",
    ];
    for fact in facts {
        let model = format!(
            "enum names = 'x || 'y\nempty (if ({}) then 0 else id)",
            fact.replacen(" = ", ") = (", 1)
        );
        assert_eq!(under(&model).observation(), "Sometimes 1 3", "{fact}");
    }
}

#[test]
fn flags_and_undefined_behaviour_come_from_allowed_executions_only() {
    let both = "~empty (po ; fr ; po ; fr) & id";
    under(&format!("flag {both} as stale")).assert(0, "Flag stale");
    assert!(!under(&format!("flag {both} as stale\nacyclic po | fr")).out.contains("Flag"));
    under("undefined_unless acyclic po | fr as tidy").assert(0, "Undef\n");
    under("assert acyclic po | fr as tidy").assert(2, "the assertion `tidy` fails");
}

#[test]
fn a_result_with_no_execution_warns() {
    under("empty po").assert(0, "No execution is allowed at all");
}

#[test]
fn errors_name_their_cause() {
    let cases = [
        ("let order = po\nacyclic ordr", "did you mean `order`?"),
        ("acyclic W", "expected a relation"),
        ("acyclic (po", "expected `)`"),
        ("(* open", "never closed"),
        ("include \"none.cat\"", "cannot find the file `none.cat`"),
        ("include \"m.cat\"", "in a cycle"),
        ("let rec f x = f x | x\nacyclic f po", "limit"),
    ];
    for (model, message) in cases {
        under(model).assert(2, message);
    }
}

#[test]
fn a_users_file_wins_over_the_bundled_one() {
    let folder = Folder::with(&[("t.litmus", &sb()), ("sc.cat", "\"not really\"\n")]);
    assert_eq!(folder.lisa("run --format herd -m sc.cat t.litmus").observation(), "Sometimes 1 3");
}

#[test]
fn a_bell_declares_tags_scopes_and_regions() {
    let bell = "enum tags = 'on || 'off\ninstructions R[tags]\ninstructions W[tags]\ndefault W[{'on}]\ndefault R[{'off}]\n\
                enum scopes = 'near || 'far\nlet wider s = match s with 'near -> 'far end\nenum regions = 'shared || 'local";
    let model = "\"m\"\ninclude \"cos.cat\"\nacyclic ([On] ; po ; [Off & Shared]) | (fr & tag2scope('near))";
    let run = |trees: &str| {
        let test = litmus("", &SB, &format!("{trees}\n{SB_OUTCOME}"));
        Folder::with(&[("t.litmus", &test), ("m.bell", bell), ("m.cat", model)])
            .lisa("run --format herd -m m.cat --bell m.bell t.litmus")
    };
    assert_eq!(run("scopes: (far (near P0 P1))\nregions: x: shared, y: shared").observation(), "Never 0 3");
    assert_eq!(
        run("scopes: (far (near P0) (near P1))\nregions: x: shared, y: shared").observation(),
        "Sometimes 1 3"
    );
    assert_eq!(
        run("scopes: (far (near P0 P1))\nregions: x: shared, y: local").observation(),
        "Sometimes 1 3"
    );
}

#[test]
fn a_test_with_no_scope_tree_has_the_trivial_scope() {
    assert_eq!(
        under("enum scopes = 'trivial\nacyclic po | fr & tag2scope('trivial)").observation(),
        "Never 0 3"
    );
}

#[test]
fn a_set_that_doubles_with_each_pair_is_not_listed() {
    let model = |pairs: &str, check: &str| {
        format!(
            "\"m\"\nlet rec orient(found, pairs) = match pairs with {{}} -> found || pair ++ rest ->\n\
             let with-each added = map (fun known -> known | added) found in\n\
             orient(with-each(pair ++ 0) | with-each((pair ++ 0)^-1), rest) end\n\
             with order from orient({{0}}, {pairs})\n{check}"
        )
    };
    let executions = |stores: usize, pairs: &str, check: &str| {
        let code: Vec<_> = (0..stores).map(|index| format!("w[] x{index} 1")).collect();
        let test = litmus("", &[code.join("; ")], "exists (x0=1)");
        let folder = Folder::with(&[("t.litmus", &test), ("m.cat", &model(pairs, check))]);
        folder.lisa("run --format herd -m m.cat t.litmus").observation().to_owned()
    };
    assert_eq!(executions(3, "po", ""), "Always 8 0");
    assert_eq!(executions(3, "po", "acyclic order"), "Always 6 0");
    // A pair that comes twice can be there both ways, so these are listed.
    assert_eq!(executions(3, "po | po^-1", ""), "Always 27 0");
    assert_eq!(executions(12, "po", "acyclic order | po"), "Always 1 0");
}

#[test]
fn a_product_that_a_model_builds_by_recursion_is_not_listed() {
    let executions = |stores: usize, step: &str, start: &str, check: &str| {
        let model = format!(
            "\"m\"\nlet rec all(done, so-far, groups) = match groups with {{}} -> so-far ++ done\n\
             || group ++ groups -> let rec each(done, group) = match group with {{}} -> done\n\
             || order ++ group -> each(all(done, {step}, groups), group) end in each(done, group) end\n\
             let orders = map (fun writes -> linearisations(writes, 0)) (classes-loc(W \\ IW))\n\
             with order from all({start}, orders)\n{check}"
        );
        let code: Vec<_> = (0..stores).map(|index| format!("w[] x {index}; w[] y {index}")).collect();
        let test = litmus("", &[code.join("; "), "r[] r0 z".to_owned()], "exists (1:r0=0)");
        let folder = Folder::with(&[("t.litmus", &test), ("m.cat", &model)]);
        folder.lisa("run --format herd -m m.cat t.litmus").observation().to_owned()
    };
    assert_eq!(executions(3, "so-far | order", "{}, 0", ""), "Always 36 0");
    assert_eq!(executions(12, "so-far | order", "{}, 0", "acyclic order | po"), "Always 1 0");
    // These only look like products.
    assert_eq!(executions(3, "order | order", "{}, 0", ""), "Always 6 0");
    assert_eq!(executions(3, "so-far | order", "{po}, 0", ""), "Always 37 0");
    assert_eq!(executions(3, "so-far | order", "{}, po", "acyclic order"), "Always 1 0");
}

#[test]
fn a_function_is_not_taken_for_the_product_that_had_its_name_and_place() {
    let model = "\"m\"\nlet unused groups =\n\
        let rec all(done, so-far, groups) = match groups with {} -> so-far ++ done\n\
        || group ++ groups -> let rec each(done, group) = match group with {} -> done\n\
        || order ++ group -> each(all(done, so-far | order, groups), group) end in each(done, group) end\n\
        in all({}, 0, groups)\n\
        let one groups = let rec all(done, so-far, groups) = {so-far} in all({}, 0, groups)\n\
        with order from one({linearisations(W \\ IW, 0)})\n";
    let test = litmus("", &["w[] x 1; w[] y 1"], "exists (x=1)");
    let folder = Folder::with(&[("t.litmus", &test), ("m.cat", model)]);
    assert_eq!(folder.lisa("run --format herd -m m.cat t.litmus").observation(), "Always 1 0");
}
