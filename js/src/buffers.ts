// Compressing and restoring in memory.

import { viewOf } from "./arguments.js";
import type { Bytes, CompressOptions, DecompressOptions } from "./arguments.js";
import type { Engine, Job } from "./engine.js";
import type { Engines } from "./engines.js";
import { allocating, HuffError } from "./errors.js";
import { compressing, measuring, restoring } from "./jobs.js";

type Work = (engine: Engine, input: Uint8Array, job: Job) => Uint8Array<ArrayBuffer>;

/** Does `work` on the bytes as they are now, so the caller may use its buffers again at once. */
async function perform(
  engines: Engines,
  data: Bytes,
  job: Job,
  work: Work,
): Promise<Uint8Array<ArrayBuffer>> {
  let input = viewOf(data, "data");
  let engine = engines.takeIfLoaded();
  if (!engine) {
    [input, job.reference] = allocating(() => [input.slice(), job.reference?.slice()]);
    engine = await engines.take();
  }
  const output = work(engine, input, job);
  engines.giveBack(engine);
  return output;
}

function joined(pieces: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const size = pieces.reduce((sum, piece) => sum + piece.length, 0);
  const whole = allocating(() => new Uint8Array(size));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}

/** `compress`, on one of `engines`. */
export async function compressWith(
  engines: Engines,
  data: Bytes,
  options: CompressOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  return perform(engines, data, compressing(options), (engine, input, job) => {
    const pieces: Uint8Array[] = [];
    engine.run({ ...job, onOutput: (bytes) => pieces.push(bytes.slice()) }, input);
    return joined(pieces);
  });
}

/** `decompress`, on one of `engines`. It reads the headers first, so the result is made only once. */
export async function decompressWith(
  engines: Engines,
  data: Bytes,
  options: DecompressOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  const { start } = measuring(options);
  return perform(engines, data, restoring(options), (engine, input, job) => {
    let size = 0;
    engine.run({ ...job, start, onSize: (found) => (size = found) }, input);
    const output = allocating(() => new Uint8Array(size));
    let at = 0;
    const onOutput = (bytes: Uint8Array): void => {
      output.set(bytes, at);
      at += bytes.length;
    };
    engine.run({ ...job, onOutput }, input);
    if (at < size) throw new HuffError("damaged", "the data changed while it was being restored");
    return output;
  });
}
