import { decode, refuseSelect } from '../../core/decode/decode.js';
import { framed, valueParser } from '../../core/decode/wiring.js';
import {
  type BatchOption,
  type DecodeOptions,
  MIB,
  resolveOptions,
  resolveStreamOptions,
  type SelectOptions,
} from '../../core/model/options.js';
import type { SchemaOption, StandardSchema } from '../../core/model/schema.js';
import { ChannelStream, type Pump } from '../../core/streams/channel.js';
import { checked, checkedStream, schemaOf } from '../../core/streams/checking.js';
import type { BedChunk, ChunkShape } from '../../core/streams/chunk-types.js';
import { tokenizerPump } from '../../core/streams/decoders.js';
import type { ByteSource } from '../../core/wire/bytes.js';
import { jsonValuesPump } from '../../json/json-to-values.js';
import { type ByteReader, isResponse, type Message, openBody, streamOf } from './body.js';
import {
  type BodyChoice,
  type BodyType,
  bodyTypeOf,
  errorOfAbsence,
  inProfile,
  statusError,
} from './body-type.js';
import { gather } from './gathering.js';

/** The options for reading a body that is one message. */
export interface ReadOptions<Value = unknown> extends DecodeOptions, BodyChoice, SchemaOption<Value> {}

/** The options for reading a body as a stream of values. */
export interface ReadStreamOptions extends SelectOptions, BatchOption, BodyChoice, SchemaOption {}

interface Outlet {
  emit(value: unknown): boolean;
}

function pumpFor(type: BodyType, outlet: Outlet, options: SelectOptions): Pump<ByteSource> {
  const { profile, isStream, symbolScope = options.symbolScope } = type;
  const settings = (isStream ? resolveStreamOptions : resolveOptions)({
    ...inProfile(profile, options),
    symbolScope,
  });
  if (type.isJson) return jsonValuesPump((value) => outlet.emit(value), settings, options, !isStream);
  const hasSendersScope = symbolScope !== options.symbolScope;
  return tokenizerPump(outlet, (emit) =>
    framed(valueParser(emit, settings, options), { isSingle: !isStream, hasSendersScope }),
  );
}

/** The body of a failed request has other content than was asked for. That must not read as an empty list. */
function pumpForFailure(
  type: BodyType,
  outlet: Outlet,
  options: SelectOptions,
  status: number,
): Pump<ByteSource> {
  let hasMatch = false;
  const emit = (value: unknown) => {
    hasMatch = true;
    return outlet.emit(value);
  };
  const pump = pumpFor(type, { emit }, options);
  const finish = () => {
    pump.finish?.();
    if (!hasMatch) throw statusError(status, `The server answered with status ${status}, and with no match`);
  };
  return { ...pump, finish };
}

async function streamOne(body: ByteReader, type: BodyType, options: DecodeOptions): Promise<unknown> {
  let message: unknown;
  const emit = (value: unknown) => {
    message = value;
    return false;
  };
  try {
    const pump = pumpFor(type, { emit }, { ...options, withPath: false });
    for (let chunk = await body.read(); chunk; chunk = await body.read()) {
      pump.feed(chunk);
      while (pump.work?.() === 'more');
    }
    pump.finish?.();
  } catch (error) {
    body.leave(error);
    throw error;
  }
  return message;
}

export async function readOne<Value>(message: Message, options?: ReadOptions<Value>): Promise<Value> {
  const type = bodyTypeOf(message, options, false);
  const schema = schemaOf(options);
  const absence = errorOfAbsence(message, false);
  if (absence) throw absence;
  refuseSelect(options);
  const reading = inProfile(type.profile, options);
  const { maxMessageBytes } = resolveOptions(reading);
  const isFetchedBed = isResponse(message) && message.url !== '' && !type.isJson;
  const source = openBody(message, maxMessageBytes);
  const body = isFetchedBed ? await gather(source, Math.min(maxMessageBytes, MIB)) : source;
  const value = 'read' in body ? await streamOne(body, type, reading) : decode(body, reading);
  return schema ? checked(value, schema) : (value as Value);
}

export function readMany<Out>(message: Message, options?: ReadStreamOptions): ReadableStream<Out> {
  const type = bodyTypeOf(message, options, true);
  const schema = schemaOf(options);
  const values = new ChannelStream<Uint8Array, Out>(
    (channel) =>
      isResponse(message) && !message.ok
        ? pumpForFailure(type, channel, options ?? {}, message.status)
        : pumpFor(type, channel, options ?? {}),
    options?.batch,
  );
  const absence = errorOfAbsence(message, type.isStream);
  if (absence) values.writable.abort(absence);
  else streamOf(openBody(message)).pipeThrough(values);
  return schema ? checkedStream(values.readable, schema, options) : values.readable;
}

/**
 * Reads a body that is one message. A body of the right type is read whatever the response's status.
 *
 * @example
 * const order = await readBed(await bedFetch('/orders/7'), { json: true, schema: Order });
 */
export function readBed<Value = unknown>(
  message: Request | Response,
  options?: ReadOptions<Value>,
): Promise<Value> {
  return readOne(message, options);
}

/**
 * Streams the messages of a body, or the matches of `select`. The `schema` checks each value, and gives it its type.
 */
export function readBedStream<Value, Shape extends ChunkShape = ChunkShape>(
  message: Request | Response,
  options: ReadStreamOptions & Shape & { schema: StandardSchema<Value> },
): ReadableStream<BedChunk<Value, Shape>>;
/**
 * Streams the messages of a body, or the matches of `select`. It may be a stream of messages or a single one.
 *
 * @example
 * for await (const row of readBedStream(response, { select: '$.rows[*]' })) console.log(row);
 */
export function readBedStream<Out = unknown>(
  message: Request | Response,
  options?: ReadStreamOptions,
): ReadableStream<Out>;
/**
 * Streams the messages of a body, or the matches of `select`. The second type argument states `batch` or `withPath`.
 * For example, `readBedStream<Row, { batch: true }>(response, { batch: true })` gives `Row[]`.
 */
export function readBedStream<Value, Shape extends ChunkShape>(
  message: Request | Response,
  options: ReadStreamOptions & Shape,
): ReadableStream<BedChunk<Value, Shape>>;
export function readBedStream<Out>(
  message: Request | Response,
  options?: ReadStreamOptions,
): ReadableStream<Out> {
  return readMany(message, options);
}
