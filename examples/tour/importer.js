// Adds up the flights in flights.bed, from where the last run got to. It kills itself at the given share of the file.
import { createReadStream, existsSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { readRows } from 'bed-codec/ingest';

const dieAtOffset = Number(process.argv[2]) * statSync('flights.bed').size;
const state = existsSync('state.json') ? JSON.parse(readFileSync('state.json')) : { flights: 0, miles: 0 };

const batches = readRows((start) => createReadStream('flights.bed', { start }), {
  select: '$.airports[*].flights[*]',
  context: { airport: '$.airports[*].code' },
  trailers: { miles: '$.miles' },
  from: state.checkpoint,
});

if (state.checkpoint) console.log(`   A new process carries on after flight ${state.flights}.`);
for await (const { rows, context, offset, checkpoint, trailers } of batches) {
  state.flights += rows.length;
  for (const { distance } of rows) state.miles += distance;
  // A rename is atomic, so the totals and the checkpoint are saved together.
  writeFileSync('state.new', JSON.stringify({ ...state, checkpoint }));
  renameSync('state.new', 'state.json');

  if (trailers)
    console.log(`   ${state.flights} flights flew ${state.miles} miles. The file says ${trailers.miles}.`);
  else if (offset > dieAtOffset) {
    await new Promise((resolve) =>
      process.stdout.write(
        `   Killed at byte ${offset}, among the flights from ${context.airport}.\n`,
        resolve,
      ),
    );
    process.kill(process.pid, 'SIGKILL');
  }
}
