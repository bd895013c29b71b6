import { BedError, fail } from '../model/errors.js';
import {
  type BatchOption,
  type EncodeOptions,
  MIB,
  type SelectOptions,
  settleForStream,
} from '../model/options.js';
import { type CloseEventLike, errorOfClose, type SocketLike, State } from './connection.js';
import { Receiver } from './receiver.js';
import { Sender } from './sender.js';

export type { SocketLike };

export interface BedSocketOptions extends EncodeOptions, SelectOptions, BatchOption {
  /** Where the socket cannot be paused: the most that may wait for a slow reader. 16 MiB by default. */
  maxQueuedBytes?: number;
}

export interface BedSocket<In = unknown, Out = unknown> {
  /** Cancelling it closes the socket. */
  readonly readable: ReadableStream<In>;
  /** Closing or aborting it closes the socket. */
  readonly writable: WritableStream<Out>;
}

/** Values over a WebSocket that is open or still connecting. Each direction keeps one symbol table. */
export function bedSocket<In = unknown, Out = unknown>(
  socket: SocketLike,
  options: BedSocketOptions = {},
): BedSocket<In, Out> {
  const settings = settleForStream(options);
  const { maxQueuedBytes = 16 * MIB } = options;
  if (typeof maxQueuedBytes !== 'number' || !(maxQueuedBytes >= 0))
    fail('invalid-option', 'maxQueuedBytes must be a number from 0');
  const receiver = new Receiver<In>(socket, settings, options, maxQueuedBytes);
  const sender = new Sender<Out>(socket, settings);
  let cause: unknown;

  function end(error: BedError | undefined): void {
    for (const [type, listener] of listeners) socket.removeEventListener(type as never, listener as never);
    sender.closed(error);
    receiver.closed(error);
  }

  const listeners = Object.entries({
    open: () => sender.start(),
    message: (event: { data: never }) => receiver.receive(event.data),
    // A close always follows.
    error: (event: { error?: unknown }) => {
      cause = event.error;
    },
    close: (event: CloseEventLike) => end(errorOfClose(event, cause)),
  });
  if (socket.binaryType !== 'nodebuffer') socket.binaryType = 'arraybuffer';
  for (const [type, listener] of listeners) socket.addEventListener(type as never, listener as never);
  if (socket.readyState === State.Closed) end(new BedError('closed', 'The socket has closed already'));
  else if (socket.readyState !== State.Connecting) sender.start();
  return { readable: receiver.channel.readable, writable: sender.writable };
}
