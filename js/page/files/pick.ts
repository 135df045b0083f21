// The browser's dialog for choosing files.

import { byId } from "../dom.js";

/** Opens it, and calls `take` unless the user cancels. */
export function pickFiles(multiple: boolean, take: (files: FileList) => void): void {
  // A browser may collect an input that is not in the page, even while its dialog is open.
  const input = byId("picker") as HTMLInputElement;
  input.multiple = multiple;
  // Or choosing the same file again would be no change.
  input.value = "";
  input.onchange = () => {
    if (input.files?.length) take(input.files);
  };
  input.click();
}
