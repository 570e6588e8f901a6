import assert from "node:assert/strict";
import { pageTest, retype, shows } from "./browser";

pageTest("Fix shows a diff, Apply makes it, and an edit withdraws the answer", async (page) => {
  await page.getByLabel("Model to load").selectOption("tso.cat");
  await shows(page, ".verdict", /Sometimes/);
  await page.getByRole("button", { name: "Fix", exact: true }).click();
  await page.locator("#repair-text ins").waitFor();
  assert.match(await page.locator("#repair-text").innerText(), /repaired by 2 changes[^]*\+f\[\][^]*cheapest/);
  await page.getByRole("button", { name: "Apply" }).click();
  await shows(page, ".verdict", /Never/);
  assert.equal(await page.locator("#repair").isVisible(), false);

  await page.getByLabel("Model to load").selectOption("sc.cat");
  await page.getByRole("button", { name: "Relax" }).click();
  await page.locator("#repair-text del").waitFor();
  await retype(page, "Test", "LISA broken");
  await page.getByRole("button", { name: "Fix", exact: true }).click();
  await page.locator("#fix-failure").waitFor();
});
