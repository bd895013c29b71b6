// Node gives a blob of a file over 4 GiB a size that has wrapped.
import { closeSync, ftruncateSync, openAsBlob, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { findCheckpoints, readRows } from 'bed-codec/ingest';
import { expect, test } from 'vitest';
import { folderWith } from '../../support/command.js';
import { range } from '../../support/edges.js';
import { collect, fromHex } from '../../support/helpers.js';
import { rowsIn } from '../../support/imports.js';

const MIB = 2 ** 20;
const COUNT = 4196;

/** Each message is an array of its number and a binary of zeros, and takes one MiB. The file is sparse. */
function hugeFile() {
  const path = join(folderWith({}), 'huge.bed');
  const file = openSync(path, 'w');
  ftruncateSync(file, COUNT * MIB);
  const head = Buffer.from(fromHex('e2 0b 0000 04 000ffff7'));
  for (let id = 0; id < COUNT; id++) {
    head.writeUInt16BE(id, 2);
    writeSync(file, head, 0, head.length, id * MIB);
  }
  closeSync(file);
  return openAsBlob(path);
}

test('all its rows are read, from its start and from a checkpoint on either side of that size', async () => {
  const blob = await hugeFile();
  const options = { select: '$[0]' };
  const ends = await collect(findCheckpoints(blob, { ...options, every: 50 }));
  expect(ends).toHaveLength(83);
  for (const index of [0, 82]) {
    const rows = rowsIn(await collect(readRows(blob, { ...options, from: ends[index] })));
    expect(rows).toEqual(range(COUNT).slice((index + 1) * 50));
  }
});
