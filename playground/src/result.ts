// The verdict, the final states, and errors.

import type { Failure, Mark, Row, Summary } from "./api";
import { button, byId, make, prose, refill } from "./dom";

export interface Choice {
  state: string;
  flag: string;
}

const body = byId("summary", HTMLElement);
const headline = byId("headline", HTMLElement);
const jump = byId("jump", HTMLButtonElement);

jump.addEventListener("click", () => {
  const result = byId("result", HTMLElement);
  result.scrollIntoView();
  result.focus();
});

new IntersectionObserver((entries) => (jump.hidden = entries.at(-1)?.isIntersecting ?? false), {
  rootMargin: "0px 0px -48px",
}).observe(byId("outputs", HTMLElement));

export function showHeadline(text: string, kind: string, title: string): void {
  for (const badge of [headline, jump]) {
    badge.textContent = text;
    badge.dataset.kind = kind;
  }
  byId("title", HTMLElement).textContent = title;
}

export function showFailure(box: HTMLElement, failure: Failure | undefined, goTo: (mark: Mark) => void): void {
  box.hidden = !failure;
  if (!failure) return;
  const { message, help, place, mark } = failure;
  const where = place && (mark ? button(place, { class: "link" }, () => goTo(mark)) : make("span", {}, place));
  box.replaceChildren(make("p", {}, ...(where ? [where, ": "] : []), ...prose(message)));
  if (help) box.append(make("p", { class: "quiet" }, ...prose(help)));
}

/** The table is one stop for Tab. Arrow keys move within it. */
function table(summary: Summary, choose: (choice: Choice) => void): HTMLElement {
  const row = (state: Row) => {
    const attributes = {
      class: "link",
      "data-key": `state ${state.proposition}`,
      "aria-label": `Witness of ${state.proposition}`,
    };
    const notes = [state.matches ? "matches" : "", state.remark].filter(Boolean).join(", ");
    const element = make(
      "tr",
      { class: state.matches ? "matches" : "" },
      ...state.values.map((value) => make("td", {}, value)),
      make("td", { class: "quiet" }, state.executions),
      make("td", { class: "note" }, notes),
      make("td", {}, make("button", { type: "button", ...attributes }, "witness")),
    );
    element.addEventListener("click", () => choose({ state: state.proposition, flag: "" }));
    return element;
  };
  const headings = [...summary.columns, "executions"].map((name) => make("th", { scope: "col" }, name));
  const rows = make("tbody", {}, ...summary.states.map(row));
  rows.addEventListener("keydown", (event) => {
    const current = rows.querySelector("tr:focus-within");
    const moves = { ArrowUp: current?.previousElementSibling, ArrowDown: current?.nextElementSibling };
    const next = new Map(Object.entries(moves)).get(event.key)?.querySelector("button");
    if (!next) return;
    event.preventDefault();
    next.focus();
    next.click();
  });
  const head = make("thead", {}, make("tr", {}, ...headings, make("td"), make("td")));
  return make("div", { class: "states" }, make("table", { "aria-label": "Allowed final states" }, head, rows));
}

export function showSummary(summary: Summary, label: string, choose: (choice: Choice) => void): void {
  showHeadline(summary.headline, summary.complete ? summary.observation : "unknown", `${summary.test} under ${label}`);
  const flag = (name: string) =>
    button(name, { class: "chip", "data-key": `flag ${name}` }, () => choose({ state: "", flag: name }));
  // A program has no condition, and its account has lines and a table.
  const account = summary.sentence.includes("\n")
    ? make("pre", { class: "account" }, summary.sentence)
    : make("p", {}, make("code", { class: "condition" }, summary.condition), " ", summary.sentence);
  const parts: Node[] = [account];
  parts.push(...summary.warnings.map((warning) => make("p", { class: "warning" }, ...prose(warning))));
  if (summary.flags.length > 0) parts.push(make("p", { class: "tools" }, "Flags raised:", ...summary.flags.map(flag)));
  if (summary.states.length > 0) parts.push(table(summary, choose));
  if (summary.unlisted > 0) {
    parts.push(
      make("p", { class: "quiet" }, ...prose(`And ${summary.unlisted} more, which \`lisa run --full\` lists.`)),
    );
  }
  refill(body, parts);
}

export function showChoice({ state, flag }: Choice): void {
  const chosen = flag ? `flag ${flag}` : `state ${state}`;
  for (const element of body.querySelectorAll("button")) {
    element.setAttribute("aria-pressed", String(element.dataset.key === chosen));
  }
  const rows = [...body.querySelectorAll<HTMLElement>("tbody button")];
  const stop = rows.find((element) => element.dataset.key === chosen) ?? rows[0];
  for (const element of rows) element.tabIndex = element === stop ? 0 : -1;
}
