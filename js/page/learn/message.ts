// The text that the user types, as bytes.

import { amount, button, byId } from "../dom.js";

const EXAMPLES = [
  { name: "ABRACADABRA", text: "ABRACADABRA" },
  { name: "A sentence", text: "she sells sea shells" },
  { name: "One symbol", text: "AAAAAAAA" },
  { name: "Greek", text: "καλημέρα" },
  {
    name: "All 256 bytes",
    text: Array.from({ length: 256 }, (_, byte) => byte).join(" "),
    asNumbers: true,
  },
];

/** What was typed. If that is no message, it has no bytes, and the note says why. */
export interface Message {
  bytes: Uint8Array;
  asNumbers: boolean;
  note: string;
}

function fromNumbers(text: string): Omit<Message, "asNumbers"> {
  const words = text.match(/[^\s,]+/g) ?? [];
  const bad = words.find((word) => !/^\d+$/.test(word) || Number(word) > 255);
  if (bad === undefined) return { bytes: Uint8Array.from(words, Number), note: "" };
  return { bytes: new Uint8Array(), note: `“${bad.slice(0, 20)}” is not a number from 0 to 255.` };
}

function fromText(text: string): Omit<Message, "asNumbers"> {
  const encoder = new TextEncoder();
  const bytes = encoder.encode(text);
  const wide = /\P{ASCII}/u.exec(text)?.[0];
  if (wide === undefined) return { bytes, note: "" };
  const parts = Array.from(encoder.encode(wide), (byte) => `#${byte}`);
  const spelling = `${amount(parts.length, "byte")} in UTF-8: ${parts.join(" ")}`;
  // The isolates keep a script that runs from right to left from turning the sentence round.
  return { bytes, note: `huff codes bytes, and \u2068${wide}\u2069 is ${spelling}.` };
}

/** Calls `show` now, and after each change. */
export function watchMessage(show: (message: Message) => void): void {
  const field = byId("text") as HTMLTextAreaElement;
  const checkbox = byId("as-numbers") as HTMLInputElement;
  const update = (): void => {
    const asNumbers = checkbox.checked;
    show({ ...(asNumbers ? fromNumbers : fromText)(field.value), asNumbers });
  };
  for (const { name, text, asNumbers = false } of EXAMPLES) {
    const choose = (): void => {
      field.value = text;
      checkbox.checked = asNumbers;
      update();
    };
    byId("examples").append(button(name, choose));
  }
  for (const input of [field, checkbox]) input.addEventListener("input", update);
  update();
}
