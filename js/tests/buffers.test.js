import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";

import { compress, decompress, HuffDecompressionStream, HuffError } from "huff-codec";
import * as small from "huff-codec/decompress";

import { bytesOf, COMMAND, command, joined, noise, prose, ROOT } from "./common.js";
import { scratchFolder, table, wave } from "./common.js";

const TEXT = prose(20_000);

function read(path) {
  return new Uint8Array(readFileSync(path));
}

/** The paths of the golden files of one kind, without their suffix. */
function golden(kind) {
  const folder = join(ROOT, "tests", "golden", kind);
  const names = readdirSync(folder).filter((name) => name.endsWith(".huf"));
  assert.ok(names.length > 0);
  return names.map((name) => join(folder, name.slice(0, -4)));
}

/** The output of a module that runs in a new process. */
function runAlone(flags, code) {
  const args = [...flags, "--input-type=module", "--eval", code];
  return execFileSync(process.execPath, args, { cwd: import.meta.dirname, encoding: "utf8" });
}

test("it writes the command's bytes at every level", async () => {
  const random = noise(50_000);
  const decimals = new Uint8Array(Float64Array.from(random, (n, at) => (at + n) / 100).buffer);
  const program = read(process.execPath).subarray(20e6, 20.3e6);
  const inputs = [TEXT, table(20_000), wave(100_000), decimals, random, program, gzipSync(TEXT)];
  for (const data of [...inputs, joined(inputs), bytesOf(""), bytesOf("ABRACADABRA")]) {
    for (let level = 1; level <= 9; level++) {
      const packed = await compress(data, { level });
      assert.deepEqual(packed, command(["-c", `-${level}`], data), `${data.length} at ${level}`);
      assert.deepEqual(await decompress(packed), new Uint8Array(data));
    }
  }
});

test("it writes the command's bytes over several windows, whatever it did before", async () => {
  const data = joined([table(500_000), noise(9e6), prose(1e6), wave(3e6), new Uint8Array(9e6)]);
  const expected = command(["-c"], data);
  assert.deepEqual(await compress(data), expected);
  assert.deepEqual(await small.decompress(expected), data);
  assert.deepEqual(await compress(data), expected);
});

test("a patch is the command's, and needs its reference", async () => {
  const reference = noise(300_000);
  const data = joined([reference.subarray(9000), bytesOf("new"), reference.subarray(0, 9000)]);
  const path = join(scratchFolder(), "old");
  writeFileSync(path, reference);
  const patch = await compress(data, { reference });
  assert.deepEqual(patch, command(["-c", "--patch-from", path], data));
  assert.ok(patch.length < 100);
  assert.deepEqual(await decompress(patch, { reference }), data);
  await assert.rejects(decompress(patch), { code: "missing-reference" });
  await assert.rejects(decompress(patch, { reference: data }), { code: "wrong-reference" });
});

test("patches of tables, numbers and gzip files are the command's too", async () => {
  const path = join(scratchFolder(), "old");
  const old = joined([table(20_000), wave(50_000)]);
  const edited = old.map((byte, at) => (at % 997 === 0 ? byte ^ 1 : byte));
  for (const [reference, data] of [
    [old, edited],
    [gzipSync(old), gzipSync(edited)],
  ]) {
    writeFileSync(path, reference);
    for (const level of [1, 3, 9]) {
      const expected = command(["-c", `-${level}`, "--patch-from", path], data);
      assert.deepEqual(await compress(data, { level, reference }), expected);
    }
  }
});

for (const [name, entry] of Object.entries({
  whole: { decompress, HuffDecompressionStream },
  small,
})) {
  test(`the ${name} module restores every golden file`, async () => {
    for (const path of golden("valid")) {
      assert.deepEqual(await entry.decompress(read(`${path}.huf`)), read(path), path);
    }
    for (const path of [...golden("patches"), ...golden("inflated")]) {
      const reference = path.includes("patch") ? read(`${path}.old`) : undefined;
      const restored = await entry.decompress(read(`${path}.huf`), { reference });
      assert.deepEqual(restored, read(`${path}.new`), path);
    }
  });

  test(`the ${name} module refuses every invalid golden file, in the command's words`, async () => {
    for (const path of golden("invalid")) {
      const { stderr } = spawnSync(COMMAND, ["-t", `${path}.huf`], { encoding: "utf8" });
      const data = read(`${path}.huf`);
      const output = new Blob([data]).stream().pipeThrough(new entry.HuffDecompressionStream());
      const error = await output.pipeTo(new WritableStream()).catch((error) => error);
      assert.ok(error instanceof HuffError && stderr.includes(error.message), `${stderr}${error}`);
      // One call reads all the headers first, and so may name a later damage.
      await assert.rejects(entry.decompress(data), { code: error.code }, path);
    }
  });
}

