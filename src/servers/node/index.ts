import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { withPublicLimits } from '../../core/limits/presets.js';
import type { StandardSchema } from '../../core/model/schema.js';
import { pulledStream } from '../../core/streams/channel.js';
import type { BedChunk, ChunkShape, Stated } from '../../core/streams/chunk-types.js';
import { bytesOf, isWhole, STATUSES_WITHOUT_BODY } from '../../transports/http/bodies.js';
import { compress } from '../../transports/http/compression.js';
import { finish, stateLength } from '../../transports/http/finish.js';
import { Negotiation, type NegotiationOptions } from '../../transports/http/negotiation.js';
import { type ReadOptions, type ReadStreamOptions, readMany, readOne } from '../../transports/http/read.js';
import { withStatus } from '../shared/adapter.js';
import { exchangeOf } from './head.js';
import { refuse, serverRequest } from './request.js';
import { sendStream } from './response.js';

export type { AnswerOptions } from '../../transports/http/conversion.js';
export { answerInBed } from './node-answer.js';

/**
 * Reads a request whose body is one message. Each limit defaults to that of `publicLimits`. An error that the client
 * caused has a `status` of 400, 413, 415 or 422, and you can still send that status on the connection.
 *
 * @example
 * const order = await readBed(req, { json: true });
 */
export function readBed<Value = unknown>(
  request: IncomingMessage,
  options?: ReadOptions<Value>,
): Promise<Value> {
  return readOne(serverRequest(request), withPublicLimits(options)).catch((error) => refuse(request, error));
}

/**
 * Streams the messages of a request, or the matches of `select`. The `schema` checks each value, and gives it its
 * type.
 */
export function readBedStream<Value, Shape extends ChunkShape = ChunkShape>(
  request: IncomingMessage,
  options: ReadStreamOptions & Shape & { schema: StandardSchema<Value> },
): ReadableStream<BedChunk<Value, Shape>>;
/**
 * Streams the messages of a request, or the matches of `select`. Each limit defaults to that of
 * `publicLimits`, so raise `maxMessageBytes` for one large message. Errors are as for `readBed`.
 *
 * @example
 * for await (const row of readBedStream(req, { select: '$[*]', maxMessageBytes: 2 ** 30 })) await save(row);
 */
export function readBedStream<Value = unknown, Shape extends ChunkShape = ChunkShape>(
  request: IncomingMessage,
  options?: ReadStreamOptions & Stated<Shape>,
): ReadableStream<BedChunk<Value, Shape>>;
export function readBedStream(request: IncomingMessage, options?: ReadStreamOptions): ReadableStream {
  let reader: ReadableStreamDefaultReader;
  try {
    reader = readMany(serverRequest(request), withPublicLimits(options)).getReader();
  } catch (error) {
    throw withStatus(error);
  }
  const read = () => reader.read().catch((error) => refuse(request, error));
  return pulledStream(read, (reason) => reader.cancel(reason));
}

/** The formats to offer, and the options for encoding. */
export interface SendOptions extends Omit<NegotiationOptions, 'prefer'> {
  /** By default, the response's `statusCode` is left as it is. */
  status?: number;
  /** Set on the response, beside those that it has. By default there are none. */
  headers?: OutgoingHttpHeaders;
  /** Compress a body of 1 KiB or more, in either format, as `Accept-Encoding` allows. True by default. */
  compress?: boolean;
}

/**
 * Answers in BED if the request names it outright, and otherwise in JSON. A value that holds cursors or streams is
 * streamed. Any other value is sent whole, and if it cannot be written, this rejects and leaves the response
 * untouched.
 *
 * @example
 * createServer((req, res) => sendBed(req, res, { hello: 'world' }).catch(console.error));
 */
export async function sendBed(
  request: IncomingMessage,
  response: ServerResponse,
  value: unknown,
  options: SendOptions = {},
): Promise<void> {
  const negotiation = new Negotiation(request.headers.accept, { ...options, prefer: 'json' }, true);
  const answer = negotiation.answer(value, Infinity);
  response.statusCode = options.status ?? response.statusCode;
  for (const [name, header] of Object.entries(options.headers ?? {}))
    if (header !== undefined) response.setHeader(name, header);
  response.setHeader('Content-Type', answer.mediaType);
  const exchange = exchangeOf(response);
  const plain = { ...answer, body: bytesOf(answer.body), keepsTag: true };
  const finished = finish(plain, exchange, negotiation.compresses && compress);
  const body = finished instanceof Promise ? await finished : finished;
  if (!body || !isWhole(body)) return sendStream(response, body);
  stateLength(body, exchange);
  if (request.method === 'HEAD' || STATUSES_WITHOUT_BODY.includes(exchange.status)) response.end();
  else response.end(body);
}
