// Made-up data, the command, and the browser.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

import { chromium } from "playwright-core";

export const ROOT = join(import.meta.dirname, "..", "..");
export const COMMAND = process.env.HUFF ?? join(ROOT, "target", "release", "huff");

/** The output of the command. */
export function command(args, input) {
  return new Uint8Array(execFileSync(COMMAND, args, { input, maxBuffer: Infinity }));
}

export function bytesOf(text) {
  return new TextEncoder().encode(text);
}

export function joined(parts) {
  return new Uint8Array(Buffer.concat(parts));
}

export function noise(length, seed = "") {
  return new Uint8Array(createHash("shake128", { outputLength: length }).update(seed).digest());
}

export function table(rows) {
  const random = noise(rows);
  const row = (n) => `${1000 + n},${["rain", "sun", "fog"][random[n] % 3]},${random[n] / 10}\n`;
  return bytesOf(Array.from({ length: rows }, (_, n) => row(n)).join(""));
}

export function prose(words) {
  const random = new Uint16Array(noise(2 * words).buffer);
  const word = (n) => (n % 3000).toString(26).replace(/\d/g, (digit) => "qrstuvwxyz"[digit]);
  return bytesOf(Array.from(random, (n) => word(n % (1 + (n >> 4))).repeat(2)).join(" "));
}

export function wave(samples) {
  const random = noise(samples);
  const sample = (_, n) => 9000 * Math.sin(n / 40) + (random[n] % 8);
  return new Uint8Array(Int16Array.from({ length: samples }, sample).buffer);
}

/** A folder that goes when the process ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "huff-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The Chromium that `CHROMIUM` names, or else the one on the `PATH`. */
export function launchBrowser() {
  const places = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? places.find(existsSync) });
}
