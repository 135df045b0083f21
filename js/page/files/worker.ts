// Compresses or restores one file, off the page's thread. The page cancels by ending the worker.

import { type Block, Engine, type Job } from "../../src/engine.js";
import { HuffError } from "../../src/errors.js";
import { compressing, restoring } from "../../src/jobs.js";
import { type Done, MOST_BYTES, type News, type Task } from "./messages.js";

const MAGIC = [0x89, 0x48, 0x55, 0x46];
const READ_AT_ONCE = 1 << 20;
const STORED_AT_ONCE = 16 << 20;

const USE_THE_COMMAND = "The huff command has no such limit.";
const TOO_LARGE = `This page can hold ${MOST_BYTES / 1e9} GB. ${USE_THE_COMMAND}`;

function tell(news: News): void {
  postMessage(news);
}

async function read(blob: Blob): Promise<Uint8Array> {
  try {
    return new Uint8Array(await blob.arrayBuffer());
  } catch (cause) {
    throw new Error("It cannot be read. Is it a folder, or has it changed?", { cause });
  }
}

/** The output so far. The browser keeps a `Blob` outside the page's memory, and on disk if it must. */
class Output {
  readonly #stored: Blob[] = [];
  #loose: Uint8Array<ArrayBuffer>[] = [];
  #looseSize = 0;

  add(bytes: Uint8Array): void {
    this.#loose.push(bytes.slice());
    this.#looseSize += bytes.length;
  }

  async storeIfDue(): Promise<void> {
    if (this.#looseSize >= STORED_AT_ONCE) await this.#store();
  }

  async finish(): Promise<Blob> {
    await this.#store();
    return new Blob(this.#stored, { type: "application/octet-stream" });
  }

  async #store(): Promise<void> {
    const blob = new Blob(this.#loose);
    [this.#loose, this.#looseSize] = [[], 0];
    // A blob that found no room says so only when it is read.
    await read(blob.slice(-1)).catch((cause: unknown) => {
      const advice = `Remove other results, and try again. ${USE_THE_COMMAND}`;
      throw new Error(`The browser has no room for the result. ${advice}`, { cause });
    });
    this.#stored.push(blob);
  }
}

async function isHuff(file: File): Promise<boolean> {
  const start = await read(file.slice(0, MAGIC.length));
  return MAGIC.every((byte, at) => start[at] === byte);
}

async function perform({ wasm, file, level, reference }: Task): Promise<Done> {
  if (Math.max(file.size, reference?.size ?? 0) > MOST_BYTES) {
    throw new Error(`It is too large. ${TOO_LARGE}`);
  }
  const module = await WebAssembly.compile(wasm);
  const isRestoring = await isHuff(file);
  let done = 0;
  const advance = (bytes: number): void => {
    done += bytes;
    tell({ kind: "progress", isRestoring, share: done / Math.max(file.size, 1) });
  };
  advance(0);

  const job: Job = isRestoring
    ? restoring({ maxSize: MOST_BYTES, reference: reference && (await read(reference)) })
    : compressing({ level });
  const [engine, output] = [new Engine(module), new Output()];
  const blocks: Block[] = [];
  engine.start({
    ...job,
    onOutput: (bytes) => output.add(bytes),
    onProgress: advance,
    onBlock: (block) => blocks.push(block),
  });
  for (let at = 0; at <= file.size; at += READ_AT_ONCE) {
    const input = await read(file.slice(at, at + READ_AT_ONCE));
    engine.feed(input, at + READ_AT_ONCE > file.size);
    while (engine.step() === "working") await output.storeIfDue();
    if (isRestoring) advance(input.length);
  }
  return { kind: "done", isRestoring, result: await output.finish(), blocks };
}

function messageOf(error: unknown): string {
  if (!(error instanceof HuffError)) return error instanceof Error ? error.message : String(error);
  if (error.code === "too-large") return `It restores to too much. ${TOO_LARGE}`;
  const advice = error.code === "wrong-reference" ? " If it is a huff file, restore it first." : "";
  return `${error.message.charAt(0).toUpperCase()}${error.message.slice(1)}.${advice}`;
}

addEventListener("message", ({ data }: MessageEvent<Task>) => {
  perform(data).then(tell, (error: unknown) => {
    const wantsReference = error instanceof HuffError && error.code.endsWith("-reference");
    tell({ kind: "failed", message: messageOf(error), wantsReference });
  });
});
