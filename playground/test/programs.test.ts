import { pageTest, shows } from "./browser";

pageTest("A C program takes the model of C, and shows its race", async (page) => {
  await page.getByLabel("Example").selectOption("ticket-lock.c");
  await shows(page, ".verdict", /Error/);
  await shows(page, ".account", /data race[^]*count\+\+/);
});
