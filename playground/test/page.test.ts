import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { deflateSync } from "node:zlib";
import type { Page } from "playwright-core";
import { address, pageTest, picture, retype, run, settled, shows, startServer } from "./browser";

const SC = 'include "cos.cat"\nacyclic po | rf | co | fr as order';
const ONE_WRITE = "LISA one\n{ }\nP0 ;\nw[] x 1 ;\nexists (x=1)";
const C_TEST = `C pointer
{ }
P0(atomic_int *x, int *y) { if (*y) { *y = 2; } atomic_store(x, 1); } // last
exists (x=1)`;

const texts = (page: Page, selector: string) => page.locator(selector).allInnerTexts();
const link = (stored: object) => `#v1.${deflateSync(JSON.stringify(stored)).toString("base64url")}`;

async function visit(page: Page, fragment: string): Promise<void> {
  await page.goto("about:blank");
  await page.goto(address + fragment);
  await settled(page);
}

pageTest("a forbidden outcome shows its cycle, in words, in the picture and in the editors", async (page) => {
  await shows(page, ".verdict", /Never\s+SB under sc\.cat/);
  await shows(page, "#explanation", /`sc` fails[^]*cycle/);
  assert.match(await picture(page), /stressed/);
  assert.deepEqual(await texts(page, "#test .stressed"), ["w[] x 1", "w[] y 1", "r[] r1 y", "r[] r2 x"]);
  await shows(page, "#model .stressed", /^acyclic .* as sc$/);
  await page.getByRole("button", { name: "Go to the check" }).click();
  // The first text is no edit, so undo leaves it.
  await page.keyboard.press("ControlOrMeta+z");
  await shows(page, "#model .cm-content:focus", /as sc/);
});

pageTest("the menus load examples, and models with their bells", async (page) => {
  await page.getByLabel("Model to load").selectOption("tso.cat");
  await shows(page, ".verdict", /Sometimes\s+SB under tso\.cat/);
  await page.getByLabel("Example").selectOption("mp-scoped.litmus");
  await page.getByLabel("Model to load").selectOption("scoped.cat");
  await page.getByRole("tab", { name: "Bell" }).click();
  await shows(page, "#bell", /enum scopes/);
  await page.getByRole("button", { name: "race", exact: true }).click();
  await shows(page, "#explanation", /the flag `race` is raised/);
});

pageTest("the default model follows the dialect until it is edited, and C is highlighted as C", async (page) => {
  await retype(page, "Test", C_TEST);
  await shows(page, ".verdict", /Always\s+pointer under rc11\.cat/);
  assert.deepEqual(await texts(page, "#test .tok-comment"), ["// last"]);
  assert.deepEqual(await texts(page, "#test .tok-keyword"), ["C", "if", "exists"]);
  await retype(page, "Model", SC);
  await retype(page, "Test", ONE_WRITE);
  await shows(page, ".verdict", /one under rc11\.cat \(edited\)/);
  await page.getByLabel("Model to load").selectOption("tso.cat");
  await page.getByRole("textbox", { name: "Model", exact: true }).press("ControlOrMeta+z");
  await shows(page, "#model", /as order/);
});

pageTest("assembly is highlighted by cell", async (page) => {
  await retype(page, "Test", "AArch64 T\nCom=Rf\n{ 0:X1=x; }\nP0 | P1 ;\nL: LDR W0,[X1] | DMB SY ;\n~exists (0:X0=1)");
  assert.deepEqual(await texts(page, "#test .tok-keyword"), ["AArch64", "LDR", "DMB", "~exists"]);
  assert.deepEqual(await texts(page, "#test .tok-atom"), ["W0", "X1"]);
});

pageTest("results follow typing, and errors are marked in place", async (page) => {
  await retype(page, "Model", '(* é\u00a0𝔸 *) include "cos.cat"\nacyclic rf | co | frr');
  await shows(page, "#failure", /model, line 2: .*frr/);
  await shows(page, "#model .cm-lintRange-error", /^frr$/);
  await page.keyboard.press("Backspace");
  await shows(page, "#headline", /Sometimes/);
  assert.equal(await page.locator(".cm-lintRange-error, #failure:visible").count(), 0);

  await page.getByRole("tab", { name: "Bell" }).click();
  await retype(page, "Bell", "enum = 3");
  await page.getByRole("tab", { name: "Options" }).click();
  await page.getByRole("button", { name: "bell, line 1" }).click();
  assert.equal(await page.locator(":focus").getAttribute("aria-label"), "Bell");
});

