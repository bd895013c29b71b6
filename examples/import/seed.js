// Fills a database with real airports, flights and images from vega-datasets, for export.js to export.
// Run `npm ci` at the top of the repository, and then in this folder. Then, as a user other than root:
//
//   PATH="$PATH:$(pg_config --bindir)"
//   initdb -D data --auth=trust --username=postgres
//   pg_ctl -D data -o '-h 127.0.0.1 -p 5433 -k /tmp' -l data/log start
//   export PGHOST=127.0.0.1 PGPORT=5433 PGUSER=postgres
//   createdb original && createdb restored
//   node seed.js postgres:///original 50
//
// The last argument is how many copies of the 20,000 flights to make.
import { createReadStream, readFileSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { connect, createTables } from './tables.js';

const [database, copies = 50] = process.argv.slice(2);
const dataFile = (name) => new URL(`../data/${name}`, import.meta.resolve('vega-datasets'));
const sql = connect(database);

await createTables(sql);
await pipeline(
  createReadStream(dataFile('airports.csv')),
  await sql`COPY airports FROM STDIN (FORMAT csv, HEADER)`.writable(),
);
await sql`
  INSERT INTO flights
  SELECT gen_random_uuid(), origin, destination, date::timestamptz, delay, distance * 1.609344, clock_timestamp()
  FROM generate_series(1, ${Number(copies)}::integer),
    json_to_recordset(${readFileSync(dataFile('flights-20k.json'), 'utf8')}::text::json)
      AS flight (origin text, destination text, date text, delay integer, distance integer)`;
for (const name of ['7zip.png', 'ffox.png', 'gimp.png'])
  await sql`INSERT INTO images VALUES (${name}, ${readFileSync(dataFile(name))})`;
await sql.end();
