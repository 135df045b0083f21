// The heap, and what is said of each join.

import { byId, html } from "../dom.js";
import { heapAfter, labelOf, type Lesson, type Tree } from "./lesson.js";

function withWeight(tree: Tree): string {
  return `${labelOf(tree)} (${tree.weight})`;
}

function caption({ leaves, order }: Lesson, joins: number): string {
  const last = leaves.length - 1;
  if (last === 0)
    return "One symbol is a whole tree, so there is nothing to join. It gets the code 0.";
  if (joins === 0) {
    return `Each symbol starts as a tree of its own, as heavy as its count. The marked two are the lightest, so they go first.`;
  }
  const taken = order.slice(2 * joins - 2, 2 * joins);
  const weight = taken.reduce((sum, tree) => sum + tree.weight, 0);
  const rest = joins === last ? "Press Start to see it grow." : "It goes back on the heap.";
  return `Join ${joins} of ${last}: ${taken.map(withWeight).join(" and ")} make a tree of weight ${weight}. ${rest}`;
}

/** Shows the state after so many joins, and returns the heap. */
export function showJoining(lesson: Lesson, joins: number): Tree[] {
  const heap = heapAfter(lesson, joins);
  const entry = (tree: Tree, place: number): Element => {
    const mark = place < 2 && heap.length > 1 ? { class: "next" } : {};
    return html("li", mark, labelOf(tree), html("b", {}, String(tree.weight)));
  };
  byId("heap").replaceChildren(...heap.map(entry));
  byId("join-caption").textContent = caption(lesson, joins);
  byId("tree-caption").textContent =
    heap.length > 1
      ? `The ${heap.length} trees on the heap, lightest first`
      : "The tree: common symbols sit near the root";
  return heap;
}
