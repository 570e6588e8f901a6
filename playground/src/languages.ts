// Highlighting. It only colours words: the server's parsers say what is wrong.

import { StreamLanguage, type StringStream } from "@codemirror/language";

type Rule = readonly [pattern: RegExp, style: string | null];

interface State {
  /** How many `(*` are open. */
  depth: number;
  inBlockComment: boolean;
  /** The test's first word. */
  dialect: string;
  part: "header" | "initial" | "code" | "condition" | "program";
  braces: number;
  /** Whether the next word is the first of a cell, and so a mnemonic. */
  cellStart: boolean;
}

function startState(): State {
  return { depth: 0, inBlockComment: false, dialect: "", part: "header", braces: 0, cellStart: true };
}

function first(stream: StringStream, rules: readonly Rule[]): string | null {
  const rule = rules.find(([pattern]) => stream.match(pattern));
  if (!rule) stream.next();
  return rule?.[1] ?? null;
}

/** `nested` is off in C, where `(*x)` follows a pointer. */
function comment(stream: StringStream, state: State, nested: boolean): boolean {
  if (state.depth === 0 && !state.inBlockComment) {
    if (stream.match(/^\/\/.*/)) return true;
    if (nested && stream.match("(*")) state.depth = 1;
    else if (stream.match("/*")) state.inBlockComment = true;
    else return false;
  }
  while (!stream.eol() && (state.depth > 0 || state.inBlockComment)) {
    if (state.inBlockComment && stream.match("*/")) state.inBlockComment = false;
    else if (state.depth > 0 && stream.match("(*")) state.depth++;
    else if (state.depth > 0 && stream.match("*)")) state.depth--;
    else stream.next();
  }
  return true;
}

const STRING: Rule = [/^"[^"]*"?/, "string"];
const NUMBER: Rule = [/^[#$]?-?(0x[\da-f]+|\d+)\b/i, "number"];
const WORD: Rule = [/^\w+/, null];

function words(list: string): RegExp {
  return new RegExp(`^(${list.replaceAll(" ", "|")})(?![\\w.-])`);
}

const CAT: Rule[] = [
  STRING,
  [words("acyclic irreflexive empty flag undefined_unless assert"), "strong"],
  [words("let rec and in fun as include procedure call forall do with from enum instructions default"), "keyword"],
  [words("show unshow debug match if then else begin end try when variant catdep not subset"), "keyword"],
  [words("po rf co fr rfe rfi coe coi fre fri loc int ext id rmw addr data ctrl po-loc"), "atom"],
  [/^'[\w.-]+/, "string"],
  [/^[A-Z][\w.-]*/, "typeName"],
  [/^(\^-1|->|[|&;\\*+?~=])/, "operator"],
  [/^\w[\w.-]*'?/, null],
];

const C: Rule[] = [
  STRING,
  [/^P\d+\b/, "strong"],
  [/^#\s*\w+/, "keyword"],
  [words("if else while do for break continue return goto switch case default sizeof typedef static"), "keyword"],
  [
    words("int long char short void unsigned signed volatile const struct union enum _Atomic atomic_int \\w+_t"),
    "typeName",
  ],
  [/^memory_order_\w+/, "string"],
  [/^[a-z_]\w*(?=\s*[({])/i, "atom"],
  NUMBER,
  WORD,
];

const QUANTIFIER = words("~?exists forall filter locations scopes regions final");
const CONDITION: Rule[] = [
  [QUANTIFIER, "keyword"],
  [/^(\/\\|\\\/|=>|~|not\b)/, "operator"],
  [/^\d+:\w+/, null],
  NUMBER,
  WORD,
];

/** Registers of LISA and Power, AArch64 and RISC-V, and x86. */
const REGISTER = /^(%\w+|([rwxsta]\d+|[wx]zr|zero|[er]([a-d]x|[sd]i))\b)/i;

function cell(stream: StringStream, state: State): string | null {
  if (stream.match(/^[|;]/)) {
    state.cellStart = true;
    return "punctuation";
  }
  if (state.cellStart && stream.match(/^(P\d+\b|\w+:)/)) return "strong";
  if (state.cellStart && stream.match(/^[a-z][\w.]*/i)) {
    state.cellStart = false;
    return "keyword";
  }
  if (state.dialect === "LISA" && stream.match(/^\[[^\]|;]*\]/)) return "string";
  return first(stream, [[REGISTER, "atom"], NUMBER, WORD]);
}

/** A litmus test starts with the name of its dialect, in capitals. */
const PROGRAM_START = /^[#_a-z]/;

function litmusToken(stream: StringStream, state: State): string | null {
  if (stream.eatSpace()) return null;
  if (!state.dialect && state.depth === 0 && !state.inBlockComment && stream.match(PROGRAM_START, false)) {
    Object.assign(state, { dialect: "C", part: "program" });
  }
  if (state.part === "program") return comment(stream, state, false) ? "comment" : first(stream, C);
  const inC = state.dialect === "C" && state.part === "code";
  if (comment(stream, state, !inC || state.braces === 0)) return "comment";
  if (!state.dialect) {
    stream.match(/^\S+/);
    state.dialect = stream.current();
    return "keyword";
  }
  if (state.part === "header") {
    if (!stream.eat("{")) return first(stream, [STRING, [/^\w+=.*/, "comment"], [/^[^\s{(]+/, "strong"]]);
    state.part = "initial";
    return null;
  }
  if (state.part !== "condition" && stream.match(/^[{}]/)) {
    state.braces += stream.current() === "{" ? 1 : -1;
    if (state.braces < 0) Object.assign(state, { part: "code", braces: 0 });
    return null;
  }
  if (state.part === "code" && state.braces === 0 && state.cellStart && stream.match(QUANTIFIER, false)) {
    state.part = "condition";
  }
  if (state.part !== "code") return first(stream, CONDITION);
  return inC ? first(stream, C) : cell(stream, state);
}

const languageData = { commentTokens: { block: { open: "(*", close: "*)" } } };

export const litmus = StreamLanguage.define<State>({ startState, token: litmusToken, languageData });

export const cat = StreamLanguage.define<State>({
  startState,
  token: (stream, state) => (comment(stream, state, true) ? "comment" : first(stream, CAT)),
  languageData,
});

export const macros = StreamLanguage.define<State>({
  startState,
  token: (stream, state) => (comment(stream, state, false) ? "comment" : first(stream, C)),
  languageData: { commentTokens: { line: "//" } },
});