pageTest("a click on a state shows its witness, whose relations toggle and which can be saved", async (page) => {
  await page.locator("tbody tr").last().click();
  await shows(page, "#gist", /Allowed.*0:r1=1 \/\\ 1:r2=1/);
  assert.match(await picture(page), /data-relation="rf"/);
  await page.getByRole("button", { name: "rf", exact: true }).click();
  assert.doesNotMatch(await picture(page), /data-relation="(rf|program)"/);
  await page.getByLabel("Draw another relation").selectOption("program");
  assert.match(await picture(page), /data-relation="program"/);

  const save = async (label: string) => {
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByText(label).click()]);
    return [download.suggestedFilename(), await readFile(await download.path(), "utf8")];
  };
  assert.deepEqual(await save("Save SVG"), ["SB.svg", await picture(page)]);
  assert.match((await save("Save DOT")).join(" "), /^SB\.dot digraph/);

  await page.getByLabel("Example").selectOption("mp.litmus");
  await shows(page, "#gist", /Forbidden/);
});

pageTest("a newer edit cancels the older run", async (page) => {
  const reads = Array.from({ length: 40 }, (_, index) => `r[] r${index} x | w[] x ${index} ;`);
  await retype(page, "Model", '"Anarchy"');
  await retype(page, "Test", `LISA endless\n{ }\nP0 | P1 ;\n${reads.join("\n")}\nexists (0:r0=99)`);
  await page.locator("#headline", { hasText: "Running" }).waitFor();
  await retype(page, "Test", ONE_WRITE);
  await shows(page, ".verdict", /Always\s+one under/);
});

pageTest("a link restores the whole page", async (page) => {
  await page.getByLabel("Example").selectOption("iriw.litmus");
  await retype(page, "Model", `(* é 𝔸 *)\n${SC}`);
  await page.getByRole("tab", { name: "Options" }).click();
  await page.getByLabel("Unroll").fill("5");
  await page.getByLabel("Skip checks").fill("order");
  await settled(page);
  await page.locator("tbody tr").last().click();
  await settled(page);
  await page.getByRole("button", { name: "po", exact: true }).click();
  const look = async () => [
    await picture(page),
    await page.locator("main").innerText(),
    await page
      .locator("main :is(input, select)")
      .evaluateAll((all: HTMLInputElement[]) => all.map(({ value }) => value)),
  ];
  const before = await look();
  await page.getByRole("button", { name: "Copy link" }).click();
  await page.getByRole("button", { name: "Copied" }).waitFor();
  await visit(page, new URL(await page.evaluate(() => navigator.clipboard.readText())).hash);
  assert.deepEqual(await look(), before);
  await page.getByRole("tab", { name: "Model" }).click();
  await shows(page, "#model", /é 𝔸/);
});

// Links are stored data. Never change this one: if it fails, the reader is at fault.
const PINNED =
  "#v1.eJxFUMtqwzAQ_JVlTwm4rZXeXHLosVBKoMcoLYq8jkXkVZCUF0n-vSunpRcxMzvaGfaCmVLGBt_fPl9h4Zip1XyBm-ZFDVdY" +
  "KHjRfFyu4ARKeEFnGMUoMCphVxjhTCwi08mlnGBSN1HNa3jSGlQTZ_N6ihUOoSUvaY6t37cEGm1Ij9ZkjZo9ZVgbu4U57MLXg9Js" +
  "7Nl6Z2HiOrGmHANvNELuicUC5BNBPS0FOnlskKeLUmHY5TN8g0nAdKAowWvyJVejgQI1ljLGxpBEFVyu8GEGurOx5i8dHFNpKHIX" +
  "vA9HbDojwfLHrGU-bq5wzzGUiOcKDyY6w7lsvleWcdq6nfC_Op03m3tUyiaXmPFc6v9cSmaRTAqMTV1hS7vci63IqS8lllhuhasK" +
  "e9dS4bHD1e0HChKPtg";

