import { Spares } from '../caches/spare.js';
import { fail } from '../model/errors.js';
import { type EncodeOptions, settle, settleForStream } from '../model/options.js';
import type { Bytes } from '../model/values.js';
import { Writer } from './writer.js';

const spares = new Spares<Writer>();

/**
 * Writes one message. The result owns its whole buffer.
 *
 * @example
 * const bytes = encode({ id: 7, at: new Date() });
 */
export function encode(value: unknown, options?: EncodeOptions): Bytes {
  const settings = settle(options);
  const slot = spares.slotFor(settings.profile);
  const writer = slot.part ?? new Writer(settings);
  slot.part = undefined;
  if (writer.settings !== settings) writer.configure(settings);
  writer.walker.whole(value);
  const bytes = writer.out.take();
  writer.restart();
  writer.shrink();
  slot.part = writer;
  return bytes;
}

/** Writes a message per call. Unless `symbolScope` is `'message'`, one symbol table lasts across calls. */
export class BedEncoder {
  readonly #writer: Writer;

  constructor(options?: EncodeOptions) {
    this.#writer = new Writer(settleForStream(options));
  }

  /** If this throws, the encoder is as it was before the call. */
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
   * Makes the next message start with a reset, where a new reader can join. Rich profile only. Under
   * `symbolScope: 'message'` a reader can join anywhere, and this does nothing.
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
