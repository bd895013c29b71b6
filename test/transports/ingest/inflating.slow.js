// Small files that inflate to a gigabyte.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { constants, createGzip } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { END_MARKER, memberOf } from '../../support/bgzf.js';
import { folderWith } from '../../support/command.js';
import { measuring } from '../../support/processes.js';

const SIZE = 2 ** 30;
/** The header of a binary of that size, and a piece of its content. */
const HEAD = Buffer.from('0440000000', 'hex');
const ZEROS = Buffer.alloc(2 ** 16);
const repeated = (piece) => Array(SIZE / ZEROS.length).fill(piece);

const FILES = {
  BGZF: async () => Buffer.concat([memberOf(HEAD), ...repeated(memberOf(ZEROS)), END_MARKER]),
  gzip() {
    const gzip = createGzip({ strategy: constants.Z_RLE });
    for (const piece of [HEAD, ...repeated(ZEROS)]) gzip.write(piece);
    return buffer(gzip.end());
  },
};

describe.each(Object.keys(FILES))('%s', async (name) => {
  const file = await FILES[name]();
  function running(code) {
    const path = join(folderWith({}), 'zeros.gz');
    writeFileSync(path, file);
    return measuring(`
      const { readParts, readRows } = await import('bed-codec/ingest');
      const file = new URL(${JSON.stringify(pathToFileURL(path))});
      ${code}`);
  }

  test('is read in flat memory', async () => {
    const peak = await running(`
      let [size, peak, nextLook] = [0, 0, 0];
      for await (const { body } of readParts(file, { decompress: true }))
        for await (const { length } of body) {
          size += length;
          if (size < nextLook) continue;
          nextLook += 2 ** 25;
          await new Promise((resolve) => setTimeout(resolve, 20));
          peak = Math.max(peak, live());
        }
      console.log(size === ${SIZE} ? peak : NaN);`);
    expect(file.length).toBeLessThan(SIZE / 500);
    expect(peak).toBeLessThan(32 * 2 ** 20);
  });

  test('is refused under a limit, before much of it has been read', async () => {
    const bytesTaken = await running(`
      const { createReadStream } = await import('node:fs');
      const stream = createReadStream(file);
      await readRows(stream, { decompress: true, ...bed.publicLimits }).getReader().read()
        .catch((error) => console.log(error.code === 'limit' ? stream.bytesRead : NaN));`);
    expect(bytesTaken).toBeLessThan(file.length / 4);
  });
});
