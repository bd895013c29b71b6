// node import.js flights.bed.gz postgres:///restored
// Kill it at any moment and run it again: each row ends up in the database exactly once.
//
// The file can also come from any web server. With nginx as your system installs it:
//
//   sudo cp flights.bed.gz /var/www/html/ && sudo systemctl start nginx
//   node import.js http://127.0.0.1/flights.bed.gz postgres:///restored
import { readRows } from 'bed-codec/ingest';
import { SingleBar } from 'cli-progress';
import { connect, createTables, READING, sourceAt } from './tables.js';

const [place, database] = process.argv.slice(2);
const sql = connect(database);

// An import that was just killed may still have a commit on its way. The lock is free only once that has landed.
await sql`SELECT pg_advisory_lock(hashtext('import'))`;
await createTables(sql);
await sql`CREATE TABLE IF NOT EXISTS progress (id integer PRIMARY KEY, checkpoint text)`;
await sql`INSERT INTO progress VALUES (1, NULL) ON CONFLICT DO NOTHING`;
const [{ checkpoint: from }] = await sql`SELECT checkpoint FROM progress`;

const saveTogether = ({ name, rows, checkpoint }) =>
  sql.begin(async (transaction) => {
    if (rows.length) await transaction`INSERT INTO ${transaction(name)} ${transaction(rows)}`;
    await transaction`UPDATE progress SET checkpoint = ${checkpoint}`;
  });

const bar = new SingleBar({ format: '{bar} {percentage}% {name}', noTTYOutput: true, notTTYSchedule: 100 });
bar.start(1, 0, { name: '' });
let counts;
try {
  for await (const batch of readRows(sourceAt(place), {
    ...READING,
    trailers: { counts: '$.counts' },
    from,
  })) {
    await saveTogether(batch);
    bar.update(batch.bytesRead / (batch.totalBytes ?? Infinity), { name: batch.name ?? '' });
    if (batch.isLast) ({ counts } = batch.trailers);
  }
} finally {
  bar.stop();
}

for (const name of Object.keys(READING.select)) {
  const [{ count }] = await sql`SELECT count(*) FROM ${sql(name)}`;
  console.log(`${name}: ${count} rows of ${counts[name]}`);
}
await sql.end();
