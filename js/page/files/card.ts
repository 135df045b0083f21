// What is shown of one file: its progress, and then its report or its error.

import { button, byId, html } from "../dom.js";
import type { Done, News } from "./messages.js";
import { pickFiles } from "./pick.js";
import { strip } from "./strip.js";

const SUFFIX = ".huf";
const HUFF_NAME = /\.huf(\.txt)?$/i;
const NOT_RESTORED =
  " Despite its name, this file was not restored: it is empty, damaged at its start, or in another format.";

/** Queues the work, which `signal` cancels. */
type Begin = (reference: File | undefined, signal: AbortSignal) => void;

/** In the words of the command. */
function report(before: number, after: number, isRestoring: boolean): string {
  const [original, compressed] = isRestoring ? [after, before] : [before, after];
  const share = compressed / original;
  const [percent, ratio, bits] = [100 * share, 1 / share, 8 * share].map((n) => n.toFixed(2));
  const ratios = `${percent ?? ""}%, ratio ${ratio ?? ""}, ${bits ?? ""} bits per byte`;
  const sizes = [before, after].map((size) => size.toLocaleString("en")).join(" → ");
  const verb = isRestoring ? "Restored" : "Compressed";
  return `${verb}: ${sizes} bytes (${original > 0 ? ratios : "empty, so no ratio"})`;
}

function nameOfResult(name: string, isRestoring: boolean): string {
  if (!isRestoring) return name + SUFFIX;
  const hasSuffix = name.toLowerCase().endsWith(SUFFIX) && name.length > SUFFIX.length;
  return hasSuffix ? name.slice(0, -SUFFIX.length) : `${name}.restored`;
}

/** One entry of the list of files. */
export class Card {
  readonly element: HTMLElement;
  readonly #file: File;
  readonly #begin: Begin;
  readonly #status = html("p", { role: "status" });
  readonly #progress = html("progress", { "aria-label": "Progress" });
  /** One button for both jobs, so that the keyboard keeps its place. */
  readonly #dismiss = button("", ({ detail }) => this.#onDismiss(detail));
  #work: AbortController | undefined;
  #address = "";

  constructor(file: File, begin: Begin) {
    this.#file = file;
    this.#begin = begin;
    const title = html("div", { class: "row" }, html("h3", {}, html("bdi", {}, file.name)));
    title.append(this.#dismiss);
    this.element = html("li", {}, title, this.#status, this.#progress);
    this.#start(undefined);
  }

  show(news: News): void {
    if (news.kind === "progress") {
      this.#say(news.isRestoring ? "Restoring…" : "Compressing…");
      this.#progress.value = news.share;
    } else if (news.kind === "done") {
      this.#offer(news);
    } else {
      this.#end(news.message);
      this.#status.className = "error";
      if (news.wantsReference) this.#askForReference();
    }
  }

  #start(reference: File | undefined): void {
    this.#work = new AbortController();
    this.#say("Waiting…");
    this.#progress.hidden = false;
    this.#dismiss.textContent = "Cancel";
    this.#begin(reference, this.#work.signal);
  }

  /** A screen reader would read the same words again. */
  #say(text: string): void {
    if (this.#status.textContent !== text) this.#status.textContent = text;
    this.#status.className = "";
  }

  #end(text: string): void {
    this.#work = undefined;
    this.#say(text);
    this.#progress.hidden = true;
    this.#dismiss.textContent = "Remove";
  }

  /** The second click of two would meet the next job of the button, or the next card. */
  #onDismiss(clicks: number): void {
    if (clicks > 1) return;
    if (this.#work) this.#cancel();
    else this.#remove();
  }

  #cancel(): void {
    this.#work?.abort();
    this.#end("Cancelled.");
  }

  #remove(): void {
    URL.revokeObjectURL(this.#address);
    this.element.remove();
    byId("pick").focus({ preventScroll: true });
  }

  #offer({ result, isRestoring, blocks }: Done): void {
    this.#end(report(this.#file.size, result.size, isRestoring));
    this.#address = URL.createObjectURL(result);
    const download = nameOfResult(this.#file.name, isRestoring);
    this.#dismiss.before(html("a", { class: "primary", href: this.#address, download }, "Save"));
    if (!isRestoring && HUFF_NAME.test(this.#file.name)) {
      this.#status.append(html("b", { class: "error" }, NOT_RESTORED));
    }
    if (blocks.length > 0) this.element.append(...strip(blocks, this.#file.size));
  }

  #askForReference(): void {
    const take = ([reference]: FileList): void => {
      ask.remove();
      this.#dismiss.focus();
      this.#start(reference);
    };
    const ask = button("Choose the old version", () => pickFiles(false, take), {
      class: "primary",
    });
    this.#dismiss.before(ask);
  }
}
