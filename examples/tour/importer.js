// Counts the rows in export.bed.gz, from where the last run got to. It kills itself after the given number of flights.
import { existsSync, readFileSync, renameSync, writeFileSync, writeSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { columns } from 'bed-codec/columns';
import { readRows } from 'bed-codec/ingest';

const dieAtFlight = Number(process.argv[2]);
const saved = existsSync('state.json') ? JSON.parse(readFileSync('state.json')) : {};
const totals = saved.totals ?? { movies: 0, flights: 0, miles: 0 };
// A process that is killed would lose what `console.log` had yet to write.
const show = (text) => writeSync(1, `   ${text}\n`);
const counts = () => `${totals.movies} movies and ${totals.flights} flights`;

const batches = readRows(pathToFileURL('export.bed.gz'), {
  profile: columns,
  decompress: true,
  select: { movies: '$.movies[*]', flights: '$.flights[*]' },
  trailers: { miles: '$.miles' },
  from: saved.checkpoint,
});

if (saved.checkpoint) show('A new process carries on from the last checkpoint.');
for await (const { name, rows, checkpoint, trailers } of batches) {
  if (name) totals[name] += rows.length;
  if (name === 'flights') for (const { distance } of rows) totals.miles += distance;
  // A rename is atomic, so the totals and the checkpoint are saved together.
  writeFileSync('state.new', JSON.stringify({ totals, checkpoint }));
  renameSync('state.new', 'state.json');

  if (trailers)
    show(`It ends with ${counts()}, which flew ${totals.miles} miles. The file says ${trailers.miles}.`);
  else if (totals.flights >= dieAtFlight) {
    show(`The import is killed after ${counts()}.`);
    process.kill(process.pid, 'SIGKILL');
  }
}
