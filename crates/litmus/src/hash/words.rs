//! An instruction as tokens, from which each dialect spells its normal form.

use std::fmt::{self, Write};

use lisa_source::{Result, Scanner};

use crate::Dialect;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Word(&'a str),
    /// Without any `#` before it.
    Number(i64),
    Symbol(char),
    /// A last word that is a label's name.
    Label {
        written: &'a str,
        normal: &'a str,
    },
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Word(word) | Self::Label { normal: word, .. } => out.write_str(word),
            Self::Number(number) => number.fmt(out),
            Self::Symbol(symbol) => out.write_char(symbol),
        }
    }
}

/// Reads as far as the end of a cell.
pub(super) fn tokens<'a>(scanner: &mut Scanner<'a>) -> Result<Vec<Token<'a>>> {
    let mut tokens = Vec::with_capacity(12);
    while let Some(next) = scanner.rest().chars().next() {
        let is_prefix = matches!(tokens[..], [Token::Word(word)] if word.eq_ignore_ascii_case("lock"));
        if next == ';' && !is_prefix || next == '|' && !scanner.sees("|=") {
            break;
        }
        let is_sign = next == '+' && matches!(tokens.last(), Some(Token::Symbol(',')));
        if next == '#' || next == ';' || is_sign {
            scanner.take(1);
            continue;
        }
        let word = scanner.peek_word(b"%$./-");
        tokens.push(match scanner.integer()? {
            Some(number) => Token::Number(number),
            None if word == "." || word.contains(|own: char| own.is_ascii_alphanumeric()) => {
                Token::Word(scanner.take(word.len()))
            }
            None => {
                scanner.take(next.len_utf8());
                Token::Symbol(next)
            }
        });
    }
    Ok(tokens)
}

/// A register under its one name, or any other word as it is.
pub(super) fn one_name(word: &str, dialect: &Dialect) -> String {
    (dialect.register)(word).map_or_else(|| word.to_owned(), |(name, _)| name)
}

/// A machine instruction, cut at every comma.
pub(super) struct Parts {
    pub mnemonic: String,
    pub operands: Vec<String>,
}

impl Parts {
    /// `word` spells a register or another word among the operands, and `mark` goes before each number.
    pub fn new(tokens: &[Token], mark: &str, word: impl Fn(&str) -> String) -> Option<Self> {
        let (Token::Word(mnemonic), rest) = tokens.split_first()? else { return None };
        let operand = |tokens: &[Token]| {
            let (mut text, mut after_word) = (String::new(), false);
            for token in tokens {
                let is_word = !matches!(token, Token::Symbol(_));
                text += if after_word && is_word { " " } else { "" };
                after_word = is_word;
                _ = match token {
                    Token::Word(own) => text.write_str(&word(own)),
                    Token::Number(number) => write!(text, "{mark}{number}"),
                    other => write!(text, "{other}"),
                };
            }
            text
        };
        let operands = rest.split(|token| *token == Token::Symbol(',')).filter(|tokens| !tokens.is_empty());
        Some(Self { mnemonic: (*mnemonic).to_owned(), operands: operands.map(operand).collect() })
    }

    pub fn rename(&mut self, names: &[(&str, &str)]) {
        if let Some((_, new)) = names.iter().find(|(old, _)| *old == self.mnemonic) {
            (*new).clone_into(&mut self.mnemonic);
        }
    }

    /// Writes out the offset that a last operand such as `(x5)` leaves out.
    pub fn with_offset(&mut self) {
        self.operands
            .last_mut()
            .filter(|last| last.starts_with('('))
            .into_iter()
            .for_each(|last| last.insert(0, '0'));
    }

    /// With `gap` after the mnemonic and `comma` between operands.
    pub fn joined(&self, gap: &str, comma: &str) -> String {
        let gap = if self.operands.is_empty() { "" } else { gap };
        [&self.mnemonic, gap, &self.operands.join(comma)].concat()
    }

    pub fn plain(&self) -> String {
        self.joined(" ", ",")
    }
}
