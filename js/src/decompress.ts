// The entry point `huff-codec/decompress`, whose module is much smaller.

import type { Bytes, DecompressOptions } from "./arguments.js";
import { decompressWith } from "./buffers.js";
import { Engines } from "./engines.js";
import { restoring } from "./jobs.js";
import { JobStream } from "./streams.js";

export type { Bytes, DecompressOptions };
export { HuffError, type HuffErrorCode } from "./errors.js";

const engines = new Engines(new URL("./decompress.wasm", import.meta.url));

/** Restores huff data, or rejects with a `HuffError`. */
export function decompress(
  data: Bytes,
  options: DecompressOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  return decompressWith(engines, data, options);
}

/** Restores a stream, as `DecompressionStream` does. No byte comes out before its checksum has passed. */
export class HuffDecompressionStream extends JobStream {
  constructor(options: DecompressOptions = {}) {
    super(engines, restoring(options));
  }
}
