// What an application's bundle gains from each import, minified and gzipped. Fails if one is too much.
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

/** Each has the most bytes that it may take, and text that must not be in it. */
const BUNDLES = [
  ["export { decode, encode } from 'bed-codec'", 27_300, ['ReadableStream(', 'x-bed-rich', 'new Function']],
  ["export { decode } from 'bed-codec'", 19_800, ['ReadableStream(', 'must fit 255 bytes', 'new Function']],
  ["export { BedDecoderStream } from 'bed-codec'", 19_300, ['must fit 255 bytes', 'new Function']],
  ["export { bedFetch, readBed } from 'bed-codec/http'", 40_700, ['x-bed-rich', 'new Function']],
  ["export { rich } from 'bed-codec/rich'", Infinity, ['Temporal', 'AggregateError']],
  ["export { decode } from 'bed-codec/lite'", 9000, ['ReadableStream(', 'new Function']],
  ["export * from 'bed-codec/lite'", 9500, ['ReadableStream(', 'new Function']],
  ["export { pack, unpack } from 'msgpackr'", Infinity, []],
];

for (const [contents, mostBytes, marks] of BUNDLES) {
  const stdin = { contents, resolveDir: process.cwd() };
  const { outputFiles } = await build({ stdin, bundle: true, minify: true, format: 'esm', write: false });
  const size = gzipSync(outputFiles[0].contents, { level: 9 }).length;
  const faults = marks.filter((mark) => outputFiles[0].text.includes(mark)).map((mark) => `holds ${mark}`);
  if (size > mostBytes) faults.push(`is over ${mostBytes}`);
  console.log(
    `${String(size).padStart(6)} bytes  ${contents}${faults.map((fault) => `; it ${fault}`).join('')}`,
  );
  if (faults.length) process.exitCode = 1;
}
