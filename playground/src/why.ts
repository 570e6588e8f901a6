// The explanation and its picture. The picture is an image, so nothing in it can act on the page.

import type { Drawing, Mark, Why } from "./api";
import { button, byId, make, prose, refill } from "./dom";
import type { Page } from "./page";

export class WhyView {
  private readonly state = byId("state", HTMLInputElement);
  private readonly condition = byId("condition", HTMLButtonElement);
  private readonly depth = byId("depth", HTMLSelectElement);
  private readonly reasons = byId("reasons", HTMLSelectElement);
  private readonly picture = byId("picture", HTMLImageElement);
  private readonly more = byId("more", HTMLSelectElement);

  constructor(
    private readonly page: Page,
    private readonly change: (changes: Partial<Page>, typed?: boolean) => void,
  ) {
    this.state.addEventListener("input", () => change({ state: this.state.value, flag: "", reason: 0 }, true));
    this.condition.addEventListener("click", () => {
      change({ state: "", flag: "", reason: 0 });
      this.state.focus();
    });
    this.depth.addEventListener("change", () => change({ depth: this.depth.value }));
    this.reasons.addEventListener("change", () => change({ reason: this.reasons.selectedIndex }));
    // A wide picture shrinks until it is whole. At its full size, it scrolls.
    const zoom = byId("zoom", HTMLButtonElement);
    const offerZoom = () => (zoom.hidden = this.picture.naturalWidth <= (this.picture.parentElement?.clientWidth ?? 0));
    this.picture.addEventListener("load", offerZoom);
    new ResizeObserver(offerZoom).observe(byId("drawing", HTMLElement));
    zoom.addEventListener("click", () =>
      zoom.setAttribute("aria-pressed", String(this.picture.classList.toggle("full"))),
    );
    this.more.addEventListener("change", () => this.toggle(this.more.value, true));
  }

  private toggle(name: string, on: boolean): void {
    const others = (names: string[]) => names.filter((other) => other !== name);
    const [show, hide] = [others(this.page.show), others(this.page.hide)];
    (on ? show : hide).push(name);
    this.change({ show, hide });
  }

  showQuestion(): void {
    const { state, flag, depth } = this.page;
    if (this.state.value !== state) this.state.value = state;
    this.state.placeholder = flag ? `the flag ${flag}` : "the condition, or a state";
    this.condition.hidden = !state && !flag;
    this.depth.value = depth;
  }

  /** `name` is for saved files. */
  show(why: Why | undefined, name: string, goTo: (mark: Mark) => void): void {
    byId("answer", HTMLElement).hidden = !why;
    if (!why) return;
    const gist = byId("gist", HTMLElement);
    gist.replaceChildren(make("strong", {}, `${why.headline}. `), ...prose(why.gist));
    const check = why.marks.find((mark) => mark.editor !== "test");
    if (check)
      gist.append(
        " ",
        button("Go to the check", { class: "link" }, () => goTo(check)),
      );
    const warnings = why.warnings.map((warning) => make("p", { class: "warning" }, ...prose(warning)));
    byId("caveats", HTMLElement).replaceChildren(...warnings);
    byId("words", HTMLElement).hidden = why.text === "";
    byId("explanation", HTMLElement).textContent = why.text;
    byId("depth-label", HTMLElement).hidden = !why.unfolds;
    this.reasons.hidden = why.reasons.length < 2;
    this.reasons.replaceChildren(...why.reasons.map((reason) => new Option(reason)));
    this.reasons.selectedIndex = why.reason;
    byId("drawing", HTMLElement).hidden = !why.drawing;
    if (why.drawing) this.draw(why.drawing, why.gist, name);
  }

  private draw({ svg, dot, drawn, relations }: Drawing, description: string, name: string): void {
    // A `data:` address has no origin, so even opened on its own the picture cannot reach the server.
    const offer = (ending: string, type: string, text: string) => {
      const link = byId(`save-${ending}`, HTMLAnchorElement);
      link.href = `data:${type};charset=utf-8,${encodeURIComponent(text)}`;
      link.download = `${name.replace(/[^\w+-]+/g, "_")}.${ending}`;
      return link.href;
    };
    offer("dot", "text/vnd.graphviz", dot);
    this.picture.src = offer("svg", "image/svg+xml", svg);
    this.picture.alt = `${description} The explanation below has it in words.`;

    const { show, hide } = this.page;
    const atHand = relations.filter((relation) => [drawn, show, hide].some((names) => names.includes(relation)));
    const chip = (relation: string) => {
      const on = !hide.includes(relation);
      const attributes = { class: "chip", "data-key": relation, "aria-pressed": String(on) };
      return button(relation, attributes, () => this.toggle(relation, this.page.hide.includes(relation)));
    };
    refill(byId("relations", HTMLElement), atHand.map(chip));
    const rest = relations.filter((relation) => !atHand.includes(relation));
    this.more.replaceChildren(new Option("Add…", ""), ...rest.map((relation) => new Option(relation)));
    this.more.hidden = rest.length === 0;
  }
}
