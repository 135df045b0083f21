// The part "Learn": ties the message, the two steppers and the pointer to the views.

import { Engine } from "../../src/engine.js";
import { byId } from "../dom.js";
import { showCoding } from "./coding.js";
import { bitsOf, showDecoding } from "./decoding.js";
import { Drawing } from "./drawing.js";
import { showJoining } from "./joining.js";
import { type Leaf, type Lesson, lessonOf, type Tree } from "./lesson.js";
import { type Message, watchMessage } from "./message.js";
import { Stepper } from "./stepper.js";

const EMPTY = "With no text there is nothing to count, and no tree: it takes 0 bits.";

/** A message that has a tree. */
interface Scene {
  lesson: Lesson;
  root: Tree;
  drawing: Drawing;
  asNumbers: boolean;
}

class Learn {
  readonly #engine: Engine;
  // Both use the one picture, so a move of one puts the other where it is out of the way.
  readonly #joins = new Stepper(byId("join-stepper"), () => this.#moveTo(this.#joins.step, 0));
  readonly #bits = new Stepper(byId("bit-stepper"), () =>
    this.#moveTo(this.#joins.last, this.#bits.step),
  );
  #scene: Scene | undefined;
  /** The node that decoding has come to. */
  #reached: Tree | undefined;
  /** The symbol whose radio button is on. */
  #chosen: Leaf | undefined;

  constructor(module: WebAssembly.Module) {
    this.#engine = new Engine(module);
    const area = byId("lesson");
    area.addEventListener("pointerover", (event) => this.#point(event));
    area.addEventListener("pointerleave", () => this.#light(undefined));
    for (const name of ["focusin", "click"]) {
      area.addEventListener(name, (event) => this.#choose(this.#symbolAt(event)));
    }
  }

  show({ bytes, asNumbers, note }: Message): void {
    const lesson = lessonOf(this.#engine, bytes);
    const root = lesson.order.at(-1);
    byId("text-note").textContent = note || (root ? "" : EMPTY);
    byId("lesson").hidden = !root;
    this.#scene = root && {
      lesson,
      root,
      asNumbers,
      drawing: new Drawing(byId("tree-frame"), root),
    };
    if (!root) return;
    showCoding(lesson);
    this.#joins.last = lesson.leaves.length - 1;
    this.#bits.last = bitsOf(lesson).length;
    this.#moveTo(this.#joins.last, 0);
  }

  #moveTo(joins: number, bits: number): void {
    if (!this.#scene) return;
    const { lesson, root, drawing, asNumbers } = this.#scene;
    [this.#joins.step, this.#bits.step] = [joins, bits];
    const heap = showJoining(lesson, joins);
    const reached = showDecoding(lesson, root, bits, asNumbers);
    drawing.arrange(heap);
    drawing.reveal(bits > 0 ? reached : (heap[0] ?? root));
    this.#reached = bits > 0 ? reached : undefined;
    this.#setChosen(undefined);
  }

  #symbolAt({ target }: Event): Leaf | undefined {
    const byte = (target as Element).closest("[data-byte]")?.getAttribute("data-byte");
    return this.#scene?.lesson.leaves.find((leaf) => String(leaf.byte) === byte);
  }

  #point(event: Event): void {
    const leaf = this.#symbolAt(event);
    this.#light(leaf);
    // The picture must not move away from under the pointer.
    if (leaf && !(event.target instanceof SVGElement)) this.#scene?.drawing.reveal(leaf);
  }

  #choose(leaf: Leaf | undefined): void {
    if (!leaf) return;
    this.#setChosen(leaf);
    this.#scene?.drawing.reveal(leaf);
  }

  #setChosen(leaf: Leaf | undefined): void {
    this.#chosen = leaf;
    byId("codes")
      .querySelectorAll("input")
      .forEach((radio, row) => {
        radio.checked = this.#scene?.lesson.leaves[row] === leaf;
      });
    this.#light(undefined);
  }

  #light(pointed: Leaf | undefined): void {
    const leaf = pointed ?? this.#chosen;
    for (const part of byId("lesson").querySelectorAll("[data-byte]")) {
      part.classList.toggle("lit", part.getAttribute("data-byte") === String(leaf?.byte));
    }
    this.#scene?.drawing.light(leaf ?? this.#reached);
  }
}

/** Shows the lesson for whatever is typed. */
export function startLearn(module: WebAssembly.Module): void {
  const learn = new Learn(module);
  watchMessage((message) => learn.show(message));
}
