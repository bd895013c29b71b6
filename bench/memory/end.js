// One end of a pipe, in a process of its own: `end.js write|read case size check [url]`.
import { createHash } from 'node:crypto';
import { serve } from '../../examples/serve.js';
import { CASES } from './cases.js';

const [role, name, size, check, url] = process.argv.slice(2);
const hash = createHash('sha256');
const note = check === 'true' ? (content) => hash.update(content) : undefined;
const report = (more) =>
  process.send({ hash: hash.digest('hex'), peak: process.resourceUsage().maxRSS / 1024, ...more }, () =>
    process.exit(),
  );

if (role === 'write') {
  let socket;
  const { server, url: address } = await serve(
    async () => new Response(await CASES[name].write(Number(size), note)),
  );
  server.on('connection', (connection) => {
    socket = connection;
  });
  process.on('message', () => report({ bytes: socket.bytesWritten }));
  process.send(address);
} else {
  const start = performance.now();
  await CASES[name].read((await fetch(url)).body, note);
  report({ seconds: (performance.now() - start) / 1000 });
}
