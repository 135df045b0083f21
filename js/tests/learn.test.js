import assert from "node:assert/strict";
import { test } from "node:test";

import { bytesOf, command, prose } from "./common.js";
import { assertFitsPhone, openPage, PHONE } from "./page.js";

function texts(page, selector) {
  return page.locator(selector).allTextContents();
}

async function press(page, name, times = 1) {
  for (let time = 0; time < times; time++) await page.getByRole("button", { name }).press("Enter");
}

/** The bits on the lit edges, from the root down. */
async function litPath(page) {
  return (await texts(page, ".edge.lit")).join("");
}

function said(args, data) {
  return Buffer.from(command(args, data)).toString();
}

/** The codes, the joins and the bytes are the command's, and decoding gives `shown`. */
async function assertAgreesWithCommand(page, data, shown) {
  const { symbols, bits } = JSON.parse(said(["--explain=json"], data));
  assert.deepEqual(
    await texts(page, "#codes td:nth-child(2)"),
    symbols.map(({ byte }) => `${byte}`),
  );
  assert.deepEqual(
    await texts(page, "#codes td:nth-child(3)"),
    symbols.map(({ code }) => code),
  );
  assert.equal((await texts(page, "#bytes span")).join(""), bits);
  assert.equal(
    (await texts(page, "#bytes small")).join(" "),
    said(["-c", "--debug"], data).trim().replace(/\s+/g, " "),
  );
  await page.getByLabel("Number of bits").press("End");
  assert.equal(await page.textContent("#decoded"), shown);
}

test("it starts on ABRACADABRA", async (context) => {
  const page = await openPage(context, "learn");
  assert.deepEqual(await texts(page, "#counts > div"), ["5A", "2B", "1C", "1D", "2R"]);
  assert.match(await page.textContent("#size"), /^23 bits in place of 88/);
  assert.deepEqual(await texts(page, "#bytes small"), ["77", "75", "38"]);
  await assertAgreesWithCommand(page, bytesOf("ABRACADABRA"), "ABRACADABRA");
});

test("the joins go forwards and back through the heaps that the command prints", async (context) => {
  const page = await openPage(context, "learn");
  for (const word of ["ABRACADABRA", "aabbccddeeffgh"]) {
    await page.fill("#text", word);
    const lines = said(["--explain=steps"], bytesOf(word)).match(/^heap: .*/gm);
    const heaps = lines.map((line) =>
      line.replace("...", "…").replace(/[()]/g, "").split(/ +/).slice(1),
    );
    await press(page, "Start, before any join");
    for (const [joins, heap] of heaps.entries()) {
      assert.deepEqual(await texts(page, "#heap li"), heap);
      assert.equal(await page.locator(".node:not(.unborn)").count(), heaps.length + joins);
      await press(page, "Next join");
    }
    await press(page, "Back one join", 2);
    assert.deepEqual(await texts(page, "#heap li"), heaps.at(-3));
  }
});

test("pointing at a symbol lights its path and its bits", async (context) => {
  const page = await openPage(context, "learn");
  for (const place of ["#counts", "#codes", "#bits", "#tree-frame"]) {
    for (const [byte, code, count] of [
      [66, "100", 2],
      [68, "1011", 1],
    ]) {
      await page.locator(`${place} [data-byte="${byte}"]`).first().hover();
      assert.equal(await litPath(page), code);
      assert.equal(await page.locator("#bits .lit").count(), count);
      assert.deepEqual(await texts(page, "#under-tree .lit"), Array(count).fill(code));
      assert.equal((await texts(page, "#bytes .lit")).join(""), code.repeat(count));
    }
  }
  await page.hover("h1");
  assert.equal(await page.locator(".lit").count(), 0);
});

test("the keyboard reaches the symbols", async (context) => {
  const page = await openPage(context, "learn");
  await page.getByLabel("Number of joins").focus();
  for (const [key, path] of [
    ["Tab", "0"],
    ["ArrowDown", "100"],
    ["ArrowDown", "1010"],
  ]) {
    await page.keyboard.press(key);
    assert.equal(await litPath(page), path);
  }
});

test("decoding walks down the tree, and starts again at each leaf", async (context) => {
  const page = await openPage(context, "learn");
  await press(page, "Start, before any join");
  for (const [path, decoded] of [
    ["0", "A"],
    ["1", "A"],
    ["10", "A"],
    ["100", "AB"],
    ["1", "AB"],
  ]) {
    await press(page, "Next bit");
    assert.deepEqual([await litPath(page), await page.textContent("#decoded")], [path, decoded]);
    assert.equal(await page.textContent("#tape mark"), path);
    assert.equal(await page.locator(".unborn").count(), 0);
  }
  await press(page, "Back one bit", 2);
  assert.deepEqual([await litPath(page), await page.textContent("#decoded")], ["10", "A"]);
});

test("one symbol, other scripts and markup work, and stay text", async (context) => {
  const page = await openPage(context, "learn");
  const markup = '<img src=x onerror=alert(1)></textarea>&amp;"';
  for (const text of [
    "A",
    "zzzzzzzzz",
    "καλημέρα 世界 🙂",
    "שלום",
    "\ufeff two\n\tlines ",
    markup,
  ]) {
    await page.fill("#text", text);
    await assertAgreesWithCommand(page, bytesOf(text), text);
  }
  assert.equal(await page.locator("img").count(), 0);
});

test("empty text, all 256 bytes and a wrong number", async (context) => {
  const page = await openPage(context, "learn");
  await page.fill("#text", "");
  assert.match(await page.textContent("#text-note"), /0 bits/);
  assert.ok(await page.isHidden("#lesson"));
  await press(page, "All 256 bytes");
  const all = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  await assertAgreesWithCommand(page, all, all.join(" "));
  assert.equal(await page.locator(".node").count(), 511);
  await page.fill("#text", "7 256");
  assert.match(await page.textContent("#text-note"), /256. is not a number/);
});

test("a long text is counted whole, and its first bits are shown", async (context) => {
  const page = await openPage(context, "learn");
  const data = prose(20_000);
  await page.fill("#text", Buffer.from(data).toString());
  const bits = JSON.parse(said(["--explain=json"], data)).code_bits.toLocaleString("en");
  assert.match(await page.textContent("#size"), new RegExp(`^${bits} bits.*first 1,000 bytes`));
  await page.getByLabel("Number of bits").press("End");
  assert.match(await page.textContent("#bit-caption"), /shows no further bits/);
});

test("it fits a phone, where a tap points", async (context) => {
  const page = await openPage(context, "learn", PHONE);
  await page.tap('#counts [data-byte="82"]');
  assert.equal(await litPath(page), "11");
  for (const example of ["ABRACADABRA", "Greek", "All 256 bytes"]) {
    await press(page, example);
    await assertFitsPhone(page);
  }
});

test("it follows the system into the dark", async (context) => {
  const page = await openPage(context, "learn");
  for (const colorScheme of ["light", "dark"]) {
    await page.emulateMedia({ colorScheme });
    const [ink, paper] = await page.evaluate(() => {
      const { color, backgroundColor } = getComputedStyle(document.documentElement);
      return [color, backgroundColor].map((colour) => Number(colour.match(/\d+/g)[1]));
    });
    assert.ok((colorScheme === "light" ? paper - ink : ink - paper) > 180);
  }
});
