// What an application's bundle gains from each import, minified and gzipped. Fails if one is too much.
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

/** Text that shows a part to be in a bundle. */
const STREAMS = 'bed-codec/polyfill';
const RICH = 'x-bed-rich';
const WRITER = 'must fit 255 bytes';
const GENERATOR = 'new Function';
const JS_TAGS = 'Temporal';
const INGEST = 'invalid-checkpoint';
const LIVE = 'x-bed-live';

async function bundle(contents, platform = 'browser') {
  const stdin = { contents, resolveDir: process.cwd() };
  const { outputFiles } = await build({
    stdin,
    platform,
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
  });
  return outputFiles[0];
}

/** Each has the most bytes that it may take, and text that must not be in it. */
const BUNDLES = [
  ["export { decode, encode } from 'bed-codec'", 27_700, [STREAMS, RICH, GENERATOR]],
  ["export { decode } from 'bed-codec'", 20_000, [STREAMS, WRITER, GENERATOR]],
  ["export { BedDecoderStream } from 'bed-codec'", 20_100, [WRITER, GENERATOR]],
  ["export { bedFetch, readBed } from 'bed-codec/http'", 42_200, [RICH, GENERATOR]],
  ["export * from 'bed-codec'; export * from 'bed-codec/http'", Infinity, [INGEST, LIVE]],
  ["export { readRows } from 'bed-codec/ingest'", 53_000, [GENERATOR]],
  ["export { rich } from 'bed-codec/rich'", Infinity, [JS_TAGS]],
  ["export { decode } from 'bed-codec/lite'", 9000, [STREAMS, GENERATOR]],
  ["export * from 'bed-codec/lite'", 9900, [STREAMS, GENERATOR]],
  ["export { readLive } from 'bed-codec/live'", 12_000, [WRITER, GENERATOR]],
  ["export { BedError } from 'bed-codec'", 1600, []],
  ["export { bedSocket } from 'bed-codec/websocket'", Infinity, []],
  ["export { decode } from 'turbo-stream'", Infinity, []],
  ["export { pack, unpack } from 'msgpackr'", Infinity, []],
];

// A mark that is in no bundle would rule nothing out.
const everything = await bundle(
  "export * from 'bed-codec'; export * from 'bed-codec/rich'; export * from 'bed-codec/ingest'; export * from 'bed-codec/live'",
  'node',
);
for (const mark of BUNDLES.flatMap(([, , marks]) => marks))
  if (!everything.text.includes(mark)) throw new Error(`The code no longer has the mark ${mark}`);

for (const [contents, maxBytes, marks] of BUNDLES) {
  const output = await bundle(contents);
  const size = gzipSync(output.contents, { level: 9 }).length;
  const faults = marks.filter((mark) => output.text.includes(mark)).map((mark) => `holds ${mark}`);
  if (size > maxBytes) faults.push(`is over ${maxBytes}`);
  console.log(
    `${String(size).padStart(6)} bytes  ${contents}${faults.map((fault) => `; it ${fault}`).join('')}`,
  );
  if (faults.length) process.exitCode = 1;
}
