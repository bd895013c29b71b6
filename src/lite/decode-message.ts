import { unknownDictionary } from '../core/model/dictionary.js';
import { unsupported } from '../core/model/errors.js';
import { type LiteOptions, resolveOptions } from './lite-options.js';
import { readValue } from './read-value.js';
import { Reader } from './reader.js';

/** Browsers refuse to decode text from shared or resizable memory, and a `Buffer`'s slices are not copies. */
function ownBytes(source: ArrayBufferLike | ArrayBufferView): Uint8Array {
  try {
    const view = ArrayBuffer.isView(source) ? source : new DataView(source);
    return new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice();
  } catch {
    return unsupported('Expected bytes');
  }
}

/** A message may start with resets, each of which may name a dictionary. */
function readResets(reader: Reader): void {
  for (;;) {
    if (reader.accept(0x18, 0, 8)) reader.reset();
    else if (reader.accept(0x1b, 0)) {
      const id = reader.view.getBigUint64(reader.take(8)).toString(16).padStart(16, '0');
      const dictionary = reader.settings.dictionaries.find((known) => known.id === id);
      reader.reset(dictionary ?? reader.fail('unknown-dictionary', unknownDictionary(id)));
    } else return;
  }
}

/**
 * Reads one whole message, in any built-in profile. Bad bytes throw a `BedError`.
 *
 * @example
 * const order = decode<Order>(await response.arrayBuffer());
 */
export function decode<Value = unknown>(
  bytes: ArrayBufferLike | ArrayBufferView,
  options?: LiteOptions,
): Value {
  const reader = new Reader(ownBytes(bytes), resolveOptions(options), readValue);
  let value: unknown;
  if (reader.isRich) readResets(reader);
  try {
    value = reader.value(0);
  } catch (error) {
    // This is how engines say that the call stack is full, or that a string or map is too large.
    if (/^(Range|Internal)Error$/.test((error as Error).name))
      reader.fail('limit', 'The value is too deep or too large for this runtime');
    throw error;
  }
  reader.start = reader.pos;
  if (reader.pos < reader.end) reader.fail('trailing-bytes', 'Bytes follow the message');
  return value as Value;
}
