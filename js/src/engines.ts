// Loading a module, and lending out its instances.

import { Engine } from "./engine.js";

/** An engine is kept for the next call only up to this size, which is enough for the default level. */
const MOST_KEPT = 128 << 20;

declare const process: {
  getBuiltinModule(name: "node:fs/promises"): { readFile(url: URL): Promise<BufferSource> };
};

async function download(url: URL): Promise<BufferSource> {
  // Node cannot fetch a file, and a bundler would follow an import of its modules.
  if (url.protocol === "file:") return process.getBuiltinModule("node:fs/promises").readFile(url);
  const response = await fetch(url);
  if (!response.ok) throw new Error(`cannot load ${url.href}: status ${response.status}`);
  return response.arrayBuffer();
}

/** The engines of one module. Each job has its own, so a failure touches no other. */
export class Engines {
  readonly #url: URL;
  #loading: Promise<WebAssembly.Module> | undefined;
  #module: WebAssembly.Module | undefined;
  #spare: Engine | undefined;

  constructor(url: URL) {
    this.#url = url;
  }

  /** An engine at once, if the module is loaded. */
  takeIfLoaded(): Engine | undefined {
    return this.#module && this.#takeOf(this.#module);
  }

  /** An engine. If loading fails, the next call tries again. */
  async take(): Promise<Engine> {
    this.#loading ??= download(this.#url).then((bytes) => WebAssembly.compile(bytes));
    try {
      this.#module = await this.#loading;
    } catch (error) {
      this.#loading = undefined;
      throw error;
    }
    return this.#takeOf(this.#module);
  }

  /** For an engine whose job has ended well. */
  giveBack(engine: Engine): void {
    if (engine.memorySize <= MOST_KEPT) this.#spare = engine;
  }

  #takeOf(module: WebAssembly.Module): Engine {
    const engine = this.#spare ?? new Engine(module);
    this.#spare = undefined;
    return engine;
  }
}
