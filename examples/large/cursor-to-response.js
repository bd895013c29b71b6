// Answers with the rows of a database cursor, fetched only as fast as the client reads.
import { setTimeout } from 'node:timers/promises';
import { bedResponse, readBedStream } from 'bed-codec/http';
import { serve } from '../serve.js';

/** Stands in for a driver's cursor. Those of pg-query-stream and mongodb are async iterables too. */
async function* cursor() {
  try {
    for (let id = 1; ; id++) {
      if (id % 500 === 0) await setTimeout(1);
      yield { id, name: `customer ${id}` };
    }
  } finally {
    console.log('cursor closed');
    close();
  }
}

const { url, close } = await serve(() => bedResponse({ table: 'customers', rows: cursor() }));

for await (const row of readBedStream(await fetch(url), { select: '$.rows[*]' })) {
  if (row.id < 10_000) continue;
  console.log(`stopping at ${row.name}`);
  break;
}
