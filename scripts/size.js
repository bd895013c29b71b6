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

const importing = (names, entry = '') => `export { ${names} } from 'bed-codec${entry}'`;

/** Each has the most bytes that it may take, and text that must not be in it. docs/performance.md lists their sizes. */
const BUNDLES = [
  [importing('BedError'), 1600, []],
  [importing('decode', '/lite'), 9000, [STREAMS, GENERATOR]],
  [importing('decode, withBed', '/lite'), 9900, [STREAMS, GENERATOR]],
  [importing('readLive', '/live'), 12_000, [WRITER, GENERATOR]],
  [importing('decode'), 19_600, [STREAMS, WRITER, GENERATOR]],
  [importing('BedDecoderStream'), 19_600, [WRITER, GENERATOR]],
  [importing('BedValueDecoderStream'), 23_000, [WRITER, GENERATOR]],
  [importing('BedDecoderStream, BedTreeStream'), 24_400, [WRITER, GENERATOR]],
  [importing('decode, encode'), 28_300, [STREAMS, RICH, GENERATOR]],
  [importing('readBedStream', '/http'), 34_400, [RICH, GENERATOR]],
  [importing('bedFetch, readBed', '/http'), 42_600, [RICH, GENERATOR]],
  [importing('bedSocket', '/websocket'), 40_100, [RICH, GENERATOR]],
  [importing('connectContract, defineContract', '/contract'), 41_900, [RICH, GENERATOR]],
  [importing('readRows', '/ingest'), 50_100, [GENERATOR]],
  [`${importing('readRows', '/ingest')}; ${importing('columns', '/columns')}`, 70_900, [JS_TAGS, GENERATOR]],
  [
    [
      importing('encodeStream'),
      importing('BgzfCompressionStream', '/bgzf'),
      importing('columns', '/columns'),
    ].join('; '),
    43_900,
    [JS_TAGS, GENERATOR],
  ],
  // These two are here for what they must not hold.
  ["export * from 'bed-codec'; export * from 'bed-codec/http'", Infinity, [INGEST, LIVE]],
  [importing('rich', '/rich'), Infinity, [JS_TAGS]],
  // And these are the peers.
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
