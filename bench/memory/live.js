// One end of a live response whose reader stalls. Given a URL it is the client, and otherwise the server.
import { liveResponse, readLive } from 'bed-codec/live';
import { serve } from '../../examples/serve.js';
import { setNamed } from '../data.js';

const [url] = process.argv.slice(2);
let count = 0;
let reader;

async function* endless(rows) {
  for (;;) yield { id: count, ...rows[count++ % rows.length] };
}

if (url) {
  // The promise that never settles keeps the client reading, until its queue is full.
  reader = (
    await readLive(await fetch(url, { headers: { 'accept-encoding': 'identity' } }))
  ).rows.getReader();
  process.send(await reader.read());
} else {
  const rows = setNamed('movies').load();
  const served = await serve((request) =>
    liveResponse(request, { rows: endless(rows), pending: new Promise(() => {}) }),
  );
  process.send(served.url);
}
process.on('message', () =>
  process.send({ count, mebibytes: Math.round(process.memoryUsage.rss() / 2 ** 20) }),
);
