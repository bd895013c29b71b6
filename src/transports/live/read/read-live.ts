import { BedError, fail, quote } from '../../../core/model/errors.js';
import { cancelStream } from '../../../core/streams/chunks.js';
import { decode as decodeLite } from '../../../lite/decode-message.js';
import { type LiteOptions, resolveOptions } from '../../../lite/lite-options.js';
import { LIVE_TYPE } from '../frame-layout.js';
import { LiveReader, type ReadingSettings } from './live-reader.js';
import type { Live } from './live-type.js';

/** The options of `readLive`. The limits hold for each frame, and `publicLimits` can be spread into them. */
export interface LiveReadOptions extends Omit<LiteOptions, 'profile'> {
  /** Make each chunk of a stream of rows an array of rows, which is faster. False by default. */
  batch?: boolean;
  /** Fails every unfinished part with its reason, and cancels the body. By default there is none. */
  signal?: AbortSignal;
  /** The most bytes that may wait for the readers of the parts. 16 MiB by default. */
  maxQueuedBytes?: number;
  /**
   * Reads one frame, and is given your limits and dictionaries. The default is the `decode` of `bed-codec/lite`.
   * For a custom profile, pass `(bytes, options) => decode(bytes, { ...options, profile })`.
   */
  decode?: (bytes: Uint8Array, options: LiteOptions) => unknown;
}

const BUILT_IN_TYPE = /^application\/x-bed(?:-(rich|columns))?$/;

function settingsOf({
  batch = false,
  signal,
  maxQueuedBytes = 2 ** 24,
  decode,
  ...limits
}: LiveReadOptions): ReadingSettings {
  const { maxMessageBytes, maxValueBytes } = resolveOptions(limits);
  if (typeof batch !== 'boolean') fail('invalid-option', 'batch must be a boolean');
  if (!(maxQueuedBytes >= 0)) fail('invalid-option', 'maxQueuedBytes must be a number from 0');
  function decoderFor(mediaType?: string) {
    if (mediaType === undefined) return (bytes: Uint8Array) => decodeLite(bytes, limits);
    const builtIn = BUILT_IN_TYPE.exec(mediaType);
    if (!builtIn && !decode) fail('media-type', `The profile ${quote(mediaType)} needs the option decode`);
    // A `decode` that is not told the profile refuses this name, where it would otherwise misread the frames.
    const profile = (builtIn ? (builtIn[1] ?? 'standard') : mediaType) as LiteOptions['profile'];
    return (bytes: Uint8Array) => (decode ?? decodeLite)(bytes, { ...limits, profile });
  }
  const frameLimit: ReadingSettings['frameLimit'] =
    maxMessageBytes < maxValueBytes ? ['maxMessageBytes', maxMessageBytes] : ['maxValueBytes', maxValueBytes];
  return { batch, signal, maxQueuedBytes, frameLimit, decoderFor };
}

function checkHead({ ok, status, headers }: Response): void {
  const type = headers.get('content-type') ?? '';
  if (!ok)
    throw Object.assign(new BedError('http-status', `The server answered with status ${status}`), { status });
  if (type.split(';')[0].trim().toLowerCase() !== LIVE_TYPE)
    fail('media-type', `Expected ${LIVE_TYPE}, got ${quote(type)}`);
}

/** Reads a live response. With `batch`, each stream of rows gives arrays of rows. */
export function readLive<Value = unknown>(
  source: Response | ReadableStream<Uint8Array>,
  options: LiveReadOptions & { batch: true },
): Promise<Awaited<Live<Value, true>>>;
/**
 * Reads a live response. It resolves once the value around the parts has arrived. In the place of each part, that value has
 * a promise or a stream.
 *
 * @example
 * const page = await readLive<ReturnType<typeof dashboard>>(await fetch('/dashboard'));
 * page.summary.then(showSummary);
 * for await (const flight of page.flights) addRow(flight);
 */
export function readLive<Value = unknown>(
  source: Response | ReadableStream<Uint8Array>,
  options?: LiveReadOptions & { batch?: false },
): Promise<Awaited<Live<Value>>>;
export async function readLive(
  source: Response | ReadableStream<Uint8Array>,
  options: LiveReadOptions = {},
): Promise<unknown> {
  const isResponse = 'headers' in Object(source);
  const body = isResponse ? (source as Response).body : (source as ReadableStream<Uint8Array>);
  if (body !== null && !body?.getReader)
    fail('invalid-option', 'readLive takes a Response or a ReadableStream');
  try {
    if (isResponse) checkHead(source as Response);
    if (!body) fail('truncated', 'The response has no body');
    if (body.locked) fail('closed', 'The body has been read already');
    const settings = settingsOf(options);
    return new LiveReader(body.getReader(), settings).start();
  } catch (error) {
    cancelStream(body, error);
    throw error;
  }
}
