//! C code to syntax trees. What the subset lacks is refused by name.

use lisa_source::{Result, Scanner};

use super::syntax::{Declaration, Expression, Kind, Loop, Statement, StatementKind};
use super::types::CType;
use crate::Type;

/// Longest first, each with how tightly it binds.
const OPERATORS: [(&str, u8); 18] = [
    ("||", 1),
    ("&&", 2),
    ("==", 6),
    ("!=", 6),
    ("<=", 7),
    (">=", 7),
    ("<<", 8),
    (">>", 8),
    ("|", 3),
    ("^", 4),
    ("&", 5),
    ("<", 7),
    (">", 7),
    ("+", 9),
    ("-", 9),
    ("*", 10),
    ("/", 10),
    ("%", 10),
];
const REFUSED: [&str; 13] = [
    "switch", "case", "goto", "return", "typedef", "static", "extern", "union", "enum", "sizeof", "typeof",
    "asm", "__asm__",
];

/// The parameters and the body of a process.
pub(super) fn function(scanner: &mut Scanner) -> Result<(Vec<Declaration>, Statement)> {
    scanner.expect("(")?;
    let mut parameters = Vec::new();
    let mut ahead = *scanner;
    if ahead.eat_word("void") && ahead.sees(")") {
        *scanner = ahead;
    }
    while !scanner.eat(")") {
        if !parameters.is_empty() {
            scanner.expect(",")?;
        }
        let base = CType::parse(scanner)?;
        let mut parameter = declarator(scanner, base)?;
        if scanner.eat("[") {
            scanner.integer()?;
            scanner.expect("]")?;
            parameter.declared = parameter.declared.pointer();
        }
        if parameter.declared.pointers == 0 {
            return Err(scanner
                .source()
                .error(parameter.span, "a parameter must be a pointer to a shared variable"));
        }
        parameters.push(parameter);
    }
    if !scanner.sees("{") {
        return Err(scanner.expected("`{`"));
    }
    Ok((parameters, statement(scanner)?))
}

fn declarator(scanner: &mut Scanner, base: CType) -> Result<Declaration> {
    let (declared, start) = (base.stars(scanner), scanner.position());
    let name = scanner.name(b"").ok_or_else(|| scanner.expected("a name"))?.to_owned();
    Ok(Declaration { name, span: scanner.span_from(start), declared, value: None })
}

fn nested<T>(scanner: &mut Scanner, inner: fn(&mut Scanner) -> Result<T>) -> Result<T> {
    scanner.enter()?;
    let result = inner(scanner)?;
    scanner.leave();
    Ok(result)
}

fn parenthesised(scanner: &mut Scanner) -> Result<Expression> {
    scanner.expect("(")?;
    let inner = nested(scanner, sequence)?;
    scanner.expect(")").map(|()| inner)
}

pub(super) fn statement(scanner: &mut Scanner) -> Result<Statement> {
    let start = scanner.position();
    let kind = if scanner.eat("{") {
        let mut statements = Vec::new();
        while !scanner.eat("}") {
            if scanner.at_end()
                || crate::frame::process_number(scanner.peek_word(b"")).is_some()
                || scanner.peek_word(b"") == "exists"
            {
                return Err(scanner.expected("`}`"));
            }
            statements.push(nested(scanner, statement)?);
        }
        StatementKind::Block(statements)
    } else if scanner.eat_word("if") {
        let (condition, span) = (parenthesised(scanner)?, scanner.span_from(start));
        let then = Box::new(nested(scanner, statement)?);
        let otherwise =
            scanner.eat_word("else").then(|| nested(scanner, statement).map(Box::new)).transpose()?;
        return Ok(Statement { span, kind: StatementKind::If(condition, then, otherwise) });
    } else if matches!(scanner.peek_word(b""), "while" | "do" | "for") {
        return repetition(scanner);
    } else {
        simple(scanner)?
    };
    Ok(Statement { span: scanner.span_from(start), kind })
}

/// A statement that ends in a semicolon.
fn simple(scanner: &mut Scanner) -> Result<StatementKind> {
    let kind = if scanner.sees(";") {
        StatementKind::Block(Vec::new())
    } else if scanner.eat_word("break") {
        StatementKind::Break
    } else if scanner.eat_word("continue") {
        StatementKind::Continue
    } else if CType::starts(scanner) {
        let (base, mut declarations) = (CType::parse(scanner)?, Vec::new());
        while declarations.is_empty() || scanner.eat(",") {
            let declaration = declarator(scanner, base)?;
            if scanner.sees("[") {
                return Err(scanner.error("local arrays are not supported: declare the array in the prelude"));
            }
            declarations.push(Declaration {
                value: scanner.eat("=").then(|| expression(scanner)).transpose()?,
                ..declaration
            });
        }
        StatementKind::Declare(declarations)
    } else {
        let value = sequence(scanner)?;
        if let Kind::Name(name) = &value.kind {
            if scanner.sees(":") {
                return Err(scanner.source().error(value.span, "labels are not supported"));
            }
            if !scanner.peek_word(b"").is_empty() {
                return Err(scanner
                    .source()
                    .error(value.span, format!("unknown type `{name}`"))
                    .suggest(name, Type::NAMED.iter().map(|(name, _)| *name)));
            }
        }
        StatementKind::Expression(value)
    };
    scanner.expect(";").map(|()| kind)
}

