import { encode } from '../../../core/encode/encode.js';
import { reportTo } from '../../../core/model/error-report.js';
import { type BedPath, fail } from '../../../core/model/errors.js';
import { type EncodeOptions, resolveOptions } from '../../../core/model/options.js';
import type { Bytes } from '../../../core/model/value-classes.js';
import { pulledStream } from '../../../core/streams/channel.js';
import { makeIterable } from '../../../core/streams/iterate.js';
import { Turns } from '../../../core/streams/turns.js';
import { columns } from '../../../profiles/columns/index.js';
import { Kind, ROOT } from '../frame-layout.js';
import { PartFinder } from './find-parts.js';
import { discard, messageOf } from './frame-content.js';
import { Outbox } from './outbox.js';
import { PartSender, type Transmission } from './part-sender.js';

/** The options for encoding, where the default `profile` is `columns`. Each frame stands alone, whatever `symbolScope` is. */
export interface LiveEncodeOptions extends EncodeOptions {
  /**
   * Is called when a part fails. The client gets what this returns as the `data` of its error. By default the error is
   * logged, and nothing of it is sent.
   */
  onError?: (error: unknown, path: BedPath) => unknown;
}

/**
 * Writes a value whose promises, cursors, streams and blobs are all read at the same time, and each sent as it is ready.
 * It throws if the value around those parts cannot be written.
 *
 * @example
 * const bytes = encodeLive({ title: 'Flights', summary: summarize(), flights: flightCursor() });
 */
export function encodeLive(value: unknown, options: LiveEncodeOptions = {}): ReadableStream<Bytes> {
  let finder: PartFinder | undefined;
  try {
    const settings = resolveOptions({
      ...options,
      profile: options.profile ?? columns,
      symbolScope: 'message',
    });
    if (settings.canonical) fail('invalid-option', 'A live response has no canonical form');
    const report = reportTo(options.onError);
    finder = new PartFinder(settings.profile);
    const root = messageOf(finder.withoutParts(value), [], settings);
    const { parts } = finder;
    const contents = [settings.profile.mediaType, ...parts.map(({ kind, path }) => [kind, ...path])];
    const outbox = new Outbox();
    outbox.add(ROOT, Kind.Contents, encode(contents, { loneSurrogates: settings.loneSurrogates }));
    outbox.add(ROOT, Kind.Value, root);
    const transmission = { settings, outbox, report, turns: new Turns(), unfinished: parts.length };
    return streamOf(
      transmission,
      parts.map((part, index) => new PartSender(index + 1, part, transmission)),
    );
  } catch (error) {
    // The parts that getters gave cannot be found in the value again.
    discard([value, finder?.parts], error);
    throw error;
  }
}

/** No source is touched until the stream is read. */
function streamOf(transmission: Transmission, senders: PartSender[]): ReadableStream<Bytes> {
  const { outbox } = transmission;
  const unstarted = [...senders];
  async function read() {
    for (const sender of unstarted.splice(0)) sender.run();
    return outbox.isEmpty && !transmission.unfinished
      ? { done: true }
      : { done: false, value: await outbox.take() };
  }
  function cancel(reason: unknown): void {
    for (const sender of senders) sender.stop(reason);
  }
  return makeIterable(pulledStream(read, cancel));
}
