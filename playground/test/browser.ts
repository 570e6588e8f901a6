// A server and a headless Chromium for one file of tests. LISA names the binary; CHROMIUM may name the browser.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { type BrowserContextOptions, chromium, type Page } from "playwright-core";

const lisa = process.env.LISA ?? assert.fail("set LISA to the path of the lisa binary");

export const run = (...words: string[]) => execFileSync(lisa, words, { encoding: "utf8" });

export async function startServer(...options: string[]) {
  const server = spawn(lisa, ["serve", "--port", "0", ...options], { stdio: ["ignore", "pipe", "inherit"] });
  const stop = async () => {
    if (server.kill()) await once(server, "exit");
  };
  for await (const line of createInterface(server.stdout)) {
    const address = /http:\S+/.exec(line)?.[0];
    if (address) return { address, stop };
  }
  throw new Error("the server ended before it gave its address");
}

// With one run at a time and no time limit to speak of, a run that is not cancelled fails a test.
const server = await startServer("--runs", "1", "--timeout", "600");
const browser = await chromium
  .launch({
    executablePath:
      process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
  })
  .catch(async (error: unknown) => {
    await server.stop();
    throw error;
  });
after(() => Promise.all([browser.close(), server.stop()]));

export const { address } = server;

/** A test on a fresh page. It also fails on a script's error, or a request to anywhere but loopback. */
export function pageTest(name: string, body: (page: Page) => Promise<void>, options: BrowserContextOptions = {}): void {
  test(name, async () => {
    const context = await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"], ...options });
    const faults: string[] = [];
    context.on("weberror", (error) => faults.push(error.error().message));
    context.on(
      "console",
      (message) => message.text().includes("Content Security Policy") && faults.push(message.text()),
    );
    context.on(
      "request",
      (request) => /^(http:\/\/127\.0\.0\.1:|data:|blob:)/.test(request.url()) || faults.push(request.url()),
    );
    try {
      const page = await context.newPage();
      await page.goto(address);
      await settled(page);
      await body(page);
      assert.deepEqual(faults, []);
    } finally {
      await context.close();
    }
  });
}

export async function settled(page: Page): Promise<void> {
  await page.locator("#why[aria-busy=false]").waitFor({ state: "attached" });
}

/** Waits for the runs to end, then checks an element's text. */
export async function shows(page: Page, selector: string, expected: RegExp): Promise<void> {
  await settled(page);
  assert.match(await page.locator(selector).innerText(), expected);
}

export async function retype(page: Page, editor: string, text: string): Promise<void> {
  await page.getByRole("textbox", { name: editor, exact: true }).focus();
  await page.keyboard.press("ControlOrMeta+A");
  await page.keyboard.insertText(text);
}

/** The SVG that is on show. */
export async function picture(page: Page): Promise<string> {
  await settled(page);
  const source = await page.locator("#picture").evaluate(async (image: HTMLImageElement) => {
    await image.decode();
    return image.src;
  });
  return decodeURIComponent(source.slice(source.indexOf(",") + 1));
}
