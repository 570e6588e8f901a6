// One editor. Tab is left to the browser, so the keyboard is never trapped in it.

import { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
import { bracketMatching, HighlightStyle, type Language, syntaxHighlighting } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { Annotation, StateEffect, StateField, Transaction } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { tags } from "@lezer/highlight";

interface Range {
  from: number;
  to: number;
}

const STYLES = [
  "comment",
  "keyword",
  "string",
  "number",
  "atom",
  "typeName",
  "operator",
  "punctuation",
  "strong",
] as const;
const highlighting = HighlightStyle.define(STYLES.map((style) => ({ tag: tags[style], class: `tok-${style}` })));

/** On a change that the page made, as against one that was typed. */
const loaded = Annotation.define<boolean>();

const setStressed = StateEffect.define<DecorationSet>();
const stressed = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (marks, change) =>
    change.effects.find((effect) => effect.is(setStressed))?.value ?? (change.docChanged ? Decoration.none : marks),
  provide: (field) => EditorView.decorations.from(field),
});

export class Editor {
  private readonly view: EditorView;
  private hasLoaded = false;

  constructor(parent: HTMLElement, label: string, hint: string, language: Language, onEdit: (text: string) => void) {
    const extensions = [
      lineNumbers(),
      history(),
      bracketMatching(),
      keymap.of([...defaultKeymap, ...historyKeymap]),
      language,
      syntaxHighlighting(highlighting),
      stressed,
      placeholder(hint),
      EditorView.contentAttributes.of({ "aria-label": label }),
      EditorView.updateListener.of((update) => {
        const typed = update.transactions.some((change) => change.docChanged && !change.annotation(loaded));
        if (typed) onEdit(update.state.doc.toString());
      }),
    ];
    this.view = new EditorView({ parent, extensions });
  }

  /** Undo brings back what this replaces. Gives the text as the editor holds it, with plain line ends. */
  load(text: string): string {
    const { doc } = this.view.state;
    if (text !== doc.toString()) {
      this.view.dispatch({
        changes: { from: 0, to: doc.length, insert: text },
        annotations: [loaded.of(true), isolateHistory.of("full"), Transaction.addToHistory.of(this.hasLoaded)],
        selection: { anchor: 0 },
      });
      this.view.scrollDOM.scrollTo(0, 0);
    }
    this.hasLoaded = true;
    return this.text();
  }

  text(): string {
    return this.view.state.doc.toString();
  }

  private within({ from, to }: Range): Range {
    const { length } = this.view.state.doc;
    return { from: Math.min(from, length), to: Math.min(to, length) };
  }

  underline(severity: "error" | "warning", faults: (Range & { message: string })[]): void {
    const marks = faults.map((fault) => ({ ...this.within(fault), severity, message: fault.message }));
    this.view.dispatch(setDiagnostics(this.view.state, marks));
  }

  /** The height at which the whole text would be in view. */
  fullHeight(): number {
    const { top, bottom } = this.view.documentPadding;
    return this.view.state.doc.lines * parseFloat(getComputedStyle(this.view.scrollDOM).lineHeight) + top + bottom;
  }

  /** Scrolls a position's line to the top, or as near it as the end of the text allows. The page stays put. */
  showFrom(position: number): void {
    this.view.requestMeasure({
      read: (view) => view.lineBlockAt(position).top + view.documentPadding.top,
      write: (top, view) => view.scrollDOM.scrollTo(0, top),
    });
  }

  stress(ranges: Range[]): void {
    const mark = Decoration.mark({ class: "stressed" });
    const marks = ranges.map((range) => this.within(range)).filter(({ from, to }) => from < to);
    this.view.dispatch({
      effects: setStressed.of(
        Decoration.set(
          marks.map(({ from, to }) => mark.range(from, to)),
          true,
        ),
      ),
    });
  }

  goTo(range: Range): void {
    this.view.dispatch({ selection: { anchor: this.within(range).from }, scrollIntoView: true });
    this.view.focus();
  }
}
