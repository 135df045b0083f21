// Opening huff.html from disk, as its users do.

import assert from "node:assert/strict";
import { join } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";

import { launchBrowser, ROOT } from "./common.js";

const browser = await launchBrowser();
after(() => browser.close());

/** The page at one of its parts. The test fails if it logs an error, or asks for anything. */
export async function openPage(context, part, settings = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...settings });
  const address = pathToFileURL(join(ROOT, "js", "huff.html")).href;
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(error));
  page.on("console", (message) => troubles.push(message.text()));
  page.on("dialog", (dialog) => troubles.push(dialog.message()));
  page.on("request", (request) => {
    const isOwn = request.url().startsWith(address) || request.url().startsWith("blob:");
    if (!isOwn) troubles.push(request.url());
  });
  // Catching the dialog takes a moment to start, so that cannot wait until a test opens one.
  page.on("filechooser", () => {});
  context.after(async () => {
    await page.close();
    assert.deepEqual(troubles, []);
  });
  await page.goto(`${address}#${part}`);
  await page.locator(`#${part}-part`).waitFor();
  return page;
}

export const PHONE = { viewport: { width: 340, height: 700 }, hasTouch: true, isMobile: true };

export async function assertFitsPhone(page) {
  assert.equal(
    await page.evaluate(() => document.documentElement.scrollWidth),
    PHONE.viewport.width,
  );
}
