// The buttons that repair a test or relax its barriers, and their answer.

import * as api from "./api";
import { byId, make } from "./dom";
import { showFailure } from "./result";

/** What the view needs of the rest of the page. */
export interface Host {
  job(): api.Job;
  replaceTest(text: string): void;
  goTo(mark: api.Mark): void;
}

/** The lines of an answer, with those that its diff adds and removes set apart. */
function lines(text: string): (Node | string)[] {
  return text.split(/(?<=\n)/).map((line) => {
    if (/^\+(?!\+\+ )/.test(line)) return make("ins", {}, line);
    return /^-(?!-- )/.test(line) ? make("del", {}, line) : line;
  });
}

export class FixView {
  private readonly body = byId("repair", HTMLElement);
  private readonly text = byId("repair-text", HTMLElement);
  private readonly failure = byId("fix-failure", HTMLElement);
  private readonly apply = byId("apply", HTMLButtonElement);
  private request = new AbortController();
  private repaired: string | null = null;

  constructor(private readonly host: Host) {
    byId("fix-test", HTMLButtonElement).addEventListener("click", () => void this.ask(false));
    byId("relax-test", HTMLButtonElement).addEventListener("click", () => void this.ask(true));
    this.apply.addEventListener("click", () => {
      if (this.repaired === null) return;
      host.replaceTest(this.repaired);
      byId("fix-test", HTMLButtonElement).focus();
    });
  }

  /** An answer holds only for the texts that it was asked about. */
  clear(): void {
    this.request.abort();
    this.repaired = null;
    this.body.hidden = this.apply.hidden = this.failure.hidden = true;
  }

  private async ask(relax: boolean): Promise<void> {
    this.clear();
    const { signal } = (this.request = new AbortController());
    this.body.hidden = false;
    this.text.textContent = "Searching…";
    const answer = await api.fix(this.host.job(), relax, signal);
    if (signal.aborted) return;
    if ("error" in answer) {
      this.body.hidden = true;
      showFailure(this.failure, answer.error, (mark) => this.host.goTo(mark));
      return;
    }
    this.text.replaceChildren(...lines(answer.fix.text));
    this.repaired = answer.fix.repaired;
    this.apply.hidden = this.repaired === null;
  }
}
