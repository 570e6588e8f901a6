//! The `Result:` comment, which says what a test's author expects.

/// What follows `Result:` on the line that the kernel's judgelitmus.sh reads: the first that starts with
/// ` * Result: ` or `(* Result: `. In a test with no such line, any comment or line may start with the word.
pub(crate) fn expectation(text: &str) -> Option<&str> {
    let judged = |line| str::strip_prefix(line, [' ', '('])?.strip_prefix("* Result: ");
    let loose = |line| {
        let (before, rest) = str::split_once(line, "Result:")?;
        let before = before.trim_end();
        (before.is_empty() || before.ends_with(['*', '/', '"', '#'])).then_some(rest)
    };
    let rest = text.lines().find_map(judged).or_else(|| text.lines().find_map(loose))?;
    Some(rest.split("*)").next()?.split("*/").next()?.trim())
}
