// Starts the page, and switches between its two parts.

import { byId } from "./dom.js";
import { startFiles } from "./files/files.js";
import { startLearn } from "./learn/learn.js";

/** The module in base 64, and the worker's code. The build puts them in. */
declare const WASM: string, WORKER: string;

function showPart(): void {
  const shown = location.hash === "#learn" ? "learn" : "files";
  for (const link of document.querySelectorAll<HTMLAnchorElement>("nav a")) {
    const part = link.hash.slice(1);
    byId(`${part}-part`).hidden = part !== shown;
    link.ariaCurrent = part === shown ? "page" : null;
  }
}

async function start(): Promise<void> {
  const wasm = Uint8Array.from(atob(WASM), (character) => character.charCodeAt(0));
  const module = await WebAssembly.compile(wasm);
  startFiles(wasm, URL.createObjectURL(new Blob([WORKER], { type: "text/javascript" })));
  startLearn(module);
  addEventListener("hashchange", showPart);
  showPart();
}

start().catch((error: unknown) => {
  byId("trouble").textContent = `This browser cannot run huff: ${String(error)}`;
});