pageTest("a link of version 1 still opens", async (page) => {
  await visit(page, PINNED);
  await shows(page, ".verdict", /Never\s+Pinned under mine\.cat/);
  await shows(page, "#bell", /a bell/);
  await shows(page, "#gist", /Allowed.*0:r1=1 \/\\ 1:r2=1/);
  const values = await Promise.all(
    ["unroll", "variants", "skip", "depth"].map((id) => page.locator(`#${id}`).inputValue()),
  );
  assert.deepEqual(values, ["3", "strong", "never", "1"]);
  const svg = await picture(page);
  assert.ok(svg.includes('data-relation="back"') && !svg.includes('data-relation="rf"'));
});

pageTest("a bad link says what is wrong, and leaves a page that works", async (page) => {
  for (const [fragment, message] of [
    [PINNED.slice(0, -9), /damaged/],
    [link({ test: ONE_WRITE, unroll: -1 }), /damaged/],
    [link({ test: " ".repeat(5 << 20) }), /too large/],
    ["#v2.abc", /version 2/],
    ["#top", /not a link/],
  ] as const) {
    await visit(page, fragment);
    await shows(page, "#notice", message);
    await shows(page, "#headline", /Never/);
  }
  await page.goto(address + link({ test: ONE_WRITE, model: SC, addedLater: true }));
  await page.getByText("one under model.cat").waitFor();
  assert.ok(await page.locator("#notice").isHidden());
});

pageTest("text stays text", async (page) => {
  const markup = "<i>text</i>";
  const test = ONE_WRITE.replace("one", markup);
  await visit(page, link({ test, model: SC, testName: markup, modelName: "<i>", show: [markup], tab: markup }));
  await shows(page, "#title", /<i>text<\/i> under <i>/);
  assert.match(await picture(page), /&lt;i&gt;text/);
  assert.equal(await page.locator("i").count(), 0);
  await retype(page, "Model", `include "${markup}"`);
  await shows(page, "#failure", /<i>text<\/i>/);
  assert.equal(await page.locator("i").count(), 0);
});

pageTest("the keyboard reaches everything", async (page) => {
  const tabTo = async (selector: string) => {
    for (let presses = 0; (await page.locator(`${selector}:focus`).count()) === 0; presses++) {
      assert.ok(presses < 20, `Tab does not reach ${selector}`);
      await page.keyboard.press("Tab");
    }
  };
  for (const selector of ["#copy", "#tests", "#test .cm-content", "#model-tab"]) await tabTo(selector);
  await page.keyboard.press("ArrowRight");
  for (const selector of ["#models", "#bell .cm-content", "tbody button"]) await tabTo(selector);
  await page.keyboard.press("Enter");
  await shows(page, "#gist", /0:r1=0 \/\\ 1:r2=1/);
  await page.keyboard.press("ArrowDown");
  await shows(page, "#gist", /0:r1=1 \/\\ 1:r2=0/);
  await tabTo("#relations button");
  await page.keyboard.press("Space");
  await settled(page);
  assert.equal(await page.locator("#relations :focus").getAttribute("aria-pressed"), "false");
  await tabTo("#save-svg");
});

pageTest(
  "on a dark phone the page is dark and nothing sticks out",
  async (page) => {
    const isDark = () => page.evaluate(() => getComputedStyle(document.documentElement).colorScheme === "dark");
    await page.getByLabel("Example").selectOption("iriw.litmus");
    await shows(page, "#jump", /Never/);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
    const width = (selector: string) => page.locator(selector).evaluate((element) => element.clientWidth);
    await picture(page);
    assert.equal(await width("#picture"), await width(".picture"));
    await page.getByRole("button", { name: "Full size" }).click();
    assert.ok((await width("#picture")) > (await width(".picture")));
    assert.ok(await isDark());
    await page.getByLabel("Colours").selectOption("light");
    await page.reload();
    await settled(page);
    assert.ok(!(await isDark()));
  },
  { viewport: { width: 360, height: 740 }, colorScheme: "dark" },
);

const LAPTOP = { viewport: { width: 1366, height: 768 } };

