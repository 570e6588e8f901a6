// The card that asks what an edit to the model has changed. It shows only while the model is edited.

import * as api from "./api";
import { byId } from "./dom";

export class ChangesView {
  private readonly card = byId("changes", HTMLElement);
  private readonly accesses = byId("accesses", HTMLSelectElement);
  private readonly text = byId("comparison", HTMLElement);
  private readonly load = byId("load-difference", HTMLButtonElement);
  private request = new AbortController();
  private original: api.Item | undefined;
  private test: string | null = null;

  constructor(job: () => api.Job, onTest: (test: string) => void) {
    byId("compare", HTMLButtonElement).addEventListener("click", () => void this.compare(job()));
    this.load.addEventListener("click", () => {
      if (this.test) onTest(this.test);
    });
  }

  /** The model as it was loaded, if it has been edited since. */
  offer(original: api.Item | undefined): void {
    this.original = original;
    this.card.hidden = !original;
  }

  /** Ends a search, and forgets a result that is no longer about the models. */
  clear(): void {
    this.request.abort();
    this.show("", null);
  }

  private show(text: string, test: string | null): void {
    this.text.textContent = text;
    this.text.hidden = !text;
    this.test = test;
    this.load.hidden = !test;
  }

  private async compare(job: api.Job): Promise<void> {
    if (!this.original) return;
    this.request.abort();
    const { signal } = (this.request = new AbortController());
    const { name: label, text: model, bell } = this.original;
    this.show("Searching…", null);
    const answer = await api.compare(job, { label, model, bell, accesses: Number(this.accesses.value) }, signal);
    if (signal.aborted) return;
    if ("error" in answer) this.show(answer.error.message, null);
    else this.show(answer.comparison.text, answer.comparison.test);
  }
}
