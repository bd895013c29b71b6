// Writes the message within a frame. It stands alone, and holds no part.
import { Writer } from '../../../core/encode/writer.js';
import { BedError, type BedPath, unsupported } from '../../../core/model/errors.js';
import type { Settings } from '../../../core/model/options.js';
import type { Bytes } from '../../../core/model/value-classes.js';
import { abandonPromises, closeUnreadSources } from '../../../core/streams/nested-sources.js';
import { partKindOf } from './find-parts.js';

export function frameWriter(settings: Settings): Writer {
  const writer = new Writer(settings);
  writer.intercept = (value, type) =>
    partKindOf(value, type) &&
    unsupported(
      "A promise or source must lie in the live value's own plain objects and arrays, and not in a row or a promise's result",
    );
  return writer;
}

/** Lets go of the sources and promises in a value that will not be sent. */
export function discard(value: unknown, reason: unknown): void {
  try {
    closeUnreadSources([value], reason);
    abandonPromises(value);
  } catch {
    // A value that cannot even be searched has failed already, with an error of its own.
  }
}

/** Writes a value that lies at `path` in the live value. If this throws, the writer holds part of the value. */
export function writeAt(path: () => BedPath, writer: Writer, value: unknown, depth = 0): void {
  try {
    writer.walker.whole(value, depth);
  } catch (error) {
    discard(value, error);
    // An error that has an offset comes from the user's own code, such as a getter that decodes.
    if (!(error instanceof BedError) || error.offset !== undefined) throw error;
    throw new BedError(error.code, error.reason, { path: [...path(), ...error.path] });
  }
}

export function messageOf(value: unknown, path: BedPath, settings: Settings): Bytes {
  const writer = frameWriter(settings);
  writer.beginMessage();
  writeAt(() => path, writer, value);
  return writer.out.take();
}
