// Sizes and speeds beside @bokuweb/zstd-wasm, both at level 3. Usage: npm run bench -- FILE...

import { deepStrictEqual } from "node:assert";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { cpus } from "node:os";
import { basename } from "node:path";

import * as huff from "huff-codec";

const zstd = createRequire(import.meta.url)("@bokuweb/zstd-wasm");

/** The best round counts. Before them, the engine gets a few to optimise the code in. */
const [ROUNDS, ROUNDS_TO_WARM] = [11, 2];

const CODECS = [
  { compress: (data) => huff.compress(data, { level: 3 }), decompress: huff.decompress },
  { compress: (data) => zstd.compress(data, 3), decompress: zstd.decompress },
];

/** For each codec: its size, and its MB/s to compress and to restore. They take turns. */
async function measure(data, rounds) {
  const best = CODECS.map(() => [0, 0, 0]);
  for (let round = 0; round < rounds; round++) {
    for (const [index, codec] of CODECS.entries()) {
      const start = performance.now();
      const packed = await codec.compress(data);
      const middle = performance.now();
      const restored = await codec.decompress(packed);
      const end = performance.now();
      deepStrictEqual(new Uint8Array(restored.buffer), data);
      const speeds = [middle - start, end - middle].map((ms) => data.length / ms / 1000);
      best[index] = [packed.length, ...speeds].map((now, at) => Math.max(now, best[index][at]));
    }
  }
  return best;
}

function row(name, cells) {
  console.log(name.padEnd(16) + cells.map((cell) => cell.padStart(11)).join(""));
}

await zstd.init();
console.log(`Node ${process.versions.node} on ${cpus()[0].model}; huff / zstd, then MB/s of both`);
row("", ["size", "compress", "restore", "compress", "restore"]);
const files = process.argv.slice(2).map((path) => [path, new Uint8Array(readFileSync(path))]);
for (const [, data] of files) await measure(data, ROUNDS_TO_WARM);
const all = [];
for (const [path, data] of files) {
  const [ours, theirs] = await measure(data, ROUNDS);
  const ratios = ours.map((figure, at) => figure / theirs[at]);
  all.push(ratios);
  const speeds = [1, 2].map((at) => `${Math.round(ours[at])}/${Math.round(theirs[at])}`);
  row(basename(path), [...ratios.map((ratio) => ratio.toFixed(2)), ...speeds]);
}
const mean = (at) => all.reduce((product, ratios) => product * ratios[at], 1) ** (1 / all.length);
row(
  "geometric mean",
  [0, 1, 2].map((at) => mean(at).toFixed(2)),
);
