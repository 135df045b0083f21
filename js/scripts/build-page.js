// Builds the page into the one file huff.html, with the module in dist/.

import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";

import { build } from "vite";

const STYLES = ["style.css", "files/style.css", "learn/style.css"];

/** One script with all that `entry` imports, in which each of `constants` is a string. */
async function bundle(entry, constants = {}) {
  const quoted = Object.entries(constants).map(([name, text]) => [name, JSON.stringify(text)]);
  const [{ output }] = await build({
    configFile: false,
    logLevel: "warn",
    define: Object.fromEntries(quoted),
    build: { write: false, lib: { entry, formats: ["iife"], name: "huff" } },
  });
  return output[0].code;
}

function hashOf(text) {
  return `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
}

/** A browser hashes what it has parsed, in which each line ends with a line feed. */
function readText(name) {
  return readFileSync(`page/${name}`, "utf8").replaceAll("\r\n", "\n");
}

const style = STYLES.map(readText).join("\n");
const script = await bundle("page/main.ts", {
  WASM: readFileSync("dist/huff.wasm", "base64"),
  WORKER: await bundle("page/files/worker.ts"),
});
const parts = {
  // With this the browser itself refuses any request, and any other script.
  policy: [
    "default-src 'none'",
    `script-src ${hashOf(script)} 'wasm-unsafe-eval'`,
    `style-src ${hashOf(style)}`,
    "worker-src blob:",
    "img-src data:",
    "form-action 'none'",
  ].join("; "),
  style: `<style>${style}</style>`,
  script: `<script>${script}</script>`,
};
writeFileSync(
  "huff.html",
  readText("index.html").replace(/{{(\w+)}}/g, (_, name) => parts[name]),
);
console.log("Wrote huff.html");
