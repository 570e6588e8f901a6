// The bars between the panes. Like the colours, their places belong to the reader, so links do not hold them.

import { byId } from "./dom";

/** The share of the first pane, in percent. */
const LEAST = 15;
const MOST = 85;
const EVEN = 50;
const STEP = 5;
/** The most that a pane takes unasked, which leaves a few lines of the other in view. */
const MOST_UNASKED = 80;

export class Splitter {
  private readonly bar: HTMLElement;
  private readonly panes: HTMLElement;
  /** What the reader chose, which wins over what the first pane would like. */
  private chosen: number | undefined;
  private wanted = EVEN;

  constructor(private readonly id: string) {
    this.bar = byId(id, HTMLElement);
    this.panes = this.bar.parentElement ?? this.bar;
    const isUpright = this.bar.getAttribute("aria-orientation") === "vertical";
    this.bar.addEventListener("pointerdown", (event) => {
      event.preventDefault();
      this.bar.setPointerCapture(event.pointerId);
    });
    this.bar.addEventListener("pointermove", ({ pointerId, clientX, clientY }) => {
      if (!this.bar.hasPointerCapture(pointerId)) return;
      const { left, top, width, height } = this.panes.getBoundingClientRect();
      this.choose(100 * (isUpright ? (clientX - left) / width : (clientY - top) / height));
    });
    this.bar.addEventListener("dblclick", () => this.choose(undefined));
    this.bar.addEventListener("keydown", (event) => {
      const [back, forth] = isUpright ? ["ArrowLeft", "ArrowRight"] : ["ArrowUp", "ArrowDown"];
      const share = this.share();
      const moves = new Map([
        [back, share - STEP],
        [forth, share + STEP],
        ["Home", LEAST],
        ["End", MOST],
        ["Enter", undefined],
      ]);
      if (!moves.has(event.key)) return;
      event.preventDefault();
      this.choose(moves.get(event.key));
    });
    try {
      this.chosen = Number(localStorage.getItem(id)) || undefined;
    } catch {
      // With storage turned off, a choice lasts as long as the page.
    }
    this.render();
  }

  /** Gives the first pane more than half, if it needs that for so many pixels of height. */
  fit(height: number): void {
    this.wanted = Math.min(Math.max(Math.ceil((100 * height) / this.panes.clientHeight), EVEN), MOST_UNASKED);
    this.render();
  }

  private share(): number {
    return Math.min(Math.max(this.chosen ?? this.wanted, LEAST), MOST);
  }

  private choose(share: number | undefined): void {
    this.chosen = share === undefined ? undefined : Math.max(share, LEAST);
    this.render();
    try {
      localStorage.setItem(this.id, String(this.chosen ?? ""));
    } catch {
      // As above.
    }
  }

  private render(): void {
    this.panes.style.setProperty("--share", `${this.share()}%`);
    this.bar.setAttribute("aria-valuenow", this.share().toFixed());
  }
}
