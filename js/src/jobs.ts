// The jobs that a caller's options ask for.

import { levelOf, maxSizeOf, referenceOf } from "./arguments.js";
import type { CompressOptions, DecompressOptions } from "./arguments.js";
import type { Job } from "./engine.js";

/** Compresses the input. */
export function compressing(options: CompressOptions): Job {
  const reference = referenceOf(options);
  const level = levelOf(options);
  return { reference, start: (jobs, size) => jobs.start_compressing(level, size) };
}

/** Restores the input. */
export function restoring(options: DecompressOptions): Job {
  const reference = referenceOf(options);
  const maxSize = maxSizeOf(options);
  return { reference, start: (jobs, size) => jobs.start_restoring(maxSize, size) };
}

/** Tells how many bytes the input restores to. */
export function measuring(options: DecompressOptions): Job {
  const reference = referenceOf(options);
  const maxSize = maxSizeOf(options);
  return { reference, start: (jobs, size) => jobs.start_measuring(maxSize, size) };
}
