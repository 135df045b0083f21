/** What went wrong. `internal` is a bug in huff. */
export type HuffErrorCode =
  | "not-huff"
  | "truncated"
  | "damaged"
  | "newer"
  | "too-large"
  | "missing-reference"
  | "wrong-reference"
  | "out-of-memory"
  | "internal";

/** Data could not be compressed or restored. The message is for people, and may change. */
export class HuffError extends Error {
  override readonly name = "HuffError";
  /** The cause, for programs. */
  readonly code: HuffErrorCode;

  constructor(code: HuffErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** The result of `work`, whose only way to abort or to leave a range is that memory runs out. */
export function allocating<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    if (cause instanceof RangeError || cause instanceof WebAssembly.RuntimeError) {
      throw new HuffError("out-of-memory", "not enough memory", { cause });
    }
    throw cause;
  }
}
