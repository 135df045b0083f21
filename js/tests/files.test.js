import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { appendFileSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import {
  bytesOf,
  COMMAND,
  command,
  joined,
  noise,
  prose,
  scratchFolder,
  table,
  wave,
} from "./common.js";
import { assertFitsPhone, openPage, PHONE } from "./page.js";

const FOLDER = scratchFolder();
const MIXED = joined([table(100_000), noise(1e6), wave(1e6)]);
/** Milliseconds after which work on a large file is taken to hang. */
const PATIENCE = { timeout: 300_000 };

function file(name, content) {
  const path = join(FOLDER, name);
  writeFileSync(path, content);
  return path;
}

/** Chooses files by keyboard, and returns the first card. */
async function choose(page, paths, button = "Choose files") {
  const chooser = page.waitForEvent("filechooser");
  await page.getByRole("button", { name: button }).press("Enter");
  await (await chooser).setFiles(paths);
  return page.locator("#cards > li").first();
}

/** What a card says when its work is over. */
async function outcome(card) {
  await card.getByRole("button", { name: "Remove" }).waitFor(PATIENCE);
  return card.getByRole("status").textContent();
}

async function save(card) {
  await outcome(card);
  const started = card.page().waitForEvent("download");
  await card.getByRole("link", { name: "Save" }).press("Enter");
  const download = await started;
  return { name: download.suggestedFilename(), path: await download.path() };
}

async function assertSaves(card, name, content) {
  const saved = await save(card);
  assert.deepEqual([saved.name, new Uint8Array(readFileSync(saved.path))], [name, content]);
}

test("a file gets the command's bytes, report, models and reasons", async (context) => {
  const page = await openPage(context, "files");
  await page.selectOption("#level", "4");
  const path = file("mixed.bin", MIXED);
  const card = await choose(page, path);
  await assertSaves(card, "mixed.bin.huf", command(["-c", "-4"], MIXED));
  const report = Buffer.from(command(["-4", path]))
    .toString()
    .trim()
    .split(": ")[1];
  const said = (await outcome(card)).replace(/(\d),(\d)/g, "$1$2").replace("→", "->");
  assert.equal(said, `Compressed: ${report}`);

  const lines = Buffer.from(command(["-4", "--explain=blocks", "--json", path])).toString();
  const blocks = lines
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const expected = new Set(blocks.flatMap(({ model, reason }) => [model, reason]));
  const cells = await card.locator("td:first-child, td:last-child").allTextContents();
  assert.ok(expected.size >= 6);
  assert.deepEqual(new Set(cells), expected);
  const widths = await card
    .locator(".strip rect")
    .evaluateAll((all) => all.map((rect) => rect.width.baseVal.value));
  assert.ok(Math.abs(widths.reduce((sum, width) => sum + width) - 1) < 1e-6);
});

test("files are told apart by content, whatever their names", async (context) => {
  const page = await openPage(context, "files");
  const [text, empty, mebibyte] = [prose(999), bytesOf(""), noise(1 << 20)];
  const cases = [
    ["notes.txt.huf", command(["-c"], text), "notes.txt", text],
    ["download", command(["-c"], text), "download.restored", text],
    ["plain.huf", text, "plain.huf.huf", command(["-c"], text)],
    ["empty", empty, "empty.huf", command(["-c"], empty)],
    ["none.huf", command(["-c"], empty), "none", empty],
    ["round", mebibyte, "round.huf", command(["-c"], mebibyte)],
  ];
  await choose(
    page,
    cases.map(([name, content]) => file(name, content)),
  );
  for (const [index, [, , name, content]] of cases.entries()) {
    await assertSaves(page.locator("#cards > li").nth(index), name, content);
  }
  const warned = page.locator("#cards > li", { hasText: "this file was not restored" });
  assert.deepEqual(await warned.locator("h3").allTextContents(), ["plain.huf"]);
  await page.getByRole("button", { name: "Remove" }).first().dblclick();
  assert.equal(await page.locator("#cards > li").count(), cases.length - 1);
});

test("a file can be dropped on either part, and its name stays text", async (context) => {
  const page = await openPage(context, "learn", PHONE);
  const name = `<img src=x onerror=alert(1)>${"long".repeat(40)}`;
  const dataTransfer = await page.evaluateHandle((name) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(["1,2,3\n".repeat(999)], name));
    return transfer;
  }, name);
  await page.dispatchEvent("#text", "drop", { dataTransfer });
  const card = page.locator("#cards > li");
  assert.match(await outcome(card), /^Compressed: 5,994 →/);
  assert.equal(await card.locator("h3").textContent(), name);
  await assertFitsPhone(page);
  await card.getByRole("button", { name: "Remove" }).press("Enter");
  assert.equal(await card.count(), 0);
});

test("a damaged or cut file says so, and offers nothing to save", async (context) => {
  const page = await openPage(context, "files");
  const packed = command(["-c"], MIXED);
  const damaged = packed.with(1e6, packed[1e6] ^ 1);
  assert.match(
    await outcome(await choose(page, file("damaged.huf", damaged))),
    /^Damaged at offset/,
  );
  assert.match(
    await outcome(await choose(page, file("cut.huf", packed.subarray(0, -9)))),
    /^Cut short/,
  );
  assert.equal(await page.getByRole("link", { name: "Save" }).count(), 0);
});

test("a patch asks for its reference", async (context) => {
  const page = await openPage(context, "files");
  const [old, data] = [file("old", MIXED), MIXED.with(9, 0)];
  const card = await choose(page, file("new.huf", command(["-c", "--patch-from", old], data)));
  assert.match(await outcome(card), /^A patch/);
  await choose(page, file("other", "other"), "Choose the old version");
  await card.getByText("The wrong reference").waitFor();
  await choose(page, old, "Choose the old version");
  await assertSaves(card, "new", data);
});

test("500 MB go there and back, with progress, while the page answers", async (context) => {
  const page = await openPage(context, "files");
  const path = file("large", "");
  for (let part = 0; part < 25; part++)
    appendFileSync(path, joined([noise(20e6 - MIXED.length, `${part}`), MIXED]));
  const isUnderWay = () => {
    const { position, hidden } = document.querySelector("progress");
    return !hidden && position > 0 && position < 1;
  };

  const cancelled = await choose(page, path);
  await page.waitForFunction(isUnderWay);
  const ended = new Promise((resolve) => page.workers()[0].on("close", resolve));
  await cancelled.getByRole("button", { name: "Cancel" }).press("Enter");
  await ended;
  assert.equal(await outcome(cancelled), "Cancelled.");

  const card = await choose(page, path);
  await page.waitForFunction(isUnderWay);
  const packed = await save(card);
  execFileSync(COMMAND, ["-t", packed.path]);
  const restored = await save(await choose(page, packed.path));
  assert.ok(readFileSync(restored.path).equals(readFileSync(path)));
});

test("a file or a result past what the page holds gets a clear message", async (context) => {
  const page = await openPage(context, "files");
  const path = file("sparse", "");
  truncateSync(path, 2e9 + 1);
  assert.match(await outcome(await choose(page, path)), /too large. This page can hold 2 GB/);
  const zeros = command(["-c"], new Uint8Array(1e8));
  const card = await choose(page, file("zeros.huf", joined(Array(99).fill(zeros))));
  assert.match(
    await outcome(card),
    /(can hold 2 GB|no room for the result).*command has no such limit/,
  );
  assert.match(await outcome(await choose(page, file("next", "next"))), /^Compressed/);
});
