// The views that change only with the message: counts, codes, bits and bytes.

import { amount, byId, html } from "../dom.js";
import { type Leaf, type Lesson, nameOf } from "./lesson.js";

/** The note spells out no more of the bytes. */
const MOST_IN_NOTE = 24;
/** The first codes also stand under the tree, to be seen together with a path. These fill the line. */
const MOST_UNDER_TREE = 50;

/** What makes an element stand for a symbol, to be pointed at and lit. */
function standsFor({ byte }: Leaf): Record<string, number> {
  return { "data-byte": byte };
}

function showCounts({ leaves }: Lesson): void {
  const most = Math.max(...leaves.map(({ weight }) => weight));
  const column = (leaf: Leaf): Element => {
    const bar = html("div", { class: "bar" });
    bar.style.height = `${(100 * leaf.weight) / most}%`;
    const count = html("span", {}, String(leaf.weight));
    return html("div", standsFor(leaf), count, bar, html("b", {}, nameOf(leaf)));
  };
  byId("counts").replaceChildren(...leaves.map(column));
}

/** The radio buttons let a keyboard or a finger point at a symbol. */
function showCodes({ leaves }: Lesson): void {
  const row = (leaf: Leaf): Element => {
    const { byte, code, weight } = leaf;
    const choice = html(
      "label",
      {},
      html("input", { type: "radio", name: "symbol" }),
      nameOf(leaf),
    );
    const cells = [
      choice,
      String(byte),
      code,
      `${weight} × ${code.length} = ${weight * code.length}`,
    ];
    return html("tr", standsFor(leaf), ...cells.map((cell) => html("td", {}, cell)));
  };
  byId("codes").replaceChildren(...leaves.map(row));
}

function showBits({ leaves, length, shown }: Lesson): void {
  const bits = leaves.reduce((sum, { weight, code }) => sum + weight * code.length, 0);
  const share = ((100 * bits) / (8 * length)).toFixed(1);
  byId("size").replaceChildren(
    html("b", {}, amount(bits, "bit")),
    ` in place of ${(8 * length).toLocaleString("en")}, which is ${share}%.`,
    shown.length < length ? ` Here are those of the first ${amount(shown.length, "byte")}.` : "",
  );
  const box = (leaf: Leaf): Element =>
    html("div", standsFor(leaf), leaf.code, html("small", {}, nameOf(leaf)));
  byId("bits").replaceChildren(...shown.map(box));
  const code = (leaf: Leaf): Element => html("span", standsFor(leaf), leaf.code);
  byId("under-tree").replaceChildren(...shown.slice(0, MOST_UNDER_TREE).map(code));
}

function showBytes({ length, shown }: Lesson): void {
  const bits = shown.flatMap((leaf) => Array.from(leaf.code, (bit) => ({ bit, leaf })));
  // The rest of a last byte may belong to a symbol that is not shown.
  const count = (shown.length < length ? Math.floor : Math.ceil)(bits.length / 8);
  const groups = Array.from({ length: count }, (_, at) => bits.slice(8 * at, 8 * at + 8));
  const values = groups.map((group) => parseInt(group.map(({ bit }) => bit).join(""), 2));
  const boxes = groups.map((group, at) => {
    const digits = group.map(({ bit, leaf }) => html("span", standsFor(leaf), bit));
    return html("div", {}, ...digits, html("small", {}, String(values[at])));
  });
  byId("bytes").replaceChildren(...boxes);
  byId("bytes-note").replaceChildren(
    groups.at(-1)?.length === 8
      ? ""
      : "The last group is short, and counts as the number that it spells. ",
    html("kbd", {}, "huff -c --debug"),
    " prints ",
    html("code", {}, values.slice(0, MOST_IN_NOTE).join(" ") + (count > MOST_IN_NOTE ? " …" : "")),
    ".",
  );
}

/** Fills in all four. */
export function showCoding(lesson: Lesson): void {
  for (const show of [showCounts, showCodes, showBits, showBytes]) show(lesson);
}
