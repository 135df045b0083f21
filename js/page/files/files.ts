// The part "Files": takes files, and works through them one at a time.

import { byId } from "../dom.js";
import { Card } from "./card.js";
import type { News, Task } from "./messages.js";
import { pickFiles } from "./pick.js";

/** Settles when the task has ended, or `signal` has stopped it. */
function perform(script: string, task: Task, card: Card, signal: AbortSignal): Promise<void> {
  if (signal.aborted) return Promise.resolve();
  const worker = new Worker(script);
  return new Promise<void>((end) => {
    const hear = (news: News): void => {
      card.show(news);
      if (news.kind !== "progress") end();
    };
    worker.onmessage = ({ data }: MessageEvent<News>) => hear(data);
    worker.onerror = () =>
      hear({ kind: "failed", message: "The browser stopped the work.", wantsReference: false });
    signal.addEventListener("abort", () => end());
    worker.postMessage(task);
  }).finally(() => worker.terminate());
}

function takeDrops(add: (files: FileList) => void): void {
  for (const name of ["dragover", "dragleave", "drop"] as const) {
    addEventListener(name, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      // Or the browser would leave the page, to show the file.
      event.preventDefault();
      document.body.classList.toggle("dragging", name === "dragover");
      if (name === "drop") {
        location.hash = "files";
        add(event.dataTransfer.files);
      }
    });
  }
}

/** `script` is the address of the worker's code. */
export function startFiles(wasm: Uint8Array<ArrayBuffer>, script: string): void {
  let queue = Promise.resolve();
  const add = (files: FileList): void => {
    const level = Number((byId("level") as HTMLSelectElement).value);
    const cards = Array.from(files, (file) => {
      const card: Card = new Card(file, (reference, signal) => {
        queue = queue.then(() => perform(script, { wasm, file, level, reference }, card, signal));
      });
      return card.element;
    });
    byId("cards").prepend(...cards);
  };
  byId("pick").addEventListener("click", () => pickFiles(true, add));
  takeDrops(add);
}
