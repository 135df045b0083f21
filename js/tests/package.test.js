// The tarball that `npm pack` has made, in a project outside the checkout.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { before, test } from "node:test";
import { gzipSync } from "node:zlib";

import { build, createServer, preview } from "vite";

import { command, launchBrowser, ROOT, scratchFolder, table } from "./common.js";

const PROJECT = scratchFolder();
const INSTALLED = join(PROJECT, "node_modules", "huff-codec");
const DATA = table(9000);

function run(program, ...args) {
  return execFileSync(program, args, { cwd: PROJECT, encoding: "utf8" });
}

function write(name, content) {
  writeFileSync(join(PROJECT, name), content);
}

before(() => {
  const version = Buffer.from(command(["--version"]))
    .toString()
    .split(/\s/)[1];
  write("package.json", '{ "type": "module" }');
  run("npm", "install", "--offline", join(ROOT, "js", `huff-codec-${version}.tgz`));
  mkdirSync(join(PROJECT, "public"));
  write("public/data.csv.huf", command(["-c"], DATA));
});

test("it brings nothing else, and nothing of its builder", () => {
  assert.equal(run("npm", "ls", "--all", "--parseable").trim().split("\n").length, 2);
  assert.deepEqual(readFileSync(join(INSTALLED, "LICENSE")), readFileSync(join(ROOT, "LICENSE")));
  const module = readFileSync(join(INSTALLED, "dist", "huff.wasm"));
  assert.ok(!module.includes(join(homedir(), ".cargo")) && !module.includes(join(ROOT, "src")));
});

test("the module that only restores takes at most 150 KB in gzip", () => {
  const size = gzipSync(readFileSync(join(INSTALLED, "dist", "decompress.wasm"))).length;
  assert.ok(size <= 150_000, `${size}`);
});

test("the examples of the manual have the right types, and run", () => {
  const manual = readFileSync(join(ROOT, "docs", "javascript.md"), "utf8");
  const examples = Array.from(manual.matchAll(/^```js\n(.*?)^```/gms), (match) => match[1]);
  assert.ok(examples.length >= 3);
  write("data.csv", DATA);
  for (const example of examples) {
    const server = `globalThis.fetch = async (path) => new Response(
      (await import("node:fs")).readFileSync("public" + path));\n`;
    write("example.js", server + example);
    const expected = Array.from(
      example.matchAll(/console\.log.* \/\/ (.*\n)/g),
      (match) => match[1],
    );
    assert.equal(run(process.execPath, "example.js"), expected.join(""));
  }
  const [first] = examples;
  write("typed.ts", `${first}\n// @ts-expect-error\nawait compress("text");\n`);
  const tsc = join(ROOT, "js", "node_modules", "typescript", "bin", "tsc");
  run(process.execPath, tsc, "--strict", "--noEmit", "--module", "nodenext", "typed.ts");
});

test("a page that Vite builds, or serves, can use both entry points", async (context) => {
  write("index.html", '<script type="module" src="/main.js"></script>');
  write(
    "main.js",
    `import { compress } from "huff-codec";
    import { HuffDecompressionStream } from "huff-codec/decompress";
    const restored = (await fetch("/data.csv.huf")).body.pipeThrough(new HuffDecompressionStream());
    window.packed = [...(await compress(await new Response(restored).arrayBuffer(), { level: 6 }))];`,
  );
  const local = { host: "127.0.0.1", port: 0 };
  const settings = { root: PROJECT, logLevel: "warn", server: local, preview: local };
  await build(settings);
  const browser = await launchBrowser();
  context.after(() => browser.close());
  for (const server of [await preview(settings), await (await createServer(settings)).listen()]) {
    context.after(() => server.close());
    const page = await browser.newPage();
    await page.goto(server.resolvedUrls.local[0]);
    const packed = await (await page.waitForFunction(() => window.packed)).jsonValue();
    assert.deepEqual(new Uint8Array(packed), command(["-c", "-6"], DATA));
  }
});
