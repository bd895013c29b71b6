import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { bedSocket, broadcast } from 'bed-codec/websocket';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { range } from '../../support/edges.js';
import { sleep } from '../../support/helpers.js';

const BYTES_PER_MILLISECOND = 2000;

async function slowLinkTo(port) {
  const link = createServer(async (near) => {
    const far = connect(port, '127.0.0.1');
    near.on('error', () => {}).pipe(far);
    for await (const bytes of far) {
      near.write(bytes);
      await sleep(bytes.length / BYTES_PER_MILLISECOND);
    }
    near.end();
  });
  await once(link.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void link.close());
  return link.address().port;
}

test.each([1, 1400])(
  'the heartbeat spares a peer that takes 7 s to receive 14 MB in %d broadcasts',
  async (count) => {
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    await once(server, 'listening');
    onTestFinished(() => server.close());
    const options = { symbolScope: 'message' };
    const client = bedSocket(
      new WebSocket(`ws://127.0.0.1:${await slowLinkTo(server.address().port)}`),
      options,
    );
    const peer = bedSocket((await once(server, 'connection'))[0], { ...options, heartbeat: 1500 });
    for (const _ of range(count)) broadcast([peer], new Uint8Array(14e6 / count));
    let size = 0;
    for await (const { length } of client.readable) {
      size += length;
      if (size === 14e6) break;
    }
    expect([size, (await peer.closed).closeCode]).toEqual([14e6, 1000]);
  },
);
