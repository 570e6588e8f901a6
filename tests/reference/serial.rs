//! Random tests with page tables: ruling out combinations of paths before the model sees them changes no result.

use fastrand::Rng;
use lisa_cat::{Model, NoFiles};
use lisa_engine::{Options, Problem, Strategy};
use lisa_source::Source;

use crate::summary::{Summary, agree, control};
use crate::support::{litmus, seeds};

const INSTRUCTIONS: [&str; 7] = [
    "LDR W0,[X1]",
    "LDR X4,[X3]",
    "LDR X4,[X3]; TBZ X4,#10,end",
    "STR X5,[X3]",
    "STR X6,[X3]",
    "MOV X4,X6; CAS X4,X5,[X3]",
    "SWP X5,X4,[X3]; CMP X4,X6; B.NE end",
];

/// Together they make accesses take turns. A model that lacks one must lose no execution by that.
const LAWS: [&str; 7] = [
    "irreflexive [Exp & W] ; here ; co",
    "irreflexive [Exp & W] ; here ; [Exp] ; fr",
    "irreflexive ([Exp & R] ; here | rmw) ; rf",
    "irreflexive ([Exp & R] ; here ; [Exp] | [Exp] ; rmw) ; co ; rf",
    "irreflexive [Exp & R] ; here ; [Exp] ; fr ; rf",
    "irreflexive [NExp & PTE] ; rmw ; co ; rf",
    "empty rmw & (fr ; co)",
];

#[test]
fn accesses_are_made_to_take_turns_only_where_the_model_says_so() {
    let (mut compared, mut spared) = (0, 0);
    for seed in seeds(120) {
        let random = &mut Rng::with_seed(seed);
        let mut process = |count| {
            let code: Vec<_> = (0..count).map(|_| INSTRUCTIONS[random.usize(..INSTRUCTIONS.len())]).collect();
            code.join("; ") + "; end:"
        };
        let processes = [process(2), process(1)];
        let registers = |p| {
            format!("{p}:X1=x; {p}:X3=PTE(x); {p}:X5=(oa:PA(x), af:0); {p}:X6=(oa:PA(x)); pteval_t {p}:X4;")
        };
        let header = format!("AArch64 t\nVariant=vmsa{}", ["", "\nTTHM=HA"][random.usize(..2)]);
        let text = litmus(&[0, 1].map(registers).concat(), &processes, "locations [0:X4; 1:X4; PTE(x)]")
            .replacen("LISA test", &header, 1);
        let lacking = random.usize(..2 * LAWS.len());
        let laws: Vec<_> = (0..LAWS.len()).filter(|&law| law != lacking).map(|law| LAWS[law]).collect();
        let cat = format!("\"m\"\ninclude \"cos.cat\"\nlet here = po & loc\n{}\n", laws.join("\n"));
        let test = lisa_litmus::parse(&Source::new("t", &text), &Default::default()).unwrap();
        let (model, control) = (Model::load(&Source::new("m", &cat), None, &NoFiles).unwrap(), control(1));
        let [pruned, plain] = [Strategy::Automatic, Strategy::Listing].map(|strategy| {
            let problem =
                Problem::new(&test, &model, &Options { strategy, ..Options::default() }, &control).unwrap();
            problem.search(&Default::default(), &control).unwrap()
        });
        if control.stopped().is_none() {
            agree("the results", &Summary::of(&pruned.tally), &Summary::of(&plain.tally))
                .unwrap_or_else(|fault| panic!("{fault}\nseed {seed}\n{text}\n{cat}"));
            compared += 1;
            spared += usize::from(pruned.stats.structures < plain.stats.structures);
        }
    }
    assert!(spared * 10 > compared, "structures were spared in {spared} of {compared} tests");
}
