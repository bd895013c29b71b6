// npm start: the three things that this library is for, on real data. The server has a process of its own.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { showDownload } from './download.js';
import { showImport } from './import.js';
import { showFeed } from './live-feed.js';

const server = fork(new URL('./server.js', import.meta.url));
const [{ url, jsonBytes }] = await once(server, 'message');
try {
  console.log("1. A fetch through BedDecoderStream: GitHub's example webhooks\n");
  await showDownload(url, jsonBytes);
  console.log('\n2. A WebSocket: a snapshot of earthquakes, and then live updates\n');
  await showFeed(url.replace('http', 'ws'));
} finally {
  server.disconnect();
}
console.log('\n3. An import of flights that is killed, and resumed\n');
await showImport();
