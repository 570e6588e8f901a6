// The menus of tests and models, and what choosing from them does to the page.

import type { Catalogue, Item } from "./api";
import { byId, make } from "./dom";
import type { Page } from "./page";

/** Values that are no item's key. */
const DEFAULT = ":default";
const EDITED = ":edited";

function key(item: Item): string {
  return item.folder === null ? item.name : `${item.folder}/${item.name}`;
}

function groups(items: Item[]): HTMLOptGroupElement[] {
  return [...new Set(items.map((item) => item.heading))].map((heading) => {
    const options = items.filter((item) => item.heading === heading).map((item) => new Option(item.name, key(item)));
    return make("optgroup", { label: heading ?? "Bundled" }, ...options);
  });
}

export class Menus {
  private readonly tests = byId("tests", HTMLSelectElement);
  private readonly models = byId("models", HTMLSelectElement);
  private readonly editedTest = new Option("", EDITED);
  private readonly editedModel = new Option("", EDITED);
  private readonly defaultModel = new Option("", DEFAULT);

  constructor(
    private readonly catalogue: Catalogue,
    private readonly page: Page,
    onChoice: () => void,
  ) {
    this.tests.append(...groups(catalogue.tests));
    this.models.append(this.defaultModel, ...groups(catalogue.models));
    this.tests.addEventListener("change", () => {
      this.chooseTest(this.tests.value);
      onChoice();
    });
    this.models.addEventListener("change", () => {
      page.follow = this.models.value === DEFAULT;
      this.chooseModel(page.follow ? this.dialectModel() : this.models.value);
      onChoice();
    });
  }

  chooseTest(name: string): void {
    const item = this.catalogue.tests.find((item) => key(item) === name);
    if (item) Object.assign(this.page, { test: item.text, testName: name, state: "", flag: "", reason: 0 });
    this.followDialect();
  }

  chooseModel(name: string | undefined): void {
    const item = this.catalogue.models.find((item) => key(item) === name);
    if (!item) return;
    // Variants that the user typed outlast a change of model; those that came with one do not.
    const variants = item.variants || (this.page.variants === this.model()?.variants ? "" : this.page.variants);
    const { text: model, bell, macros } = item;
    Object.assign(this.page, { model, bell, macros, variants, modelName: name, reason: 0, show: [], hide: [] });
  }

  /** An edited model is never replaced unasked. */
  followDialect(): void {
    const name = this.dialectModel();
    if (this.page.follow && this.modelIsAsLoaded() && name !== this.page.modelName) this.chooseModel(name);
  }

  private dialectModel(): string | undefined {
    const word = /\w+/.exec(this.page.test.replace(/\(\*[^]*?(\*\)|$)/g, " "))?.[0] ?? "";
    const defaults = new Map(Object.entries(this.catalogue.defaults));
    const isProgram = /\bmain\s*\(/.test(this.page.test);
    return defaults.get(word) ?? (isProgram ? defaults.get("C") : undefined);
  }

  private model(): Item | undefined {
    return this.catalogue.models.find((item) => key(item) === this.page.modelName);
  }

  private modelIsAsLoaded(): boolean {
    const [item, { model, bell, macros }] = [this.model(), this.page];
    return item?.text === model && item.bell === bell && item.macros === macros;
  }

  /** The model as it was loaded, if it has been edited since. */
  editedFrom(): Item | undefined {
    return this.modelIsAsLoaded() ? undefined : this.model();
  }

  /** Where the model's includes are looked for first. */
  modelFolder(): string | null {
    return this.model()?.folder ?? null;
  }

  /** The model's name in results and pictures. */
  modelLabel(): string {
    const name = this.page.modelName.replace(/.*\//, "") || "model.cat";
    return this.model() && !this.modelIsAsLoaded() ? `${name} (edited)` : name;
  }

  /** Edited text has an entry of its own, so that choosing the original again restores it. */
  render(): void {
    const select = (menu: HTMLSelectElement, edited: HTMLOptionElement, value: string, label: string) => {
      edited.text = label;
      if (value === EDITED) menu.prepend(edited);
      else edited.remove();
      menu.value = value;
    };
    const { test, testName, modelName, follow } = this.page;
    const example = this.catalogue.tests.find((item) => key(item) === testName);
    const testLabel = example ? `${example.name} (edited)` : testName || "Your own";
    select(this.tests, this.editedTest, example?.text === test ? testName : EDITED, testLabel);
    const dialectModel = this.dialectModel();
    this.defaultModel.text = dialectModel ? `Default (${dialectModel})` : "Dialect's default";
    const chosen = follow ? DEFAULT : modelName;
    select(this.models, this.editedModel, this.modelIsAsLoaded() ? chosen : EDITED, this.modelLabel());
  }
}
