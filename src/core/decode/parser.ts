import { fail } from '../model/errors.js';
import {
  type DecodeOptions,
  resolveOptions,
  resolveStreamOptions,
  type SelectOptions,
} from '../model/options.js';
import type { BedHandler } from '../model/tokens.js';
import { asBytes, type ByteSource } from '../wire/bytes.js';
import type { Tokenizer } from './machine/tokenizer.js';
import { TreeBuilder } from './tree-builder.js';
import { tokenParser, valueParser } from './wiring.js';

/** The resumable push parser. You write bytes to it, cut anywhere, and it calls your handler with each token. */
export class BedParser {
  readonly #tokenizer: Tokenizer;
  #state: 'open' | 'busy' | 'ended' = 'open';
  #failure: [error: unknown] | undefined;

  /** Options given to a `TreeBuilder` handler and to the parser apply to both; where they clash, the parser's. */
  constructor(handler: TreeBuilder, options?: SelectOptions);
  /** Any other handler gets every token, so it takes no `select`. */
  constructor(handler: BedHandler, options?: DecodeOptions & { select?: undefined });
  constructor(handler: BedHandler, options?: DecodeOptions) {
    if (Object(handler) !== handler) fail('invalid-option', 'BedParser needs a handler object');
    // A subclass may want to see the tokens, so it is treated like any other handler.
    if (handler instanceof TreeBuilder && handler.constructor === TreeBuilder) {
      const given = Object.entries(options ?? {}).filter(([, value]) => value !== undefined);
      const merged = { ...handler.options, ...Object.fromEntries(given) };
      this.#tokenizer = valueParser(handler.onValue, resolveOptions(merged), merged);
    } else {
      this.#tokenizer = tokenParser(handler, resolveOptions(options));
    }
  }

  /** How many bytes have been parsed. Within a handler, this is where the current token ends. */
  get offset(): number {
    return this.#tokenizer.offset;
  }

  /** Parses the next bytes of the input. You may reuse their memory as soon as this returns. */
  write(source: ByteSource): void {
    this.#enter();
    try {
      this.#tokenizer.read(asBytes(source));
      this.#state = 'open';
    } catch (error) {
      this.#failure = [error];
      throw error;
    }
  }

  /** Says that the input has ended. It throws a `truncated` error if the input stopped inside a message. */
  end(): void {
    if (this.#state === 'ended') return;
    this.#enter();
    try {
      this.#tokenizer.finish();
      this.#state = 'ended';
    } catch (error) {
      this.#failure = [error];
      throw error;
    }
  }

  #enter(): void {
    if (this.#failure) throw this.#failure[0];
    if (this.#state === 'ended') fail('closed', 'The parser has ended; make another');
    if (this.#state === 'busy') fail('closed', 'A handler cannot call the parser that is calling it');
    this.#state = 'busy';
  }
}

/**
 * Iterates over the messages in some bytes, or over the matches of `select`. It parses each one only when you ask
 * for it.
 *
 * @example
 * for (const row of decodeAll(bytes, { select: '$.rows[*]' })) console.log(row);
 */
export function decodeAll<Value = unknown>(
  source: ByteSource,
  options?: SelectOptions,
): Generator<Value, void> {
  const ready: unknown[] = [];
  const onValue = (value: unknown) => {
    ready.push(value);
    tokenizer.pause();
  };
  const tokenizer = valueParser(onValue, resolveStreamOptions(options), options);
  tokenizer.write(asBytes(source));
  return (function* () {
    for (let isUsedUp = false; !isUsedUp; ) {
      try {
        isUsedUp = tokenizer.run();
      } catch (error) {
        // The step that ends a value may go on to fail. As in the streams, the value is given first.
        yield* ready as Value[];
        throw error;
      }
      for (let index = 0; index < ready.length; index++) yield ready[index] as Value;
      while (ready.length) ready.pop();
    }
    tokenizer.finish();
  })();
}
