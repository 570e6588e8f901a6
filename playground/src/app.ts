// Ties the controls to the page's state, and the state to runs. At most one request is under way.

import { Address } from "./address";
import * as api from "./api";
import { ChangesView } from "./changes";
import { byId, onNumber } from "./dom";
import { Editor } from "./editor";
import { FixView } from "./fix";
import * as languages from "./languages";
import { Menus } from "./menus";
import { blankPage, type EditorName, EDITORS, type Page } from "./page";
import { Splitter } from "./panes";
import { showChoice, showFailure, showHeadline, showSummary } from "./result";
import { markTab, onTab, showTab } from "./tabs";
import { WhyView } from "./why";

const FIRST_EXAMPLE = "sb.litmus";
/** How long typing must pause before a run starts. */
const PAUSE_MS = 150;
/** How long a run may take before the page says that it is running. */
const SLOW_MS = 400;

const names = (list: string) => list.split(/[\s,]+/).filter(Boolean);

/** Where a test's prelude starts. The kernel's tests have a long comment before it. */
const codeStart = (test: string) => /^(\(\*[^]*?\*\)|[^{])*/.exec(test)?.[0].length ?? 0;

export class App {
  private readonly page = blankPage();
  private readonly address = new Address(this.page);
  private readonly why = new WhyView(this.page, (changes, typed) => this.ask(changes, typed));
  private readonly fix = new FixView({
    job: () => this.job(),
    replaceTest: (test) => this.edit({ test }, false),
    goTo: (mark) => this.goTo(mark),
  });
  private readonly changes = new ChangesView(
    () => this.job(),
    (test) => this.edit({ test, testName: "", state: "", flag: "", reason: 0 }, false),
  );
  private readonly menus: Menus;
  private readonly editors: Record<EditorName, Editor>;
  private readonly unroll = byId("unroll", HTMLInputElement);
  private readonly lists = (["variants", "skip"] as const).map((id) => [id, byId(id, HTMLInputElement)] as const);
  private readonly rows = new Splitter("rows");
  private request = new AbortController();
  /** The last result, and whether the texts have changed since. */
  private summary: api.Summary | undefined;
  private stale = true;

  constructor(private readonly catalogue: api.Catalogue) {
    this.menus = new Menus(catalogue, this.page, () => this.edit({}, false));
    const editor = (name: EditorName, label: string, hint: string, language = languages.cat) =>
      new Editor(byId(name, HTMLElement), label, hint, language, (text) => this.edit({ [name]: text }));
    this.editors = {
      test: editor("test", "Test", "A litmus test in any dialect, or a C program", languages.litmus),
      model: editor("model", "Model", "A cat model"),
      bell: editor("bell", "Bell", "Optional: the tags and scopes that the model uses"),
      macros: editor("macros", "Macros", "Optional: macros for C tests, such as linux-kernel.def", languages.macros),
    };
    new Splitter("columns");
    onTab((tab) => this.change({ tab }));
    onNumber(this.unroll, (unroll) => this.edit({ unroll }));
    for (const [id, input] of this.lists) input.addEventListener("input", () => this.edit({ [id]: input.value }));
    window.addEventListener("hashchange", () => void this.open());
  }

  /** Shows the page that the address holds. Without one, what is there stays, or an example starts. */
  async open(): Promise<void> {
    const linked = await this.address.read();
    if (linked) {
      Object.assign(this.page, linked);
    } else if (!this.page.test) {
      this.page.follow = true;
      this.menus.chooseModel(this.catalogue.defaults.LISA);
      this.menus.chooseTest(FIRST_EXAMPLE);
    }
    this.fix.clear();
    this.changes.clear();
    this.summary = undefined;
    this.stale = true;
    this.render();
    this.schedule(false);
  }

  private change(changes: Partial<Page>): void {
    Object.assign(this.page, changes);
    this.address.writeSoon();
    this.render();
  }

  /** A change to what is run. */
  private edit(changes: Partial<Page>, typed = true): void {
    Object.assign(this.page, changes);
    if (!("test" in changes)) this.changes.clear();
    this.menus.followDialect();
    this.fix.clear();
    this.stale = true;
    this.ask({}, typed);
  }

  /** A change to what is explained. */
  private ask(changes: Partial<Page>, typed = false): void {
    this.change(changes);
    this.schedule(typed);
  }

  private render(): void {
    const { page } = this;
    const isNewTest = page.test !== this.editors.test.text();
    for (const name of EDITORS) page[name] = this.editors[name].load(page[name]);
    this.fitTest(isNewTest);
    this.unroll.valueAsNumber = page.unroll;
    for (const [id, input] of this.lists) if (input.value !== page[id]) input.value = page[id];
    const options = page.variants !== "" || page.skip !== "" || page.unroll !== blankPage().unroll;
    showTab(page.tab, { bell: page.bell !== "", macros: page.macros !== "", options });
    this.menus.render();
    this.changes.offer(this.menus.editedFrom());
    this.why.showQuestion();
    showChoice(page);
  }

  /** Makes room for the test. Of a new one that still does not fit, the code is shown before the comments. */
  private fitTest(isNew: boolean): void {
    const [editor, box] = [this.editors.test, byId("test", HTMLElement)];
    const frame = (box.parentElement?.offsetHeight ?? 0) - box.offsetHeight;
    this.rows.fit(editor.fullHeight() + frame);
    if (isNew && editor.fullHeight() > box.offsetHeight + 1) editor.showFrom(codeStart(this.page.test));
  }

  private schedule(typed: boolean): void {
    this.request.abort();
    const { signal } = (this.request = new AbortController());
    if (this.stale) this.busy("result", true);
    this.busy("why", true);
    setTimeout(() => void this.update(signal), typed ? PAUSE_MS : 0);
  }

  private busy(card: string, busy: boolean): void {
    byId(card, HTMLElement).setAttribute("aria-busy", String(busy));
  }

  private job(): api.Job {
    const { test, model, bell, macros, unroll, variants, skip } = this.page;
    const [label, folder] = [this.menus.modelLabel(), this.menus.modelFolder()];
    return { test, model, bell, macros, label, folder, unroll, variants: names(variants), skip: names(skip) };
  }

  private async update(signal: AbortSignal): Promise<void> {
    const job = this.job();
    if (this.stale) await this.run(job, signal);
    if (this.summary && !this.stale) await this.explain(job, this.summary.test, signal);
    if (!signal.aborted) this.busy("why", false);
  }

  private async run(job: api.Job, signal: AbortSignal): Promise<void> {
    const slow = setTimeout(() => showHeadline("Running…", "", ""), SLOW_MS);
    const answer = await api.run(job, signal, () => showHeadline("Waiting…", "", "The server is busy with other runs"));
    clearTimeout(slow);
    if (signal.aborted) return;
    const failure = "error" in answer ? answer.error : undefined;
    this.markFailure(failure);
    this.busy("result", false);
    if ("error" in answer) return;

    // A question lapses when the test no longer has what it asks about.
    const { summary } = answer;
    if (this.summary && this.summary.columns.join() !== summary.columns.join()) this.change({ state: "" });
    if (this.page.flag && !summary.flags.includes(this.page.flag)) this.change({ flag: "" });
    for (const name of EDITORS) {
      const suspects = summary.suspects.filter(({ mark }) => mark.editor === name);
      this.editors[name].underline(
        "warning",
        suspects.map(({ mark, message }) => ({ ...mark, message })),
      );
    }
    this.summary = summary;
    this.stale = false;
    showSummary(summary, job.label, (choice) => this.ask({ ...choice, reason: 0 }));
    showChoice(this.page);
  }

  private markFailure(failure: api.Failure | undefined): void {
    const mark = failure?.mark;
    for (const name of EDITORS) {
      this.editors[name].underline(
        "error",
        failure && mark?.editor === name ? [{ ...mark, message: failure.message }] : [],
      );
    }
    markTab(mark?.editor);
    showFailure(byId("failure", HTMLElement), failure, (mark) => this.goTo(mark));
    // The last result stays in view, faded, so that the page does not jump at each half-typed word.
    byId("summary", HTMLElement).inert = byId("why", HTMLElement).inert = failure !== undefined;
    if (failure) showHeadline("Error", "error", "");
  }

  private async explain(job: api.Job, test: string, signal: AbortSignal): Promise<void> {
    const { state, flag, reason, depth, show, hide } = this.page;
    const question = { state, flag, reason, depth: depth ? Number(depth) : null, show, hide };
    const answer = await api.explain(job, question, signal, () => undefined);
    if (signal.aborted) return;
    const why = "why" in answer ? answer.why : undefined;
    showFailure(byId("why-failure", HTMLElement), "error" in answer ? answer.error : undefined, (mark) =>
      this.goTo(mark),
    );
    this.why.show(why, test, (mark) => this.goTo(mark));
    for (const name of EDITORS) this.editors[name].stress(why?.marks.filter((mark) => mark.editor === name) ?? []);
  }

  private goTo(mark: api.Mark): void {
    if (mark.editor !== "test") this.change({ tab: mark.editor });
    this.editors[mark.editor].goTo(mark);
  }
}
