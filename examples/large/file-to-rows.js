// Writes a large export to a file, then reads its rows back one at a time: Node streams, in and out.
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { BedValueDecoderStream, encodeStream } from 'bed-codec';

function* orders(count) {
  for (let id = 1; id <= count; id++) yield { id, cents: id % 100 };
}

const folder = await mkdtemp(join(tmpdir(), 'bed-'));
const path = join(folder, 'export.bed');

await pipeline(encodeStream({ exported: new Date(), rows: orders(1_000_000) }), createWriteStream(path));

const rows = ReadableStream.from(createReadStream(path)).pipeThrough(
  new BedValueDecoderStream({ select: '$.rows[*]' }),
);
let cents = 0;
for await (const row of rows) cents += row.cents;

console.log(`total: ${cents} cents`);
await rm(folder, { recursive: true });