fn repetition(scanner: &mut Scanner) -> Result<Statement> {
    let start = scanner.position();
    let looped = |span, parts| Statement { span, kind: StatementKind::Loop(Box::new(parts)) };
    if scanner.eat_word("while") {
        let (condition, span) = (Some(nested(scanner, primary)?), scanner.span_from(start));
        return Ok(looped(
            span,
            Loop { condition, step: None, body: nested(scanner, statement)?, tests_first: true },
        ));
    }
    if scanner.eat_word("do") {
        let (body, start) = (nested(scanner, statement)?, scanner.position());
        if !scanner.eat_word("while") {
            return Err(scanner.expected("`while`"));
        }
        let (condition, span) = (Some(parenthesised(scanner)?), scanner.span_from(start));
        return scanner
            .expect(";")
            .map(|()| looped(span, Loop { condition, step: None, body, tests_first: false }));
    }
    scanner.eat_word("for");
    scanner.expect("(")?;
    let first = Statement { kind: simple(scanner)?, span: scanner.span_from(start) };
    let mut until = |end: &str| {
        let part = (!scanner.sees(end)).then(|| sequence(scanner)).transpose()?;
        scanner.expect(end).map(|()| part)
    };
    let (condition, step, span) = (until(";")?, until(")")?, scanner.span_from(start));
    let rest = looped(span, Loop { condition, step, body: nested(scanner, statement)?, tests_first: true });
    Ok(Statement { span, kind: StatementKind::Block(vec![first, rest]) })
}

fn finish(scanner: &Scanner, start: usize, kind: Kind) -> Expression {
    Expression { span: scanner.span_from(start), kind }
}

/// With the comma operator.
fn sequence(scanner: &mut Scanner) -> Result<Expression> {
    let (start, first) = (scanner.position(), expression(scanner)?);
    if !scanner.eat(",") {
        return Ok(first);
    }
    let rest = nested(scanner, sequence)?;
    Ok(finish(scanner, start, Kind::Binary(",", Box::new([first, rest]))))
}

pub(super) fn expression(scanner: &mut Scanner) -> Result<Expression> {
    let (start, left) = (scanner.position(), binary(scanner, 1)?);
    let kind = if scanner.eat("?") {
        let then = nested(scanner, sequence)?;
        scanner.expect(":")?;
        Kind::Conditional(Box::new([left, then, nested(scanner, expression)?]))
    } else {
        let operator = OPERATORS.iter().map(|&(symbol, _)| symbol).find(|symbol| scanner.sees(symbol));
        if operator.is_none() && !scanner.sees("=") {
            return Ok(left);
        }
        scanner.take(operator.map_or(0, str::len) + 1);
        Kind::Assign { operator, sides: Box::new([left, nested(scanner, expression)?]), gives_old: false }
    };
    Ok(finish(scanner, start, kind))
}

fn binary(scanner: &mut Scanner, loosest: u8) -> Result<Expression> {
    let (start, mut left, mut levels) = (scanner.position(), unary(scanner)?, 0);
    while let Some(&(symbol, level)) = OPERATORS.iter().find(|(symbol, _)| scanner.sees(symbol)) {
        if level < loosest || scanner.rest()[symbol.len()..].starts_with('=') {
            break;
        }
        scanner.eat(symbol);
        scanner.enter()?;
        levels += 1;
        let right = binary(scanner, level + 1)?;
        left = finish(scanner, start, Kind::Binary(symbol, Box::new([left, right])));
    }
    (0..levels).for_each(|_| scanner.leave());
    Ok(left)
}

/// `++` or `--`, as the operator that it applies.
fn increment(scanner: &mut Scanner) -> Option<&'static str> {
    [("++", "+"), ("--", "-")]
        .into_iter()
        .find(|(symbol, _)| scanner.eat(symbol))
        .map(|(_, operator)| operator)
}

fn incremented(operator: &'static str, target: Expression, gives_old: bool) -> Kind {
    let one = Expression { span: target.span, kind: Kind::Number(1, CType::INT) };
    Kind::Assign { operator: Some(operator), sides: Box::new([target, one]), gives_old }
}

