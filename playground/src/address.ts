// Keeps the address bar and the page in step.

import { byId } from "./dom";
import { decode, encode } from "./link";
import type { Page } from "./page";

/** Browsers refuse to change the address many times a second. */
const PAUSE_MS = 300;

const notice = byId("notice", HTMLElement);

export function notify(problem?: unknown): void {
  notice.hidden = problem === undefined;
  notice.textContent = problem instanceof Error ? problem.message : String(problem);
}

export class Address {
  private timer = 0;

  constructor(private readonly page: Page) {
    const copy = byId("copy", HTMLButtonElement);
    const copyLink = async () => {
      await this.write();
      await navigator.clipboard.writeText(location.href).catch(() => {
        throw new Error("The browser would not copy the link. It is in the address bar.");
      });
      copy.textContent = "Copied";
      setTimeout(() => (copy.textContent = "Copy link"), 1500);
    };
    copy.addEventListener("click", () => void copyLink().catch(notify));
  }

  /** `undefined` if the address holds no page, or a bad one, which is left there to be mended. */
  async read(): Promise<Page | undefined> {
    clearTimeout(this.timer);
    notify();
    try {
      return location.hash ? await decode(location.hash.slice(1)) : undefined;
    } catch (error) {
      notify(error);
      return undefined;
    }
  }

  writeSoon(): void {
    clearTimeout(this.timer);
    notify();
    this.timer = window.setTimeout(() => void this.write().catch(notify), PAUSE_MS);
  }

  private async write(): Promise<void> {
    history.replaceState(null, "", `#${await encode(this.page)}`);
  }
}
