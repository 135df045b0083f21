// The library's tree for a message, and what can be read off it. Nothing here builds a tree.

import type { Engine } from "../../src/engine.js";

/** Only so many bytes of a message have their bits shown. */
export const MOST_SHOWN = 1000;

/** A byte of the message, with its count and its code. */
export interface Leaf {
  weight: number;
  byte: number;
  code: string;
  parent?: Fork;
}

/** Two trees that were joined: the one for bit 0, and the one for bit 1. */
export interface Fork {
  weight: number;
  children: [Tree, Tree];
  parent?: Fork;
}

export type Tree = Leaf | Fork;

/** All that is shown of one message. */
export interface Lesson {
  /** How many bytes it has. */
  length: number;
  /** By byte value. */
  leaves: Leaf[];
  /** Every subtree, in the order in which they leave the heap, two for each join. The root is last. */
  order: Tree[];
  /** The leaf of each of its first bytes. */
  shown: Leaf[];
}

export function isLeaf(tree: Tree): tree is Leaf {
  return "byte" in tree;
}

/** From left to right. */
export function leavesOf(tree: Tree): Leaf[] {
  return isLeaf(tree) ? [tree] : tree.children.flatMap(leavesOf);
}

/** Such as `A`, `\n` or `#195`. */
export function nameOf({ byte }: Leaf): string {
  if (byte > 32 && byte < 127) return String.fromCharCode(byte);
  return { 9: "\\t", 10: "\\n", 32: "␣" }[byte] ?? `#${byte}`;
}

/** The names of its first few leaves. */
export function labelOf(tree: Tree): string {
  const names = leavesOf(tree).map(nameOf);
  const areShort = names.every((name) => name.length === 1);
  const most = areShort ? 6 : 2;
  return names.slice(0, most).join(areShort ? "" : " ") + (names.length > most ? "…" : "");
}

/** Asks the library. */
export function lessonOf(engine: Engine, message: Uint8Array): Lesson {
  const order: Tree[] = [];
  const open: Tree[] = [];
  const add = (tree: Tree): void => {
    order.push(tree);
    open.push(tree);
  };
  const onFork = (weight: number): void => {
    const fork: Fork = { weight, children: open.splice(-2) as [Tree, Tree] };
    for (const child of fork.children) child.parent = fork;
    add(fork);
  };
  const onLeaf = (byte: number, weight: number, code: string): void => add({ byte, weight, code });
  engine.run({ start: (jobs) => jobs.start_telling_tree(), onLeaf, onFork }, message);

  // The library's heap gives out the lightest tree first, and on a tie the one with the smallest byte.
  const smallest = (tree: Tree): number => Math.min(...leavesOf(tree).map(({ byte }) => byte));
  order.sort((first, second) => first.weight - second.weight || smallest(first) - smallest(second));
  const leaves = order.filter(isLeaf).sort((first, second) => first.byte - second.byte);
  const leafOf = new Map(leaves.map((leaf) => [leaf.byte, leaf]));
  const shown = [...message.subarray(0, MOST_SHOWN)].flatMap((byte) => leafOf.get(byte) ?? []);
  return { length: message.length, leaves, order, shown };
}

/** The trees on the heap after so many joins, lightest first. */
export function heapAfter({ order }: Lesson, joins: number): Tree[] {
  const taken = new Set(order.slice(0, 2 * joins));
  const isMade = (tree: Tree): boolean => isLeaf(tree) || taken.has(tree.children[0]);
  return order.slice(2 * joins).filter(isMade);
}
