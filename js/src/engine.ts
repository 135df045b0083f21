// One instance of the WebAssembly module. wasm/lib.rs is the other side.

import { allocating, HuffError, type HuffErrorCode } from "./errors.js";

/** The functions that start a job. The module that only restores has the first two. */
export interface Jobs {
  start_restoring(maxSize: number, referenceSize: number): void;
  start_measuring(maxSize: number, referenceSize: number): void;
  start_compressing(level: number, referenceSize: number): void;
  start_telling_tree(): void;
}

/** A job, and who hears from it. */
export interface Job {
  start: (jobs: Jobs, referenceSize: number) => void;
  reference?: Uint8Array | undefined;
  /** The bytes are only lent. */
  onOutput?: (bytes: Uint8Array) => void;
  onSize?: (size: number) => void;
  /** So many more bytes have been compressed. */
  onProgress?: (bytes: number) => void;
  onBlock?: (block: Block) => void;
  onLeaf?: (byte: number, weight: number, code: string) => void;
  onFork?: (weight: number) => void;
}

/** A part of the input, how many bytes it became, and why it has its model. */
export interface Block {
  start: number;
  end: number;
  size: number;
  model: string;
  reason: string;
}

/** Where a job stands after a step, in the order of the module's numbers. */
const STATUSES = ["working", "waiting", "ended"] as const;

type Exports = Jobs & { memory: WebAssembly.Memory; step(): 0 | 1 | 2 };

const NO_BYTES = new Uint8Array();

/** Does one job at a time, in a memory of its own. */
export class Engine {
  readonly #exports: Exports;
  #job: Job | undefined;
  #input: Uint8Array = NO_BYTES;
  #isLastInput = false;
  #texts: string[] = [];
  #failure: HuffError | undefined;

  constructor(module: WebAssembly.Module) {
    const instance = allocating(() => new WebAssembly.Instance(module, { host: this.#imports() }));
    this.#exports = instance.exports as unknown as Exports;
  }

  /** How many bytes its memory has. That never shrinks. */
  get memorySize(): number {
    return this.#exports.memory.buffer.byteLength;
  }

  /** Takes on `job`. The last one must have ended well, as an abort leaves the memory in any state. */
  start(job: Job): void {
    this.#job = job;
    this.feed(NO_BYTES, false);
    this.#call(() => {
      job.start(this.#exports, job.reference?.length ?? -1);
    });
  }

  /** Lends it the next input, until it waits again. */
  feed(input: Uint8Array, isLast: boolean): void {
    this.#input = input;
    this.#isLastInput = isLast;
  }

  /** Works until the job has written a little, needs input, or ends. */
  step(): (typeof STATUSES)[number] {
    const status = STATUSES[this.#call(() => this.#exports.step())];
    if (status === "ended") {
      this.#job = undefined;
      this.#input = NO_BYTES;
    }
    return status;
  }

  /** Does all of `job`. */
  run(job: Job, input: Uint8Array): void {
    this.start(job);
    this.feed(input, true);
    while (this.step() !== "ended");
  }

  #call<Result>(work: () => Result): Result {
    let result: Result;
    try {
      result = allocating(work);
    } catch (error) {
      // A panic says why before it aborts.
      throw this.#failure ?? error;
    }
    if (this.#failure) throw this.#failure;
    return result;
  }

  /** The module's numbers come as signed ones. */
  #memory(address: number, length: number): Uint8Array {
    return new Uint8Array(this.#exports.memory.buffer, address >>> 0, length);
  }

  #copyIn(source: Uint8Array, address: number, most: number): number {
    const part = source.subarray(0, most);
    this.#memory(address, most).set(part);
    return part.length;
  }

  #popText(): string {
    return this.#texts.pop() ?? "";
  }

  #imports(): Record<string, (...numbers: number[]) => unknown> {
    const decoder = new TextDecoder();
    return {
      read_input: (address, length) => {
        if (this.#input.length === 0) return this.#isLastInput ? 0 : -1;
        const count = this.#copyIn(this.#input, address, length);
        this.#input = this.#input.subarray(count);
        return count;
      },
      read_reference: (address, length, offset) =>
        this.#copyIn(this.#job?.reference?.subarray(offset) ?? NO_BYTES, address, length),
      write_output: (address, length) => this.#job?.onOutput?.(this.#memory(address, length)),
      push_text: (address, length) =>
        this.#texts.push(decoder.decode(this.#memory(address, length))),
      fail: () => {
        const message = this.#popText();
        this.#failure = new HuffError(this.#popText() as HuffErrorCode, message);
      },
      on_size: (size) => this.#job?.onSize?.(size),
      on_progress: (bytes) => this.#job?.onProgress?.(bytes),
      on_block: (start, end, size) => {
        const block = { start, end, size, reason: this.#popText(), model: this.#popText() };
        this.#job?.onBlock?.(block);
      },
      on_leaf: (byte, weight) => {
        const code = this.#popText();
        this.#job?.onLeaf?.(byte, weight, code);
      },
      on_fork: (weight) => this.#job?.onFork?.(weight),
    };
  }
}
