// The tabs over the model's files. Arrow keys move between them.

import { byId } from "./dom";

const NAMES = ["model", "bell", "macros", "options"];

const tab = (name: string) => byId(`${name}-tab`, HTMLButtonElement);

export function onTab(chosen: (name: string) => void): void {
  for (const [index, name] of NAMES.entries()) {
    tab(name).addEventListener("click", () => chosen(name));
    tab(name).addEventListener("keydown", (event) => {
      const moves = { ArrowLeft: index - 1, ArrowRight: (index + 1) % NAMES.length, Home: 0, End: -1 };
      const move = new Map(Object.entries(moves)).get(event.key);
      const next = move === undefined ? undefined : NAMES.at(move);
      if (!next) return;
      event.preventDefault();
      chosen(next);
      tab(next).focus();
    });
  }
}

/** `filled` names the tabs that hold something, which a closed tab would otherwise hide. */
export function showTab(wanted: string, filled: Record<string, boolean>): void {
  const open = NAMES.includes(wanted) ? wanted : "model";
  for (const name of NAMES) {
    tab(name).setAttribute("aria-selected", String(name === open));
    tab(name).tabIndex = name === open ? 0 : -1;
    tab(name).classList.toggle("filled", filled[name] ?? false);
    byId(name, HTMLElement).hidden = name !== open;
  }
}

export function markTab(faulty: string | undefined): void {
  for (const name of NAMES) tab(name).classList.toggle("faulty", name === faulty);
}
