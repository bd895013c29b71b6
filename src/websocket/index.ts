import { fail } from '../model/errors.js';
import {
  type BatchOption,
  type EncodeOptions,
  MIB,
  type SelectOptions,
  settleForStream,
} from '../model/options.js';
import type { SchemaOption, StandardSchema } from '../model/schema.js';
import { checkedStream, schemaOf } from '../streams/checking.js';
import type { BedChunk, ChunkShape, Stated } from '../streams/chunk-types.js';
import { CloseCode, Connection, type SocketLike } from './connection.js';
import { Receiver } from './receiver.js';
import { Sender } from './sender.js';

export type { SocketLike };

/** The options of `bedSocket`, for both directions. */
export interface BedSocketOptions extends EncodeOptions, SelectOptions, BatchOption, SchemaOption {
  /** Where the socket cannot be paused: the most that may wait for a slow reader. 16 MiB by default. */
  maxQueuedBytes?: number;
}

/** A WebSocket that carries values. */
export interface BedSocket<In = unknown, Out = unknown> {
  /** Cancelling it closes the socket. */
  readonly readable: ReadableStream<In>;
  /** Aborting it closes the socket. So does closing it, once all has been sent. */
  readonly writable: WritableStream<Out>;
  /**
   * Encodes the value now, and sends it after all that was sent or written before. It never waits for room.
   * A value that cannot be written throws, and the connection lives on. It also throws once the socket is closing.
   */
  send(value: Out): void;
}

/** With a `schema`, which checks each value that arrives and gives its type. */
export function bedSocket<In, Out = unknown, Shape extends ChunkShape = ChunkShape>(
  socket: SocketLike,
  options: BedSocketOptions & Shape & { schema: StandardSchema<In> },
): BedSocket<BedChunk<In, Shape>, Out>;
/**
 * Values over a WebSocket that is open or still connecting. Each direction keeps one symbol table, unless
 * `symbolScope` is `'message'`. That is needed to read results of `encode`, as in a broadcast.
 *
 * @example
 * const { readable, send } = bedSocket(new WebSocket('wss://example.com/feed'));
 * send({ subscribe: 'prices' });
 * for await (const price of readable) console.log(price);
 */
export function bedSocket<In = unknown, Out = unknown, Shape extends ChunkShape = ChunkShape>(
  socket: SocketLike,
  options?: BedSocketOptions & Stated<Shape>,
): BedSocket<BedChunk<In, Shape>, Out>;
export function bedSocket<In, Out>(socket: SocketLike, options?: BedSocketOptions): BedSocket<In, Out> {
  const settings = settleForStream(options);
  const schema = schemaOf(options);
  const { maxQueuedBytes = 16 * MIB } = options ?? {};
  if (typeof maxQueuedBytes !== 'number' || !(maxQueuedBytes >= 0))
    fail('invalid-option', 'maxQueuedBytes must be a number from 0');
  const connection = new Connection(socket);
  const receiver = new Receiver<In>(connection, settings, options ?? {}, maxQueuedBytes);
  const sender = new Sender<Out>(connection, settings);
  connection.listen({
    message: (data) => receiver.receive(data),
    closed(error) {
      sender.closed(error);
      receiver.closed(error);
    },
  });
  const { readable } = receiver.channel;
  const refuse = () => connection.close(CloseCode.InvalidData, 'invalid-value');
  return {
    readable: schema ? checkedStream(readable, schema, options, refuse) : readable,
    writable: sender.writable,
    send: (value) => sender.send(value),
  };
}
