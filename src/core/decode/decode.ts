import { Pool } from '../caches/pool.js';
import { fail } from '../model/errors.js';
import { type DecodeOptions, resolveOptions, resolveStreamOptions, type Settings } from '../model/options.js';
import type { BedHandler } from '../model/tokens.js';
import { asBytes, type ByteSource } from '../wire/bytes.js';
import { ValueBuilder } from './build/value-builder.js';
import { Input } from './input/input.js';
import { Tokenizer } from './machine/tokenizer.js';
import type { ValueConsumer } from './machine/tokenizing-plugin.js';
import { GAVE_UP } from './whole/attempt.js';
import { ValueReader } from './whole/value-reader.js';

/** Input up to this size is copied, which costs less than making a `DataView` of it. */
const SMALL_INPUT = 2048;

/** Reads one whole message at a time, on one table until its input is restarted. */
class MessageReader {
  readonly input: Input;
  readonly reader: ValueReader;
  private readonly scratch = new Uint8Array(SMALL_INPUT);

  constructor(settings: Settings) {
    this.input = new Input(settings);
    this.reader = new ValueReader(this.input);
  }

  read(bytes: Uint8Array): unknown {
    const { input, scratch } = this;
    const mayAttempt = !input.settings.canonical || this.isCanonical(bytes);
    let value = mayAttempt ? this.attempt(bytes) : GAVE_UP;
    if (value === GAVE_UP) value = this.build(bytes);
    input.earlier += bytes.length;
    // The caller's bytes are not kept.
    input.load(scratch, 0, 0);
    input.base = 0;
    return value;
  }

  private attempt(bytes: Uint8Array): unknown {
    const { input, reader, scratch } = this;
    const { ledger } = input;
    const { length } = bytes;
    if (length <= SMALL_INPUT) scratch.set(bytes);
    input.load(length <= SMALL_INPUT ? scratch : bytes, 0, length);
    reader.plugin?.beginMessage();
    ledger.beginValue();
    const value = reader.attempt.run(reader, 0, length);
    ledger.beginMessage();
    return value;
  }

  /** Only the tokenizer knows the canonical form, and it is quickest with nothing to build. */
  private isCanonical(bytes: Uint8Array): boolean {
    try {
      this.tokenize(bytes, {});
      return true;
    } catch {
      // An earlier fault may show once the value is built, so the error is left to that.
      return false;
    } finally {
      this.input.base = this.input.pos = 0;
      this.input.restart();
    }
  }

  private build(bytes: Uint8Array): unknown {
    const { input, reader } = this;
    let message: unknown;
    const onValue = (value: unknown) => {
      message = value;
    };
    const builder = new ValueBuilder(onValue, input.settings, (...error) => input.ledger.fail(...error));
    this.tokenize(bytes, builder, {
      wantsNext: () => builder.wantsNext(),
      builder,
      readWhole(depth) {
        const value = input.ledger.budget ? reader.attempt.run(reader, depth) : GAVE_UP;
        if (value !== GAVE_UP) builder.add(value);
        return value !== GAVE_UP;
      },
    });
    reader.attempt.unfinished.clear();
    return message;
  }

  private tokenize(bytes: Uint8Array, handler: BedHandler, consumer?: ValueConsumer): void {
    const tokenizer = new Tokenizer(handler, this.input, consumer);
    tokenizer.isSingle = true;
    tokenizer.read(bytes);
    tokenizer.finish();
    this.input.ledger.configure(this.input.settings, fail);
  }
}

export function refuseSelect(options: DecodeOptions | undefined): void {
  if ((options as { select?: unknown })?.select) fail('invalid-option', 'select needs decodeAll or a stream');
}

const pool = /* @__PURE__ */ new Pool<MessageReader>();

/**
 * Gives the value of the one message in these bytes. It throws a `BedError` if the bytes are bad.
 *
 * @example
 * const order = decode<Order>(await response.arrayBuffer());
 */
export function decode<Value = unknown>(bytes: ByteSource, options?: DecodeOptions): Value {
  refuseSelect(options);
  const settings = resolveOptions(options);
  const slot = pool.slotFor(settings.profile);
  const messages = slot.part ?? new MessageReader(settings);
  slot.part = undefined;
  messages.input.isLasting = true;
  if (messages.input.settings !== settings) messages.reader.configure(settings);
  const value = messages.read(asBytes(bytes));
  messages.input.restart();
  slot.part = messages;
  return value as Value;
}

/**
 * Reads one message at each call, and gives its value. It is the other end of a `BedEncoder`, and needs the same
 * `symbolScope`. It is not the synchronous form of `BedDecoderStream`, which gives tokens.
 */
export class BedDecoder {
  readonly #messages: MessageReader;
  #failure: [error: unknown] | undefined;

  constructor(options?: DecodeOptions) {
    refuseSelect(options);
    this.#messages = new MessageReader(resolveStreamOptions(options));
  }

  /**
   * Gives the value of one message. After bad bytes, every later call fails too, because the decoder's symbols may
   * no longer match the sender's.
   */
  decode<Value = unknown>(source: ByteSource): Value {
    if (this.#failure) throw this.#failure[0];
    const bytes = asBytes(source);
    const { input } = this.#messages;
    try {
      const value = this.#messages.read(bytes);
      if (input.settings.symbolScope === 'message') input.restart();
      return value as Value;
    } catch (error) {
      this.#failure = [error];
      throw error;
    }
  }
}
