import { once } from 'node:events';
import { bedSocket } from 'bed-codec/websocket';
import { onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { rejectionOf } from './helpers.js';

/** `near` is wrapped while it is still connecting. `far` is the server's bare socket. */
export async function connect(options, socketOptions) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const socket = new WebSocket(`ws://127.0.0.1:${server.address().port}`, socketOptions);
  const near = bedSocket(socket, options);
  const writer = near.writable.getWriter();
  const early = options?.first === undefined ? undefined : writer.write(options.first);
  const [far] = await once(server, 'connection');
  const frames = [];
  far.on('message', (frame, isBinary) => frames.push(isBinary && frame));
  const closeCode = once(far, 'close').then(([code]) => code);
  onTestFinished(() => {
    far.terminate();
    server.close();
  });
  await early;
  return { socket, near, readable: near.readable, send: near.send, writer, far, frames, closeCode };
}

/** Behaves as a browser's socket does: it cannot pause, and refuses most close codes. */
export class BrowserSocket extends EventTarget {
  readyState = 1;
  send() {}
  close(code) {
    if (code !== 1000 && code < 3000) throw new DOMException('code', 'InvalidAccessError');
    this.code = code;
    this.readyState = 2;
  }
  emit(type, fields) {
    this.dispatchEvent(Object.assign(new Event(type), fields));
  }
}

export async function readUntilError(readable) {
  const values = [];
  const read = async () => {
    for await (const value of readable) values.push(value);
  };
  return { error: await rejectionOf(read()), values };
}
