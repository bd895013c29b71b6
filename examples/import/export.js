// node export.js postgres:///original flights.bed.gz
// Writes every table into one compressed file. Cursors keep memory flat, however many rows there are.
import { createWriteStream } from 'node:fs';
import { rename } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { deferred, encodeStream } from 'bed-codec';
import { BgzfCompressionStream } from 'bed-codec/bgzf';
import { columns } from 'bed-codec/columns';
import { connect, TABLES } from './tables.js';

const [database, path] = process.argv.slice(2);
const sql = connect(database);
const counts = {};

/** A generator runs only once it is read, so each cursor opens after the one before has ended. */
async function* rowsOf(snapshot, name) {
  counts[name] = 0;
  for await (const rows of snapshot`SELECT * FROM ${snapshot(name)}`.cursor(2000)) {
    counts[name] += rows.length;
    yield* rows;
  }
}

// In one transaction, all the tables are seen as they were at one moment.
await sql.begin('ISOLATION LEVEL REPEATABLE READ READ ONLY', async (snapshot) => {
  const tables = Object.fromEntries(Object.keys(TABLES).map((name) => [name, rowsOf(snapshot, name)]));
  const bytes = encodeStream({ ...tables, counts: deferred(() => counts) }, { profile: columns });
  await pipeline(bytes.pipeThrough(new BgzfCompressionStream()), createWriteStream(`${path}.partial`));
});
// A server never offers half of a file, and a failed export leaves the last good one in place.
await rename(`${path}.partial`, path);
await sql.end();
console.log(`Exported ${JSON.stringify(counts)}`);
