// Serves a function from `Request` to `Response` with node:http, on loopback. Frameworks have their own.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { pipeline } from 'node:stream/promises';

function toRequest(incoming) {
  const hasBody = incoming.method !== 'GET' && incoming.method !== 'HEAD';
  return new Request(new URL(incoming.url, `http://127.0.0.1:${incoming.socket.localPort}`), {
    method: incoming.method,
    headers: incoming.headers,
    body: hasBody ? ReadableStream.from(incoming) : null,
    duplex: 'half',
  });
}

export async function serve(handle, { port = 0, onError = console.error } = {}) {
  const server = createServer(async (incoming, outgoing) => {
    try {
      const response = await handle(toRequest(incoming));
      // A body that was left unread must not be taken for the next request.
      if (!incoming.complete) outgoing.setHeader('connection', 'close');
      outgoing.writeHead(response.status, [...response.headers].flat());
      await pipeline(response.body ?? [], outgoing);
    } catch (error) {
      if (outgoing.headersSent) outgoing.destroy();
      else outgoing.writeHead(500).end();
      if (error.code !== 'ERR_STREAM_PREMATURE_CLOSE') onError(error);
    }
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const close = () => server.close().closeAllConnections();
  return { server, url: `http://127.0.0.1:${server.address().port}`, close };
}
