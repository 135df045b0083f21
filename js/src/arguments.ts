// What callers pass, and the checks that types cannot make.

/** Bytes: any typed array, a `DataView`, Node's `Buffer`, or a whole `ArrayBuffer`. */
export type Bytes = ArrayBufferLike | ArrayBufferView;

/** Settings for compressing. */
export interface CompressOptions {
  /** From 1, the fastest, to 9, the smallest. The default is 3. */
  level?: number | undefined;
  /** An old version of the data. The result is then a patch, which holds only the changes. */
  reference?: Bytes | undefined;
}

/** Settings for restoring. */
export interface DecompressOptions {
  /** Fail rather than restore more bytes than this. Set it for data that you do not trust. */
  maxSize?: number | undefined;
  /** The old version that a patch was made from. */
  reference?: Bytes | undefined;
}

/** A view of the memory of `value`, which is called `name` in an error. */
export function viewOf(value: unknown, name: string): Uint8Array {
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  // `instanceof` would refuse the buffers of another frame.
  if (Object.prototype.toString.call(value).endsWith("ArrayBuffer]")) {
    return new Uint8Array(value as ArrayBuffer);
  }
  throw new TypeError(`${name} must be a typed array, a DataView or an ArrayBuffer`);
}

/** The reference in `options`. */
export function referenceOf(options: unknown): Uint8Array | undefined {
  if (typeof options !== "object" || options === null || ArrayBuffer.isView(options)) {
    throw new TypeError("options must be an object, such as { level: 3 }");
  }
  const { reference } = options as CompressOptions;
  return reference === undefined ? undefined : viewOf(reference, "reference");
}

/** The level in `options`. */
export function levelOf({ level = 3 }: CompressOptions): number {
  if (!Number.isInteger(level) || level < 1 || level > 9) {
    throw new RangeError("level must be a whole number from 1 to 9");
  }
  return level;
}

/** The most bytes that `options` allow. */
export function maxSizeOf({ maxSize = Infinity }: DecompressOptions): number {
  if (typeof maxSize !== "number" || !(maxSize >= 0)) {
    throw new RangeError("maxSize must be a number from 0 up");
  }
  return maxSize;
}
