//! Changes to the text of an assembly test that give it mixed sizes, or calls and a stack.

use fastrand::Rng;

use super::sketch::Dialect;

/// The start of an instruction, and what may replace it: a new start, and a new end for its address.
type Narrowing = (&'static str, &'static [(&'static str, &'static str)]);

fn narrowings(dialect: Dialect) -> &'static [Narrowing] {
    match dialect {
        Dialect::X86 => &[
            ("movl (", &[("movzwl 2(", ""), ("movzbl (", ""), ("movzwl 1(", "")]),
            ("lock incl (", &[("lock incb 1(", ""), ("lock incw (", "")]),
            ("sfence", &[("movb $1,1(%r10)", ""), ("movw $2,(%r11)", "")]),
        ],
        Dialect::RiscV => &[
            ("lw ", &[("lbu ", ""), ("lhu ", "2("), ("lhu ", "1(")]),
            ("sw ", &[("sb ", ""), ("sh ", "2(")]),
            ("amoswap.w ", &[("amoswap.b ", "")]),
            ("amoadd.w ", &[("amoadd.h ", "")]),
        ],
        Dialect::AArch64 => &[
            ("LDR W", &[("LDRB W", ""), ("LDRH W", ",#2]"), ("LDRH W", ",#1]")]),
            ("STR W", &[("STRB W", ""), ("STRH W", ",#2]")]),
            ("LDAR W", &[("LDARH W", "")]),
            ("STLR W", &[("STLRB W", "")]),
            ("SWP W", &[("SWPB W", "")]),
            ("CAS W", &[("CASH W", "")]),
        ],
        _ => &[("lwz ", &[("lbz ", "3("), ("lhz ", "")]), ("stw ", &[("stb ", "3("), ("sth ", "")])],
    }
}

/// Makes some accesses narrower, and moves some of those inside their variables.
pub fn narrowed(dialect: Dialect, text: &str, seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let narrow = |cell: &str| {
        let found = narrowings(dialect)
            .iter()
            .find_map(|(start, new)| Some((cell.trim_start().strip_prefix(start)?, new)));
        let Some((rest, new)) = found.filter(|_| random.bool()) else { return cell.to_owned() };
        let (start, end) = new[random.usize(..new.len())];
        let rest = match end {
            "" => rest.to_owned(),
            _ if end.ends_with(']') => rest.replace(']', end),
            _ => rest.replace("0(x", &format!("{end}x")).replace("0(r", &format!("{end}r")),
        };
        format!("{}{start}{rest}", &cell[..cell.len() - cell.trim_start().len()])
    };
    text.split_inclusive(['|', ';']).map(narrow).collect()
}

/// Makes each process a function, which keeps its return address on the stack while it calls another.
pub fn called(dialect: Dialect, text: &str) -> String {
    let [before, after] = match dialect {
        Dialect::X86 => ["call Body; jmp Done; Leaf: ret; Body: call Leaf", "call Leaf; ret; Done:"],
        Dialect::RiscV => [
            "call Body; j Done; Leaf: ret; Body: addi sp,sp,-16; sd ra,8(sp); call Leaf",
            "call Leaf; ld ra,8(sp); addi sp,sp,16; ret; Done:",
        ],
        Dialect::AArch64 => [
            "BL Body; B Done; Leaf: RET; Body: STR X30,[SP,#-16]!; BL Leaf",
            "BL Leaf; LDR X30,[SP],#16; RET; Done:",
        ],
        _ => ["bl Body; b Done; Leaf: blr; Body: mflr r30; bl Leaf", "bl Leaf; mtlr r30; blr; Done:"],
    };
    let (start, end) = (text.find("\nP0").unwrap() + 1, text.find("locations").unwrap());
    let body = start + text[start..].find('\n').unwrap() + 1;
    let count = text[start..body].split('|').count();
    let rows =
        |code: &str| code.split(';').map(|cell| vec![cell; count].join(" | ") + " ;\n").collect::<String>();
    [&text[..body], &rows(before), &text[body..end], &rows(after), &text[end..]].concat()
}
