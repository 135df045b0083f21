// Walking down the tree, a bit at a time.

import { byId, html } from "../dom.js";
import { isLeaf, type Leaf, type Lesson, nameOf, type Tree } from "./lesson.js";

/** So many bits are shown on each side of the present code. */
const TAPE_REACH = 32;

/** Where decoding stands after some bits. */
interface Walk {
  /** At a leaf, the next bit starts from the root again. */
  at: Tree;
  /** The bits that led there from the root. */
  path: string;
  decoded: Leaf[];
}

function walk(root: Tree, bits: string): Walk {
  const state: Walk = { at: root, path: "", decoded: [] };
  for (const bit of bits) {
    const from = isLeaf(state.at) ? root : state.at;
    state.path = from === root ? bit : state.path + bit;
    state.at = isLeaf(from) ? from : from.children[bit === "0" ? 0 : 1];
    if (isLeaf(state.at)) state.decoded.push(state.at);
  }
  return state;
}

function caption({ at, path }: Walk, done: number, total: number, isCut: boolean): string {
  if (done === 0)
    return "Start at the root. No code is the start of another, so the bits need no separators.";
  const turn = path.endsWith("0") ? "left" : "right";
  const move = `Bit ${done} of ${total} is ${path.slice(-1)}${at.parent ? `, so go ${turn}` : ""}.`;
  if (!isLeaf(at)) return `${move} This is no leaf yet, so read on.`;
  const end = isCut ? ". The page shows no further bits" : ". That was the last bit";
  return `${move} This is a leaf: write ${nameOf(at)}${done < total ? ", and go back to the root" : end}.`;
}

/** The bits that decoding steps through. */
export function bitsOf({ shown }: Lesson): string {
  return shown.map(({ code }) => code).join("");
}

/** Shows the state after `done` bits, and returns the node that they lead to. */
export function showDecoding(lesson: Lesson, root: Tree, done: number, asNumbers: boolean): Tree {
  const bits = bitsOf(lesson);
  const state = walk(root, bits.slice(0, done));
  const start = done - state.path.length;
  const [from, to] = [Math.max(0, start - TAPE_REACH), done + TAPE_REACH];
  byId("tape").replaceChildren(
    html("span", {}, (from > 0 ? "…" : "") + bits.slice(from, start)),
    html("mark", {}, state.path),
    bits.slice(done, to) + (to < bits.length ? "…" : ""),
  );
  const bytes = Uint8Array.from(state.decoded, ({ byte }) => byte);
  // As a stream, a character waits until all its bytes have come.
  const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes, { stream: true });
  byId("decoded").textContent = asNumbers ? bytes.join(" ") : text;
  byId("decoded").scrollTop = byId("decoded").scrollHeight;
  const isCut = lesson.shown.length < lesson.length;
  byId("bit-caption").textContent = caption(state, done, bits.length, isCut);
  return state.at;
}
