// What the page and its worker tell each other.

import type { Block } from "../../src/engine.js";

/** The page holds no larger file or result. Browsers stop keeping data for a page not far above it. */
export const MOST_BYTES = 2e9;

/** One file to work on. */
export interface Task {
  wasm: Uint8Array<ArrayBuffer>;
  file: File;
  level: number;
  /** The old version, if `file` is a patch. */
  reference: File | undefined;
}

/** A task that has ended well. Only compressing tells of blocks. */
export interface Done {
  kind: "done";
  isRestoring: boolean;
  result: Blob;
  blocks: Block[];
}

/** How a task is going. */
export type News =
  | { kind: "progress"; isRestoring: boolean; share: number }
  | { kind: "failed"; message: string; wantsReference: boolean }
  | Done;
