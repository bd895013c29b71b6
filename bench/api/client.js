// Starts a server in a process of its own, and puts it under load.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { buffer } from 'node:stream/consumers';

const CONNECTIONS = 8;
const TURN_MILLISECONDS = 60;

export const BROWSERS = 'gzip, deflate, br, zstd';

export async function startServer(...words) {
  const child = fork(new URL('./server.js', import.meta.url), words);
  const [url] = await once(child, 'message');
  return { child, url };
}

/** The media type of an answer, and its bytes on the wire. */
export async function sent(url, headers) {
  const [response] = await once(get(url, { headers }), 'response');
  return { type: response.headers['content-type'].split(';')[0], size: (await buffer(response)).length };
}

/** Milliseconds for each request, with several under way at once. */
export async function takeTurn(request) {
  const start = performance.now();
  let count = 0;
  const connection = async () => {
    do await request(count++);
    while (performance.now() - start < TURN_MILLISECONDS);
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, connection));
  return (performance.now() - start) / count;
}
