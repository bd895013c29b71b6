import { fail } from '../../core/model/errors.js';
import {
  type BatchOption,
  type CoalesceOption,
  type EncodeOptions,
  isCoalescing,
  MIB,
  resolveStreamOptions,
  type SelectOptions,
} from '../../core/model/options.js';
import type { SchemaOption, StandardSchema } from '../../core/model/schema.js';
import { checkedStream, schemaOf } from '../../core/streams/checking.js';
import type { BedChunk, ChunkShape, Stated } from '../../core/streams/chunk-types.js';
import { register } from './broadcast.js';
import { CloseCode, type CloseInfo, checkedCloseInfo } from './close-codes.js';
import { Connection, type SocketLike } from './connection.js';
import { startHeartbeat } from './heartbeat.js';
import { Receiver } from './receiver.js';
import { Sender } from './sender.js';

export { broadcast } from './broadcast.js';
export type { CloseInfo, SocketLike };

/** The options of `bedSocket`, for both directions. */
export interface BedSocketOptions
  extends EncodeOptions,
    SelectOptions,
    BatchOption,
    CoalesceOption,
    SchemaOption {
  /** The most bytes that may wait for your reader, on a socket that cannot be paused. 16 MiB by default. */
  maxQueuedBytes?: number;
  /**
   * The most bytes that may wait to be sent, before the peer is dropped. By default `broadcast` allows 16 MiB, and
   * `send` allows any amount.
   */
  maxUnsentBytes?: number;
  /** Milliseconds between pings, for a socket that can send them. A silent peer is dropped. Off by default. */
  heartbeat?: number;
}

/** A WebSocket that carries values. */
export interface BedSocket<In = unknown, Out = unknown> {
  /** Gives the values that arrive. Cancelling it closes the socket. */
  readonly readable: ReadableStream<In>;
  /**
   * Takes values to send, which may hold cursors. Aborting it closes the socket. Closing it does too, once
   * everything has been sent.
   */
  readonly writable: WritableStream<Out>;
  /**
   * Encodes the value now, and sends it after all that was sent or written before. It never waits for room.
   * A value that cannot be written throws, and the connection lives on. It also throws once the socket is closing.
   */
  send(value: Out): void;
  /** Sends all that has been given, and then closes the socket. The default code is 1000. */
  close(info?: Partial<CloseInfo>): void;
  /** Resolves however the socket ends, and never rejects. */
  readonly closed: Promise<CloseInfo>;
}

/** A longer delay would make a timer fire at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

function checkNumber(name: string, value: number | undefined, max = Infinity): void {
  if (value !== undefined && !(typeof value === 'number' && value >= 0 && value <= max))
    fail('invalid-option', `${name} must be a number from 0${max < Infinity ? ` to ${max}` : ''}`);
}

/** Sends and receives values on a WebSocket. The `schema` checks each value that arrives, and gives it its type. */
export function bedSocket<In, Out = unknown, Shape extends ChunkShape = ChunkShape>(
  socket: SocketLike,
  options: BedSocketOptions & Shape & { schema: StandardSchema<In> },
): BedSocket<BedChunk<In, Shape>, Out>;
/**
 * Sends and receives values on a WebSocket, which may still be connecting. Both ends need the same `symbolScope`.
 * With `'message'`, a broadcast is encoded only once.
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
  const settings = resolveStreamOptions(options);
  const schema = schemaOf(options);
  const { maxQueuedBytes = 16 * MIB, maxUnsentBytes, heartbeat } = options ?? {};
  checkNumber('maxQueuedBytes', maxQueuedBytes);
  checkNumber('maxUnsentBytes', maxUnsentBytes);
  checkNumber('heartbeat', heartbeat, MAX_DELAY_MS);
  const connection = new Connection(socket);
  const sender = new Sender<Out>(connection, settings, {
    coalesces: isCoalescing(options ?? {}),
    maxUnsentBytes,
  });
  const receiver = new Receiver<In>(connection, settings, options ?? {}, maxQueuedBytes, () =>
    sender.closeForReader(),
  );
  const stopHeartbeat = heartbeat ? startHeartbeat(connection, heartbeat) : undefined;
  let resolveClosed: (info: CloseInfo) => void;
  const closed = new Promise<CloseInfo>((resolve) => {
    resolveClosed = resolve;
  });
  connection.listen({
    message: (data) => receiver.receive(data),
    closed(error, info) {
      stopHeartbeat?.();
      sender.closed(error);
      receiver.closed(error);
      resolveClosed(info);
    },
  });
  register(sender, settings);
  const { readable } = receiver.channel;
  const refuse = () => connection.close(CloseCode.InvalidData, 'invalid-value');
  return {
    readable: schema ? checkedStream(readable, schema, options, refuse) : readable,
    writable: sender.writable,
    send: (value) => sender.send(value),
    close: (info) => sender.close(checkedCloseInfo(info)),
    closed,
  };
}
