// Runs a test program for wasm32-wasip1 under Node. Usage: node .ci/wasi.mjs PROGRAM ARGUMENT...

import { readFileSync } from "node:fs";
import { WASI } from "node:wasi";

const args = process.argv.slice(2);
const preopens = { [process.cwd()]: process.cwd() };
const wasi = new WASI({ version: "preview1", args, env: process.env, preopens });
// Debian's C library lacks these two. No thread can start here, so neither is called.
const env = { pthread_join: process.abort, pthread_detach: process.abort };
const imports = { ...wasi.getImportObject(), env };
const { instance } = await WebAssembly.instantiate(readFileSync(args[0]), imports);
process.exitCode = wasi.start(instance);