test("each error has its code, and the next call works", async () => {
  const packed = await compress(TEXT);
  const cases = [
    ["not-huff", /not a huff file/, TEXT],
    ["truncated", /cut short/, bytesOf("")],
    ["truncated", /cut short/, packed.subarray(0, -1)],
    ["damaged", /damaged at offset/, packed.with(999, packed[999] ^ 1)],
    ["damaged", /trailing bytes/, joined([packed, bytesOf("more")])],
    ["newer", /newer huff/, packed.with(4, 99)],
    ["too-large", /larger than the limit/, packed, { maxSize: TEXT.length - 1 }],
  ];
  for (const [code, message, data, options] of cases) {
    await assert.rejects(decompress(data, options), { name: "HuffError", code, message });
    assert.deepEqual(await decompress(packed, { maxSize: TEXT.length }), TEXT);
  }
});

test("no flipped bit or cut gives wrong bytes", async () => {
  const data = table(300);
  const packed = await compress(data);
  const isAboutTheData = ({ code }) => ["not-huff", "truncated", "damaged", "newer"].includes(code);
  for (let at = 0; at < packed.length; at++) {
    await assert.rejects(decompress(packed.subarray(0, at)), isAboutTheData);
    await assert.rejects(
      decompress(packed.with(at, packed[at] ^ (16 << (at % 4)))),
      isAboutTheData,
    );
  }
});

test("after the module's memory has run out, calls and open streams go on", () => {
  const code = `
    import { compress, decompress, HuffCompressionStream } from "huff-codec";
    const stream = new HuffCompressionStream();
    const writer = stream.writable.getWriter();
    await writer.write(Buffer.from("still "));
    const large = Buffer.alloc(60e6, "some words, again and again");
    await compress(large, { level: 9 }).catch((error) => console.log(error.code, error.message));
    console.log(Buffer.from(await decompress(await compress(Buffer.from("next")))).toString());
    await writer.write(Buffer.from("here"));
    await writer.close();
    const packed = await new Response(stream.readable).arrayBuffer();
    console.log(Buffer.from(await decompress(packed)).toString());`;
  const output = runAlone(["--wasm-max-mem-pages=512"], code);
  assert.equal(output, "out-of-memory not enough memory\nnext\nstill here\n");
});

test("a result that no array can hold is an error, and the next call works", async () => {
  const zeros = await compress(new Uint8Array(1 << 26));
  const terabyte = joined(Array(1 << 14).fill(zeros));
  await assert.rejects(decompress(terabyte), { code: "out-of-memory" });
  await assert.rejects(decompress(terabyte, { maxSize: 2 ** 33 }), { message: /8589934592 bytes/ });
  assert.equal((await decompress(zeros)).length, 1 << 26);
});

test("a buffer may be used again as soon as the call returns, even the first time", () => {
  const code = `
    import { compress, decompress } from "huff-codec";
    const buffer = Buffer.alloc(3);
    for (const round of ["first", "later"]) {
      const calls = ["a", "b"].map((letter) => compress(buffer.fill(letter)));
      for (const call of calls) console.log(Buffer.from(await decompress(await call)).toString());
    }`;
  assert.equal(runAlone([], code), "aaa\nbbb\naaa\nbbb\n");
});

test("every kind of buffer counts as its bytes", async () => {
  const { buffer } = noise(64);
  const shared = new SharedArrayBuffer(64);
  new Uint8Array(shared).set(new Uint8Array(buffer));
  const views = [
    new Float32Array(buffer, 8, 4),
    new DataView(buffer, 8, 16),
    Buffer.from(buffer, 8, 16),
  ];
  for (const view of views) {
    assert.deepEqual(await decompress(await compress(view)), new Uint8Array(buffer, 8, 16));
  }
  for (const whole of [buffer, shared]) {
    assert.deepEqual(await decompress((await compress(whole)).buffer), new Uint8Array(buffer));
  }
});

test("wrong arguments reject, and say what is wanted", async () => {
  for (const data of ["text", [1, 2], 7, null, undefined]) {
    await assert.rejects(compress(data), { name: "TypeError", message: /^data must be/ });
  }
  for (const level of [0, 10, 2.5, "3", NaN, null]) {
    await assert.rejects(compress(TEXT, { level }), { name: "RangeError", message: /^level/ });
  }
  for (const maxSize of [-1, NaN, "9", null]) {
    await assert.rejects(decompress(TEXT, { maxSize }), {
      name: "RangeError",
      message: /^maxSize/,
    });
  }
  await assert.rejects(compress(TEXT, 9), { name: "TypeError", message: /^options/ });
  await assert.rejects(compress(TEXT, { reference: "old" }), { message: /^reference must be/ });
});
