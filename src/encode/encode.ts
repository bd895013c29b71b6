import { fail } from '../model/errors.js';
import { type EncodeOptions, MIB, settle, settleForStream } from '../model/options.js';
import type { Bytes } from '../model/values.js';
import { richOutput } from './rich-output.js';
import { createWriter, type Writer } from './writer.js';

/** Kept between calls. A call takes it while it runs, so a codec that calls `encode` gets another. */
let spare: Writer | undefined;

/** What a writer may keep for its next call. */
const MOST_KEPT_BYTES = 8 * MIB;
const MOST_KEPT_NAMES = 4096;

/** Writes one message. The result owns its whole buffer. */
export function encode(value: unknown, options?: EncodeOptions): Bytes {
  const settings = settle(options);
  const writer = spare?.settings.profile === settings.profile ? spare : createWriter(settings);
  spare = undefined;
  writer.settings = settings;
  writer.whole(value);
  const bytes = writer.take();
  if (settings.intern || writer.entries.size >= MOST_KEPT_NAMES) writer.forget();
  else writer.truncateTable();
  if (writer.bytes.length > MOST_KEPT_BYTES) writer.release();
  spare = writer;
  return bytes;
}

/** Writes a message per call, with one symbol table across calls. */
export class BedEncoder {
  readonly #writer: Writer;
  #isBusy = false;

  constructor(options?: EncodeOptions) {
    this.#writer = createWriter(settleForStream(options));
  }

  /** If this throws, the encoder is as it was before the call. */
  encode(value: unknown): Bytes {
    const writer = this.#writer;
    if (this.#isBusy)
      fail('unsupported-value', 'A value cannot call the encoder that is writing it; use encode');
    this.#isBusy = true;
    writer.beginMessage?.();
    const { tableSize } = writer;
    try {
      writer.whole(value);
      writer.endMessage?.();
      return writer.take();
    } catch (error) {
      writer.pos = 0;
      writer.forget(tableSize);
      throw error;
    } finally {
      this.#isBusy = false;
      if (writer.bytes.length > MOST_KEPT_BYTES) writer.release();
    }
  }

  /** Makes the next message start with a reset, where a new reader can join. Rich profile only. */
  reset(): void {
    const output =
      richOutput(this.#writer) ?? fail('invalid-option', 'Only profile: rich can reset its table');
    output.wantsReset = true;
  }
}
