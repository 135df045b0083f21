// The entry point `huff-codec`.

import type { Bytes, CompressOptions, DecompressOptions } from "./arguments.js";
import { compressWith, decompressWith } from "./buffers.js";
import { Engines } from "./engines.js";
import { compressing, restoring } from "./jobs.js";
import { JobStream } from "./streams.js";

export type { Bytes, CompressOptions, DecompressOptions };
export { HuffError, type HuffErrorCode } from "./errors.js";

const engines = new Engines(new URL("./huff.wasm", import.meta.url));

/** Compresses `data` to the bytes that the `huff` command would write. */
export function compress(
  data: Bytes,
  options: CompressOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  return compressWith(engines, data, options);
}

/** Compresses a stream, as `CompressionStream` does. */
export class HuffCompressionStream extends JobStream {
  constructor(options: CompressOptions = {}) {
    super(engines, compressing(options));
  }
}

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
