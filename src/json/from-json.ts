import type { Observer } from '../core/decode/observer.js';
import { Selector } from '../core/decode/select/selector.js';
import type { Writer } from '../core/encode/writer.js';
import { fail, unsupported } from '../core/model/errors.js';
import {
  type EncodeOptions,
  resolveOptions,
  type SelectOptions,
  type Settings,
} from '../core/model/options.js';
import { BedFloat, type Bytes } from '../core/model/value-classes.js';
import type { Pump } from '../core/streams/channel.js';
import { asBytes, type ByteSource, copyOf, NO_BYTES } from '../core/wire/bytes.js';
import { Bound } from '../core/wire/lead.js';
import { INTEGER_TOO_LARGE, LONE_SURROGATE } from '../core/wire/output.js';
import { isWellFormed } from '../core/wire/utf8.js';
import { type Detectable, detect } from './detect.js';
import { JsonReader, type ManyKeys, SLICE_BYTES } from './json-reader.js';
import { type Interpretation, JsonValueBuilder, type LargeContainers } from './json-value-builder.js';
import { MessageWriter } from './message-writer.js';
import { Transcoder } from './text-input.js';
import { fromTypedObject } from './typed-values.js';

/** The options for converting JSON to BED. */
export interface FromJsonOptions
  extends EncodeOptions,
    Pick<SelectOptions, 'select' | 'duplicateKeys' | 'maxValueBytes' | 'maxValueItems' | 'maxKeyBytes'> {
  /** Read typed JSON, which can spell every BED value. False by default. */
  typed?: boolean;
  /** Turn strings into these types, where they would come back as the same text. By default none are. */
  detect?: readonly Detectable[];
}

/** The writer would find these faults too, but only at the end of the value that holds them, far from their place. */
function checkWritable(value: unknown): void {
  if (typeof value === 'string' && !isWellFormed(value)) fail('invalid-utf8', LONE_SURROGATE);
  if (typeof value === 'bigint' && (value < 0 ? -value : value) >> BigInt(Bound.NameBytes * 8))
    unsupported(INTEGER_TOO_LARGE);
}

/** Values as the writer needs them to keep what the JSON said. */
function forWriting({ detect: kinds, typed }: FromJsonOptions, { profile }: Settings): Interpretation {
  return {
    checkKey: checkWritable,
    scalar(value, kind) {
      checkWritable(value);
      if (kind === 'string' && kinds) return detect(value as string, kinds);
      return kind === 'float' && Number.isInteger(value) ? new BedFloat(value as number) : value;
    },
    object: typed ? (object) => fromTypedObject(object, profile.hasRichTypes === true) : undefined,
  };
}

function checkDetect({ detect: kinds = [], typed }: FromJsonOptions): void {
  if (!Array.isArray(kinds) || kinds.some((kind) => kind !== 'dates' && kind !== 'links')) {
    fail('invalid-option', 'detect takes dates and links');
  }
  if (typed && kinds.length) fail('invalid-option', 'detect cannot go with typed, which names each type');
}

/** Keeps what is large outside memory, so that a value may have any size. */
export interface Spooling {
  /** Takes over the writer and its output, until it calls `onEnd`. */
  startMessage(writer: Writer, onEnd: () => void): LargeContainers;
  startKeys(): ManyKeys;
}

/** JSON, JSON Lines or concatenated JSON to a BED stream, a message for each value or match. */
export function fromJsonPump(
  emit: (bytes: Bytes) => void,
  given: FromJsonOptions = {},
  observer?: Observer,
  offered?: Spooling,
): Pump<ByteSource> {
  const options = { ...given };
  checkDetect(options);
  const settings = resolveOptions(given);
  const messages = new MessageWriter(settings, emit);
  const transcoder = new Transcoder();
  let unread: Uint8Array = NO_BYTES;

  // The canonical form turns the check on for BED input; for JSON input the choice stays the caller's.
  const duplicateKeys = options.duplicateKeys ?? 'error';
  // With any of these, a later member of a map can change how the earlier ones are written.
  const spooling = settings.canonical || options.typed || duplicateKeys === 'last' ? undefined : offered;
  // The default limits protect memory, which spooling does not use up. Those that the caller has set still hold.
  const limit = (name: 'maxValueBytes' | 'maxValueItems' | 'maxKeyBytes') =>
    spooling ? (options[name] ?? Infinity) : settings[name];
  const builder = new JsonValueBuilder(
    (value) => messages.write(value),
    () => reader.tokens.offset,
    { ...settings, maxValueBytes: limit('maxValueBytes'), maxValueItems: limit('maxValueItems') },
    forWriting(options, settings),
  );
  // A file is often one huge value, of which each match becomes a message.
  const readSettings = {
    ...settings,
    duplicateKeys,
    maxMessageBytes: Infinity,
    maxKeyBytes: limit('maxKeyBytes'),
  };
  const reader: JsonReader = new JsonReader(
    new Selector(options.select, builder, observer?.match),
    readSettings,
    options.typed ? 3 : 1,
  );
  reader.startManyKeys = spooling?.startKeys;
  builder.startLargeValue = spooling && (() => messages.writeLarge(spooling.startMessage));
  return {
    feed(chunk) {
      unread = asBytes(chunk);
    },
    work() {
      reader.write(transcoder.convert(unread.subarray(0, SLICE_BYTES)));
      unread = unread.subarray(SLICE_BYTES);
      messages.flush();
      return unread.length ? 'more' : 'used-up';
    },
    detach() {
      unread = copyOf(unread);
    },
    finish() {
      reader.write(transcoder.convert(undefined));
      reader.end();
      reader.tokens.explaining(() => messages.finish());
    },
    cancel: () => messages.flush(),
  };
}
