// Light or dark. The choice belongs to the reader, so the browser keeps it and links do not.

import { byId } from "./dom";

export function startTheme(): void {
  const menu = byId("theme", HTMLSelectElement);
  const system = matchMedia("(prefers-color-scheme: dark)");
  const apply = () => {
    document.documentElement.dataset.theme = menu.value || (system.matches ? "dark" : "light");
  };
  menu.addEventListener("change", apply);
  system.addEventListener("change", apply);
  try {
    menu.value = localStorage.getItem("theme") ?? "";
    menu.addEventListener("change", () => localStorage.setItem("theme", menu.value));
  } catch {
    // With storage turned off, the choice lasts as long as the page.
  }
  apply();
}
