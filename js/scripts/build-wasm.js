// Builds the two WebAssembly modules into an empty dist/.

import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

const TARGET = "wasm32-unknown-unknown";
const FLAGS = [
  "-Ctarget-feature=+simd128",
  // As much as the library's own threads have.
  `-Clink-arg=-zstack-size=${2 << 20}`,
  "-Clink-arg=--compress-relocations",
  // The messages of panics would name the builder's folders.
  `--remap-path-prefix=${homedir()}=~`,
];

function build(name, options, flags) {
  const folder = join("..", "target", "js", name);
  const place = ["--target", TARGET, "--target-dir", folder];
  execFileSync("cargo", ["build", "--locked", "--profile", "wasm", ...place, ...options], {
    env: { ...process.env, CARGO_ENCODED_RUSTFLAGS: [...FLAGS, ...flags].join("\x1f") },
    stdio: "inherit",
  });
  copyFileSync(join(folder, TARGET, "wasm", "huff_js.wasm"), join("dist", `${name}.wasm`));
}

rmSync("dist", { recursive: true, force: true });
mkdirSync("dist");
copyFileSync(join("..", "LICENSE"), "LICENSE");
build("huff", [], []);
// Inlining less costs restoring no speed. Optimising for size would cost four fifths of it.
build("decompress", ["--no-default-features"], ["-Cllvm-args=-inline-threshold=100"]);
