// The picture: the trees on the heap side by side, and in the end the one tree.

import { svg } from "../dom.js";
import { isLeaf, type Leaf, leavesOf, nameOf, type Tree } from "./lesson.js";

const [COLUMN, LEVEL, RADIUS] = [54, 62, 16];
/** Above the middle of a root, and below that of the deepest leaf. */
const [TOP, BOTTOM] = [22, 42];
/** A picture that would have to shrink further scrolls. */
const [LEAST_SCALE, MOST_SCALE] = [0.6, 1.6];

/** How far `tree` stands from the left edge of its leaves. */
function middleOf(tree: Tree): number {
  if (isLeaf(tree)) return COLUMN / 2;
  const [left, right] = tree.children;
  return (middleOf(left) + widthOf(left) + middleOf(right)) / 2;
}

function widthOf(tree: Tree): number {
  return COLUMN * leavesOf(tree).length;
}

function heightOf(tree: Tree): number {
  return isLeaf(tree) ? 0 : LEVEL + Math.max(...tree.children.map(heightOf));
}

/** Text that is squeezed if it has more than `most` characters. */
function label(text: string, most: number, attributes: Record<string, string | number>): Element {
  const squeeze =
    text.length > most ? { textLength: 8 * most, lengthAdjust: "spacingAndGlyphs" } : {};
  return svg("text", { ...attributes, ...squeeze }, text);
}

function drawLeaf(leaf: Leaf): Element[] {
  return [
    svg("rect", { x: -20, y: -RADIUS, width: 40, height: 2 * RADIUS, rx: 7 }),
    label(nameOf(leaf), 4, { class: "name" }),
    label(String(leaf.weight), 6, { class: "small", y: RADIUS + 12 }),
  ];
}

/** Each node is drawn once, with the edges to its children. After that it only moves. */
export class Drawing {
  readonly #frame: HTMLElement;
  readonly #nodes = new Map<Tree, SVGGElement>();
  /** The edge above each node. */
  readonly #edges = new Map<Tree, SVGGElement>();

  /** Draws `root` in `frame`, in place of what was there. */
  constructor(frame: HTMLElement, root: Tree) {
    this.#frame = frame;
    const [width, height] = [widthOf(root), TOP + heightOf(root) + BOTTOM];
    const picture = svg("svg", { class: "tree", viewBox: `0 0 ${width} ${height}` });
    Object.assign(picture.style, {
      minWidth: `${LEAST_SCALE * width}px`,
      minHeight: `${LEAST_SCALE * height}px`,
      maxWidth: `${MOST_SCALE * width}px`,
    });
    this.#draw(root);
    picture.append(...this.#nodes.values());
    frame.replaceChildren(picture);
  }

  /** Shows only the trees of `heap`, and marks the two that are joined next. */
  arrange(heap: Tree[]): void {
    const unborn = new Set(this.#nodes.keys());
    const place = (tree: Tree, left: number, top: number): number => {
      unborn.delete(tree);
      const position = `translate(${left + middleOf(tree)}px, ${top}px)`;
      this.#nodes.get(tree)?.style.setProperty("transform", position);
      if (isLeaf(tree)) return left + COLUMN;
      return tree.children.reduce((at, child) => place(child, at, top + LEVEL), left);
    };
    heap.reduce((at, tree) => place(tree, at, TOP), 0);
    const next = heap.length > 1 ? heap.slice(0, 2) : [];
    for (const [tree, node] of this.#nodes) {
      node.classList.toggle("unborn", unborn.has(tree));
      node.classList.toggle("next", next.includes(tree));
    }
  }

  /** Lights the path down to `end`, and no other. */
  light(end: Tree | undefined): void {
    for (const lit of this.#frame.querySelectorAll(".lit")) lit.classList.remove("lit");
    for (let tree = end; tree; tree = tree.parent) {
      this.#nodes.get(tree)?.classList.add("lit");
      this.#edges.get(tree)?.classList.add("lit");
    }
  }

  /** Scrolls a picture that is too large for its frame, so that `tree` is in the middle. */
  reveal(tree: Tree): void {
    const node = this.#nodes.get(tree);
    const picture = node?.ownerSVGElement;
    if (!node || !picture) return;
    // The node itself may still be on its way there.
    const { e: x, f: y } = new DOMMatrix(node.style.transform);
    const scale = picture.clientWidth / picture.viewBox.baseVal.width;
    const { clientWidth, clientHeight } = this.#frame;
    this.#frame.scrollTo(scale * x - clientWidth / 2, scale * y - clientHeight / 2);
  }

  /** Parents come first, so that children cover the ends of the edges. */
  #draw(tree: Tree): void {
    const node = svg("g", { class: "node" });
    this.#nodes.set(tree, node);
    if (isLeaf(tree)) {
      node.dataset.byte = String(tree.byte);
      node.append(...drawLeaf(tree));
      return;
    }
    const reach = middleOf(tree) - middleOf(tree.children[0]);
    tree.children.forEach((child, bit) => {
      const x = bit ? reach : -reach;
      const digit = svg("text", { x: x / 2, y: LEVEL / 2 }, String(bit));
      const edge = svg("g", { class: "edge" }, svg("line", { x2: x, y2: LEVEL }), digit);
      this.#edges.set(child, edge);
      node.append(edge);
      this.#draw(child);
    });
    node.append(svg("circle", { r: RADIUS }), label(String(tree.weight), 3, {}));
  }
}
