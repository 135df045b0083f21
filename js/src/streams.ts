// A job between a writable and a readable stream.

import { type Bytes, viewOf } from "./arguments.js";
import type { Engine, Job } from "./engine.js";
import type { Engines } from "./engines.js";
import { allocating } from "./errors.js";

/** Work pauses while so many bytes wait for the reader. */
const MOST_QUEUED = 1 << 20;

/**
 * It is no `TransformStream`, as that cannot pause within a chunk, and a chunk of a few kilobytes
 * can restore to gigabytes.
 */
export class JobStream {
  /** Takes the input. */
  readonly writable: WritableStream<Bytes>;
  /** Gives the output. */
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;

  readonly #engines: Engines;
  readonly #job: Job;
  #engine: Engine | undefined;
  #input!: WritableStreamDefaultController;
  #output!: ReadableStreamDefaultController<Uint8Array<ArrayBuffer>>;
  /** Ends the pause, if there is one. */
  #resume: (() => void) | undefined;
  #stop: { reason: unknown } | undefined;

  constructor(engines: Engines, job: Job) {
    this.#engines = engines;
    this.#job = { ...job, onOutput: (bytes) => this.#output.enqueue(bytes.slice()) };
    this.readable = new ReadableStream<Uint8Array<ArrayBuffer>>(
      {
        start: (controller) => (this.#output = controller),
        pull: () => this.#resume?.(),
        cancel: (reason) => this.#fail(reason),
      },
      { highWaterMark: MOST_QUEUED, size: (chunk) => chunk.length },
    );
    this.writable = new WritableStream({
      start: (controller) => (this.#input = controller),
      write: (chunk) => this.#work(chunk, false),
      close: () => this.#work(new Uint8Array(), true),
      abort: (reason) => this.#fail(reason),
    });
  }

  /** Ends both sides, and lets go of the memory. */
  #fail(reason: unknown): void {
    this.#stop ??= { reason };
    this.#engine = undefined;
    this.#input.error(reason);
    this.#output.error(reason);
    this.#resume?.();
  }

  async #work(chunk: Bytes, isLast: boolean): Promise<void> {
    try {
      const view = viewOf(chunk, "a chunk");
      // The writer may change or transfer it while the work waits.
      const input = allocating(() => view.slice());
      const engine = (this.#engine ??= await this.#start());
      engine.feed(input, isLast);
      for (let status = "working"; status === "working"; status = engine.step()) {
        if ((this.#output.desiredSize ?? 0) <= 0 && !this.#stop) {
          await new Promise<void>((resume) => (this.#resume = resume));
        }
        if (this.#stop) throw this.#stop.reason;
      }
      if (isLast) {
        this.#engine = undefined;
        this.#engines.giveBack(engine);
        this.#output.close();
      }
    } catch (error) {
      this.#fail(error);
      throw error;
    }
  }

  async #start(): Promise<Engine> {
    const engine = await this.#engines.take();
    engine.start(this.#job);
    return engine;
  }
}