pageTest(
  "the panes can be resized, and stay so",
  async (page) => {
    const box = async (selector: string) => (await page.locator(selector).boundingBox()) ?? assert.fail(selector);
    const [bar, before] = [await box("#columns"), await box("#test")];
    await page.mouse.move(bar.x + bar.width / 2, 300);
    await page.mouse.down();
    await page.mouse.move(bar.x + bar.width / 2 + 200, 300);
    await page.mouse.up();
    await page.locator("#rows").press("ArrowUp");
    await page.reload();
    await settled(page);
    const after = await box("#test");
    assert.ok(Math.abs(after.width - before.width - 200) < 2 && after.height < before.height - 20);
    await page.locator("#columns").dblclick();
    await page.locator("#rows").press("Enter");
    assert.deepEqual(await box("#test"), before);
  },
  LAPTOP,
);

pageTest(
  "the code of a test in the kernel's style is in view on a laptop",
  async (page) => {
    const process = (number: number) =>
      `P${number}(atomic_int *x)\n{\n\tint r0;\n\n\tatomic_store(x, 1);\n\tr0 = atomic_load(x);\n}\n\n`;
    const comment = `(*\n${" * A long story, with a { in it.\n".repeat(14)} *)`;
    const test = `C long\n\n${comment}\n\n{}\n\n${process(0)}${process(1)}exists (x=1)\n`;
    await visit(page, link({ test, model: SC }));
    const editor = (await page.locator("#test").boundingBox()) ?? assert.fail();
    for (const text of ["P0(", "exists"]) {
      const line = (await page.locator("#test .cm-line", { hasText: text }).boundingBox()) ?? assert.fail(text);
      assert.ok(line.y >= editor.y && line.y + line.height <= editor.y + editor.height, text);
    }
  },
  LAPTOP,
);

pageTest("a warning is listed, and underlined in its editor", async (page) => {
  await retype(page, "Test", "LISA slip\n{ }\nP0 ;\nr[] r1 x ;\nexists (0:r2=1)");
  await page.getByText("slip under").waitFor();
  await shows(page, "#summary .warning", /r2/);
  assert.match((await texts(page, "#test .cm-lintRange-warning")).join(""), /r2/);
});

pageTest("the HTML report has totals above its table, a filter, and the picture first", async (page) => {
  const tests = ["sb", "mp", "peterson"].map((name) => `../examples/${name}.litmus`);
  await page.goto("about:blank");
  await page.setContent(run("run", "--format", "html", "-m", "sc.cat", "-m", "tso.cat", ...tests));
  const shown = () => texts(page, "tbody th:visible");
  const top = async (selector: string) => (await page.locator(selector).first().boundingBox())?.y ?? NaN;
  assert.ok((await top("#totals")) < (await top("table")));
  await page.getByRole("button", { name: "The states differ in 2 of 3 tests." }).click();
  assert.deepEqual(await shown(), ["SB", "Peterson"]);
  await page.getByLabel("Filter").fill("peter");
  assert.deepEqual(await shown(), ["Peterson"]);
  await page.getByRole("button", { name: "1 Never" }).click();
  assert.deepEqual(await shown(), []);
  await page.getByRole("button", { name: "2 Sometimes" }).click();
  await page.locator("td button:visible").first().click();
  assert.ok((await top("figure:visible")) < (await top("pre:visible")));
});

pageTest("a server that has gone is reported", async (page) => {
  const own = await startServer();
  await page
    .goto(own.address)
    .then(() => settled(page))
    .finally(own.stop);
  await retype(page, "Test", ONE_WRITE);
  await shows(page, "#failure", /cannot reach the server/);
});

pageTest("an edited model is compared with the one that it was loaded from", async (page) => {
  assert.equal(await page.locator("#changes").isVisible(), false);
  await retype(page, "Model", 'include "cos.cat"\nacyclic po-loc | rmw | rf | co | fr\nempty rmw & (fre ; coe)');
  await page.getByRole("button", { name: "Compare with the original" }).click();
  await shows(page, "#comparison", /sc\.cat \(edited\) allows it, and sc\.cat forbids it/);
  await page.getByRole("button", { name: "Open this test" }).click();
  await shows(page, "#test .cm-content", /r0/);
});
