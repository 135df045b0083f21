// The browser's dialog for choosing files.

import { html } from "../dom.js";

/** Opens it, and calls `take` unless the user cancels. */
export function pickFiles(multiple: boolean, take: (files: FileList) => void): void {
  const input = Object.assign(html("input", { type: "file" }), { multiple });
  input.addEventListener("change", () => {
    if (input.files?.length) take(input.files);
  });
  input.click();
}
