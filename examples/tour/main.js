// npm start: what this library is for, on real data. The server has a process of its own.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { showContract } from './contract.js';
import { showDownload } from './download.js';
import { showImport } from './import.js';
import { showFeed } from './live-feed.js';
import { showDashboard } from './live-response.js';

const server = fork(new URL('./server.js', import.meta.url));
const [{ url, jsonBytes }] = await once(server, 'message');
const socketUrl = url.replace('http', 'ws');
try {
  console.log("1. A fetch through BedDecoderStream: GitHub's example webhooks\n");
  await showDownload(`${url}/webhooks`, jsonBytes);
  console.log('\n2. A live response: four slow parts that arrive as they are ready\n');
  await showDashboard(`${url}/dashboard`);
  console.log('\n3. A WebSocket: a snapshot of earthquakes, and then live updates\n');
  await showFeed(`${socketUrl}/earthquakes`);
  console.log('\n4. A contract on a WebSocket: calls, events and states\n');
  await showContract(`${socketUrl}/departures`);
} finally {
  server.disconnect();
}
console.log('\n5. An import of two tables from one compressed file, which is killed and resumed\n');
await showImport();
