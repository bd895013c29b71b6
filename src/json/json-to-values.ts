// JSON to values, under the options and limits that BED is read with.
import { Selector } from '../core/decode/select/selector.js';
import { overLimit } from '../core/limits/ledger.js';
import { BedError, fail } from '../core/model/errors.js';
import type { SelectOptions, Settings } from '../core/model/options.js';
import type { Pump } from '../core/streams/channel.js';
import { asBytes, type ByteSource, copyOf, NO_BYTES } from '../core/wire/bytes.js';
import { utf8Length } from '../core/wire/utf8.js';
import { JsonReader, SLICE_BYTES } from './json-reader.js';
import { type Interpretation, JsonValueBuilder } from './json-value-builder.js';
import { Transcoder } from './text-input.js';

function forReading(settings: Settings): Interpretation {
  const { integers, maxValueBytes } = settings;
  return {
    scalar(value, kind) {
      // A unit takes three bytes at most, so most text need not be measured.
      if (typeof value === 'string' && value.length * 3 > maxValueBytes && utf8Length(value) > maxValueBytes)
        fail('limit', overLimit(settings, 'maxValueBytes'));
      return kind === 'integer' && integers === 'bigint' ? BigInt(value as number) : value;
    },
  };
}

/** Gives each value, or each match of `select`. With `isSingle`, the text must be exactly one value. */
export function jsonValuesPump(
  emit: (value: unknown) => void,
  settings: Settings,
  { select, withPath }: SelectOptions,
  isSingle: boolean,
): Pump<ByteSource> {
  const onValue = (value: unknown) => emit(withPath ? { path: selector.path(), value } : value);
  const builder = new JsonValueBuilder(onValue, () => reader.tokens.offset, settings, forReading(settings));
  const selector: Selector = new Selector(select, builder);
  const reader: JsonReader = new JsonReader(selector, settings, 1);
  const transcoder = new Transcoder();
  let unread: Uint8Array = NO_BYTES;
  reader.isSingle = isSingle;

  /** Text in the wrong encoding is the sender's fault. The error gets an offset, by which `statusOf` knows that. */
  function read(bytes: Uint8Array | undefined): void {
    let text: Uint8Array;
    try {
      text = transcoder.convert(bytes);
    } catch (error) {
      throw reader.tokens.placed(error as BedError);
    }
    reader.write(text);
  }

  return {
    feed(chunk) {
      unread = asBytes(chunk);
    },
    work() {
      read(unread.subarray(0, SLICE_BYTES));
      unread = unread.subarray(SLICE_BYTES);
      return unread.length ? 'more' : 'used-up';
    },
    detach() {
      unread = copyOf(unread);
    },
    finish() {
      read(undefined);
      reader.end();
      if (isSingle && !reader.messages)
        throw reader.tokens.placed(new BedError('truncated', 'Expected a JSON value, and there is none'));
    },
  };
}
