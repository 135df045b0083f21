// Which model got each part of a file, and why.

import type { Block } from "../../src/engine.js";
import { html, svg } from "../dom.js";

/** Far apart for most kinds of colour vision, and on both backgrounds. */
const COLOURS = [
  "#3b82d6",
  "#e69f00",
  "#009e73",
  "#cc79a7",
  "#8b8f98",
  "#d55e00",
  "#56b4e9",
  "#b8a800",
];

/** Blocks that have one model for one reason. */
interface Group {
  model: string;
  reason: string;
  /** Neighbours are joined. */
  ranges: { start: number; end: number }[];
  length: number;
  size: number;
}

function groupsOf(blocks: Block[]): Group[] {
  const groups = new Map<string, Group>();
  for (const { model, reason, start, end, size } of blocks) {
    const group = groups.get(model + reason) ?? { model, reason, ranges: [], length: 0, size: 0 };
    groups.set(model + reason, group);
    group.length += end - start;
    group.size += size;
    const last = group.ranges.at(-1);
    if (last?.end === start) last.end = end;
    else group.ranges.push({ start, end });
  }
  return [...groups.values()].sort((first, second) => second.length - first.length);
}

function row(tag: "th" | "td", cells: string[]): HTMLElement {
  return html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
}

/** A strip that stands for a file of `size` bytes, and the table that is its key. */
export function strip(blocks: Block[], size: number): Element[] {
  const groups = groupsOf(blocks);
  const models = [...new Set(groups.map((group) => group.model))];
  const picture = svg("svg", {
    class: "strip",
    viewBox: "0 0 1 1",
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": "The file from start to end, coloured by model",
  });
  const heading = row("th", ["Model", "Of the file", "Bits per byte", "Why"]);
  const table = html("table", { class: "models" }, heading);
  for (const { model, reason, ranges, length, size: coded } of groups) {
    const share = `${((100 * length) / size).toFixed(1)}%`;
    const line = row("td", [model, share, ((8 * coded) / length).toFixed(2), reason]);
    const parts = svg("g");
    for (const { start, end } of ranges) {
      const place = [start, end].map((at) => at.toLocaleString("en")).join(" to ");
      const shape = { x: start / size, width: (end - start) / size, height: 1 };
      parts.append(svg("rect", shape, svg("title", {}, `Bytes ${place}: ${model}, as ${reason}`)));
    }
    const colour = COLOURS[models.indexOf(model) % COLOURS.length] ?? null;
    for (const element of [line, parts]) element.style.setProperty("--model", colour);
    parts.addEventListener("pointerenter", () => line.classList.add("lit"));
    parts.addEventListener("pointerleave", () => line.classList.remove("lit"));
    picture.append(parts);
    table.append(line);
  }
  return [picture, table];
}