fn unary(scanner: &mut Scanner) -> Result<Expression> {
    let (start, mut ahead) = (scanner.position(), *scanner);
    let kind = if let Some(operator) = increment(scanner) {
        incremented(operator, nested(scanner, unary)?, false)
    } else if let Some(operator @ (b'-' | b'+' | b'!' | b'~' | b'*' | b'&')) = scanner.peek() {
        scanner.take(1);
        Kind::Prefix(operator, Box::new(nested(scanner, unary)?))
    } else if ahead.eat("(") && CType::starts(&ahead) {
        *scanner = ahead;
        let target = CType::parse(scanner)?.stars(scanner);
        scanner.expect(")")?;
        Kind::Cast(target, Box::new(nested(scanner, unary)?))
    } else {
        let first = primary(scanner)?;
        return postfix(scanner, start, first);
    };
    Ok(finish(scanner, start, kind))
}

fn postfix(scanner: &mut Scanner, start: usize, operand: Expression) -> Result<Expression> {
    let kind = if let Some(operator) = increment(scanner) {
        incremented(operator, operand, true)
    } else if scanner.eat("[") {
        let index = nested(scanner, sequence)?;
        scanner.expect("]").map(|()| Kind::Binary("[", Box::new([operand, index])))?
    } else if scanner.sees(".") || scanner.sees("->") {
        return Err(scanner.error("members of structs, and floating-point numbers, are not supported"));
    } else {
        return Ok(operand);
    };
    scanner.enter()?;
    let whole = postfix(scanner, start, finish(scanner, start, kind))?;
    scanner.leave();
    Ok(whole)
}

fn primary(scanner: &mut Scanner) -> Result<Expression> {
    let (start, word) = (scanner.position(), scanner.peek_word(b""));
    let kind = match scanner.peek() {
        Some(b'(') if scanner.rest()[1..].trim_start().starts_with('{') => {
            return Err(scanner.error("statement expressions are not supported"));
        }
        Some(b'(') => return parenthesised(scanner),
        Some(b'"' | b'\'') => return Err(scanner.error("strings and characters are not supported")),
        Some(b'#') => {
            return Err(scanner.error("the preprocessor is not supported: put macros in a .def file"));
        }
        Some(b'0'..=b'9') => number(scanner)?,
        _ if REFUSED.contains(&word) => return Err(scanner.error(format!("`{word}` is not supported"))),
        _ if word.is_empty() || word == "else" => return Err(scanner.expected("an expression")),
        _ => {
            let name = scanner.take(word.len()).to_owned();
            let tags = if name.starts_with("__") && scanner.eat("{") { tags(scanner)? } else { Vec::new() };
            match scanner.sees("(") {
                true => Kind::Call { name, tags, arguments: nested(scanner, arguments)? },
                false if tags.is_empty() => Kind::Name(name),
                false => Kind::Call { name, tags, arguments: Vec::new() },
            }
        }
    };
    Ok(finish(scanner, start, kind))
}

fn number(scanner: &mut Scanner) -> Result<Kind> {
    let word = scanner.peek_word(b"").to_lowercase();
    let digits = word.trim_end_matches(['u', 'l']);
    let (suffix, radix) = (
        &word[digits.len()..],
        if digits.starts_with("0x") {
            16
        } else if digits.starts_with('0') {
            8
        } else {
            10
        },
    );
    let value = u64::from_str_radix(digits.trim_start_matches("0x"), radix)
        .map_err(|_| scanner.error(format!("`{word}` is not an integer of 64 bits")))?;
    scanner.take(word.len());
    let unsigned = suffix.contains('u');
    let bytes = if suffix.contains('l') || value >> (if unsigned || radix != 10 { 32 } else { 31 }) != 0 {
        8
    } else {
        4
    };
    Ok(Kind::Number(
        value as i64,
        CType::of(Type { bytes, signed: !unsigned && value >> (8 * bytes - 1) == 0 }),
    ))
}

fn tags(scanner: &mut Scanner) -> Result<Vec<String>> {
    let mut tags = Vec::new();
    while tags.is_empty() || scanner.eat(",") {
        tags.push(scanner.name(b"-").ok_or_else(|| scanner.expected("a tag"))?.to_owned());
    }
    scanner.expect("}").map(|()| tags)
}

fn arguments(scanner: &mut Scanner) -> Result<Vec<Expression>> {
    scanner.expect("(")?;
    let mut arguments = Vec::new();
    while !scanner.eat(")") {
        if !arguments.is_empty() && !scanner.eat(",") {
            return Err(scanner.expected("`,` or `)`"));
        }
        let (start, mut ahead) = (scanner.position(), *scanner);
        match ["&~", "+", "-", "&", "|", "^"]
            .into_iter()
            .find(|operator| ahead.eat(operator))
            .filter(|_| ahead.sees(","))
        {
            Some(operator) => {
                *scanner = ahead;
                arguments.push(finish(scanner, start, Kind::Operator(operator)));
            }
            None => arguments.push(expression(scanner)?),
        }
    }
    Ok(arguments)
}
