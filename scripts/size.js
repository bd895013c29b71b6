// What an application pays for importing only `encode` and `decode`. Fails if that is too much.
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

/** Lower this when the bundle shrinks. */
const MOST_BYTES = 25_800;

async function bundle(contents) {
  const stdin = { contents, resolveDir: process.cwd() };
  const { outputFiles } = await build({ stdin, bundle: true, minify: true, format: 'esm', write: false });
  return { code: outputFiles[0].text, size: gzipSync(outputFiles[0].contents, { level: 9 }).length };
}

const own = await bundle("export { decode, encode } from 'bed-codec'");
const peer = await bundle("export { pack, unpack } from 'msgpackr'");
console.log(`Minified and gzipped: ${own.size} bytes, of ${MOST_BYTES} allowed. msgpackr: ${peer.size}.`);

const strays = ['ReadableStream(', 'x-bed-rich', 'new Function'].filter((mark) => own.code.includes(mark));
if (strays.length) console.error(`The bundle should not hold ${strays.join(' or ')}`);
if (own.size > MOST_BYTES || strays.length) process.exitCode = 1;
