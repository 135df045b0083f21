import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";

import { compress, decompress, HuffCompressionStream, HuffDecompressionStream } from "huff-codec";

import { bytesOf, joined, noise, prose, table } from "./common.js";

const TEXT = prose(20_000);

function* chunksOf(data, size) {
  for (let at = 0; at < data.length; at += size) yield data.subarray(at, at + size);
}

async function through(stream, chunks) {
  const output = ReadableStream.from(chunks).pipeThrough(stream);
  return new Uint8Array(await new Response(output).arrayBuffer());
}

test("chunks of any size give the bytes of one call", async () => {
  const large = joined([table(400_000), noise(5e6), prose(1e6)]);
  for (const [data, size] of [
    [bytesOf(""), 1],
    [table(300), 1],
    [TEXT, 777],
    [large, 65_537],
    [large, 1e9],
  ]) {
    const packed = await compress(data, { level: 4 });
    const stream = new HuffCompressionStream({ level: 4 });
    assert.deepEqual(await through(stream, [bytesOf(""), ...chunksOf(data, size)]), packed);
    const chunks = [...chunksOf(packed, size), bytesOf(""), packed.buffer];
    assert.deepEqual(await through(new HuffDecompressionStream(), chunks), joined([data, data]));
  }
});

test("streams make and apply patches, side by side", async () => {
  const roundTrip = async (seed) => {
    const reference = noise(100_000, seed);
    const data = joined([bytesOf(seed), reference]);
    const patch = await through(new HuffCompressionStream({ reference }), chunksOf(data, 999));
    assert.ok(patch.length < 100);
    assert.deepEqual(
      await through(new HuffDecompressionStream({ reference }), chunksOf(patch, 9)),
      data,
    );
  };
  await Promise.all(["a", "b", "c"].map(roundTrip));
});

test("a chunk that restores to a terabyte waits for its reader, who can cancel", async () => {
  const zeros = await compress(new Uint8Array(1 << 26));
  const { readable, writable } = new HuffDecompressionStream();
  const writing = writable.getWriter().write(joined(Array(1 << 14).fill(zeros)));
  const reader = readable.getReader();
  const before = process.memoryUsage().rss;
  for (let total = 0; total < 1 << 30;) total += (await reader.read()).value.length;
  await setTimeout(50);
  assert.ok(process.memoryUsage().rss - before < 300 << 20);
  await reader.cancel("enough");
  await assert.rejects(writing, (reason) => reason === "enough");
});

test("a writer waits for a reader that is behind", async () => {
  const { readable, writable } = new HuffCompressionStream({ level: 1 });
  const chunk = noise(1 << 20);
  let sent = 0;
  const endless = new ReadableStream({ pull: (source) => source.enqueue((sent++, chunk)) });
  const piping = endless.pipeTo(writable);
  await setTimeout(300);
  assert.ok(sent > 0 && sent < 20, `${sent}`);
  await readable.cancel("enough");
  await assert.rejects(piping, (reason) => reason === "enough");
});

test("a chunk may be used again once its write has settled", async () => {
  const { readable, writable } = new HuffCompressionStream();
  const [writer, chunk] = [writable.getWriter(), new Uint8Array(2)];
  for (const byte of [1, 2, 3]) await writer.write(chunk.fill(byte));
  await writer.close();
  const restored = await decompress(await new Response(readable).arrayBuffer());
  assert.deepEqual([...restored], [1, 1, 2, 2, 3, 3]);
});

test("a chunk that is transferred in the middle of its write is not lost", async () => {
  const { readable, writable } = new HuffCompressionStream();
  const [writer, chunk] = [writable.getWriter(), Uint8Array.of(2, 3)];
  await writer.write(Uint8Array.of(1));
  const writing = writer.write(chunk);
  structuredClone(chunk, { transfer: [chunk.buffer] });
  await Promise.all([writing, writer.close()]);
  assert.deepEqual([...(await decompress(await new Response(readable).arrayBuffer()))], [1, 2, 3]);
});

test("bad data ends both sides with its cause", async () => {
  const packed = await compress(TEXT);
  const cases = [
    [{ code: "truncated" }, packed.subarray(0, -1)],
    [{ code: "damaged" }, packed.with(999, packed[999] ^ 1)],
    [{ code: "truncated" }, bytesOf("")],
    [{ code: "not-huff" }, TEXT],
    [{ code: "too-large" }, packed, { maxSize: 99 }],
    [{ name: "TypeError" }, "text"],
  ];
  for (const [expected, chunk, options] of cases) {
    const { readable, writable } = new HuffDecompressionStream(options);
    await Promise.all([
      assert.rejects(ReadableStream.from([chunk]).pipeTo(writable), expected),
      assert.rejects(readable.pipeTo(new WritableStream()), expected),
    ]);
    assert.deepEqual(await through(new HuffDecompressionStream(), [packed]), TEXT);
  }
  assert.throws(() => new HuffCompressionStream({ level: 10 }), RangeError);
});

test("a source that fails leaves no output that looks complete", async () => {
  function* failing() {
    yield TEXT;
    throw new Error("the line is down");
  }
  await assert.rejects(through(new HuffCompressionStream(), failing()), /the line is down/);
});
