// Peak memory while each library reads the same rows from a file, in a process of its own.
import { equal } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { createReadStream, createWriteStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { BedValueDecoderStream, encodeStream } from 'bed-codec';
import { PackrStream, UnpackrStream } from 'msgpackr';
import chain from 'stream-chain';
import { pick } from 'stream-json/filters/pick.js';
import { parser } from 'stream-json/parser.js';
import { streamArray } from 'stream-json/streamers/stream-array.js';
import { setNamed } from '../data.js';
import { linesOf, readLines } from '../json-lines.js';
import { printTable } from '../measure.js';

const ROWS = 2e6;
const SELF = fileURLToPath(import.meta.url);

/** Each has the chunks of its file, and a way to call `take` with each row of that. */
const LIBRARIES = {
  'bed-codec': {
    write: (rows) => encodeStream({ rows }),
    async read(file, take) {
      for await (const row of ReadableStream.from(file).pipeThrough(
        new BedValueDecoderStream({ select: '$.rows[*]' }),
      ))
        take(row);
    },
  },
  'JSON Lines': { write: (rows) => [linesOf(rows)], read: readLines },
  'stream-json': {
    write: (rows) => [JSON.stringify({ rows })],
    read: (file, take) =>
      finished(chain([file, parser(), pick({ filter: 'rows' }), streamArray()]).on('data', take), {
        writable: false,
      }),
  },
  msgpackr: {
    write: (rows) => Readable.from(rows).pipe(new PackrStream()),
    read: (file, take) => finished(file.pipe(new UnpackrStream()).on('data', take)),
  },
};

export default async function peerMemory() {
  const flights = setNamed('flights').load();
  const rows = Array.from({ length: ROWS }, (_, index) => flights[index % flights.length]);
  const folder = mkdtempSync(join(tmpdir(), 'bed-'));
  const peaks = [];
  try {
    for (const [name, { write }] of Object.entries(LIBRARIES)) {
      await pipeline(write(rows), createWriteStream(join(folder, name)));
      peaks.push([name, Number(execFileSync(process.execPath, [SELF, name, join(folder, name)]))]);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  printTable('Reading two million flights from a file', ['', 'Peak RSS, MiB'], peaks);
}

if (process.argv[1] === SELF) {
  const [name, path] = process.argv.slice(2);
  let [count, peak] = [0, 0];
  // On Linux `maxRSS` would start from that of the parent, which holds all the rows.
  await LIBRARIES[name].read(createReadStream(path), () => {
    if (count++ % 10_000 === 0) peak = Math.max(peak, process.memoryUsage.rss());
  });
  equal(count, ROWS);
  console.log(Math.round(peak / 2 ** 20));
}
