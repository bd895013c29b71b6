import { Pool } from '../caches/pool.js';
import { BedError, fail, unsupported } from '../model/errors.js';
import { type EncodeOptions, resolveOptions, resolveStreamOptions, type Settings } from '../model/options.js';
import { typeOf } from '../model/type-of.js';
import type { Bytes } from '../model/value-classes.js';
import { NO_STOP } from '../wire/output.js';
import { Writer } from './writer.js';

const pool = /* @__PURE__ */ new Pool<Writer>();

function borrowWriter(settings: Settings): Writer {
  const slot = pool.slotFor(settings.profile, settings.dictionaries[0]);
  const writer = slot.part ?? new Writer(settings);
  slot.part = undefined;
  if (writer.settings !== settings) writer.configure(settings);
  writer.plugin?.nameDictionary();
  return writer;
}

function giveBack(writer: Writer): void {
  writer.restart();
  writer.shrink();
  pool.slotFor(writer.settings.profile, writer.settings.dictionaries[0]).part = writer;
}

/**
 * Writes a value as one message. The result owns its whole buffer, so you can keep it or transfer it.
 *
 * @example
 * const bytes = encode({ id: 7, at: new Date() });
 */
export function encode(value: unknown, options?: EncodeOptions): Bytes {
  const writer = borrowWriter(resolveOptions(options));
  writer.walker.whole(value);
  const bytes = writer.out.take();
  giveBack(writer);
  return bytes;
}

/** Below this many bytes, a loop copies faster than a call into the runtime. */
const MIN_NATIVE_COPY = 48;

/**
 * Writes one message at the start of `target`, and returns its size. This saves the allocation that takes most of
 * `encode`'s time for a small value. If the message does not fit, it throws a `limit` error, and leaves `target` as
 * it was.
 *
 * @example
 * const size = encodeInto(row, buffer);
 * writeSync(file, buffer, 0, size);
 */
export function encodeInto(value: unknown, target: Uint8Array, options?: EncodeOptions): number {
  if (!(target instanceof Uint8Array) && typeOf(target) !== 'Uint8Array')
    unsupported('encodeInto needs a Uint8Array to write into');
  const writer = borrowWriter(resolveOptions(options));
  const { out, walker } = writer;
  // An endless iterator must come to an end too.
  out.stopAt = Math.min(target.length + 1, NO_STOP);
  let isDone = walker.begin(value);
  while (!isDone && out.pos <= target.length) isDone = walker.resume();
  const { bytes, pos: size } = out;
  if (size > target.length) {
    const error = new BedError(
      'limit',
      `The message does not fit the target's ${target.length} bytes; give it a larger one`,
    );
    walker.abandon(error);
    throw error;
  }
  if (size >= MIN_NATIVE_COPY) target.set(new Uint8Array(out.view.buffer, 0, size));
  else for (let index = 0; index < size; index++) target[index] = bytes[index];
  out.pos = 0;
  out.stopAt = NO_STOP;
  giveBack(writer);
  return size;
}

/**
 * Writes one value as a message at each call. It spells out each key only once over all the calls, unless
 * `symbolScope` is `'message'`. It is not the synchronous form of `BedEncoderStream`, which takes tokens.
 */
export class BedEncoder {
  readonly #writer: Writer;

  constructor(options?: EncodeOptions) {
    this.#writer = new Writer(resolveStreamOptions(options));
  }

  /** Gives the bytes of one message. If this throws, the encoder is as it was before the call. */
  encode(value: unknown): Bytes {
    const writer = this.#writer;
    try {
      writer.message(value);
      return writer.out.take();
    } finally {
      writer.shrink();
    }
  }

  /**
   * Makes the next message start with a reset, so that a new reader can begin there. It needs the rich profile.
   * Under `symbolScope: 'message'` a reader can begin at any message, and this does nothing.
   */
  reset(): void {
    const { plugin, settings } = this.#writer;
    if (settings.symbolScope === 'message') return;
    if (!plugin)
      fail(
        'invalid-option',
        "Only profile: rich can reset its table; in other profiles, set symbolScope: 'message'",
      );
    plugin.requestReset();
  }
}
