// Elements are built from nodes and strings, never from markup, so users' text stays text.

export function byId<T extends HTMLElement>(id: string, type: new () => T): T {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export function button(label: string, attributes: Record<string, string>, onClick: () => void): HTMLButtonElement {
  const element = make("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", onClick);
  return element;
}

/** A message, with what it quotes in backticks set as code. */
export function prose(text: string): (Node | string)[] {
  return text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? make("code", {}, part) : part));
}

/** Replaces the children, and gives the focus to the one with the `data-key` of the one that had it. */
export function refill(parent: HTMLElement, children: Node[]): void {
  const key = parent.querySelector<HTMLElement>(":focus")?.dataset.key;
  parent.replaceChildren(...children);
  if (key === undefined) return;
  [...parent.querySelectorAll<HTMLElement>("[data-key]")].find((child) => child.dataset.key === key)?.focus();
}

/** Calls back with each whole number within the field's bounds that is typed in it. */
export function onNumber(input: HTMLInputElement, changed: (value: number) => void): void {
  input.required = true;
  input.addEventListener("input", () => {
    if (input.validity.valid) changed(input.valueAsNumber);
  });
}
