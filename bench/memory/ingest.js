// One import in a process of its own, which prints its peak RSS in MiB: `ingest.js rows|part path size`.
import { equal } from 'node:assert';
import { createReadStream } from 'node:fs';
import { readParts, readRows } from 'bed-codec/ingest';
import { CASES } from './cases.js';

const [kind, path, size] = process.argv.slice(2);
let [count, peak] = [0, 0];
// On Linux `maxRSS` would start from that of the parent process.
function add(more) {
  count += more;
  peak = Math.max(peak, process.memoryUsage.rss());
}

if (kind === 'rows') {
  for await (const { rows, checkpoint } of readRows(createReadStream(path), { select: '$.rows[*]' }))
    if (checkpoint) add(rows.length);
} else {
  for await (const { body } of readParts(CASES.binary.write(Number(size)), { select: '$.file' }))
    for await (const piece of body) add(piece.length);
}
equal(count, Number(size));
console.log(peak / 2 ** 20);
