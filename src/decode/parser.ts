import { fail } from '../model/errors.js';
import {
  type DecodeOptions,
  type SelectOptions,
  type Settings,
  settle,
  settleForStream,
} from '../model/options.js';
import type { BedHandler } from '../model/tokens.js';
import { asBytes, type ByteSource } from '../wire/bytes.js';
import { DirectTokens } from './direct-tokens.js';
import { readRows } from './row-shortcut.js';
import { createScanner, type Scanner } from './scanner.js';
import { SelectingBuilder } from './selecting-builder.js';
import { TreeBuilder } from './tree-builder.js';
import { valueShortcut } from './value-shortcut.js';

/** A scanner that calls a handler, with its fast path. */
export function tokenScanner(handler: BedHandler, settings: Settings): Scanner {
  const scanner = createScanner(handler, settings);
  if (DirectTokens.suits(scanner)) {
    const tokens = new DirectTokens(scanner);
    scanner.shortcut = () => tokens.run(true);
  }
  return scanner;
}

/** A scanner that builds values, with its fast paths. */
export function valueScanner(
  onValue: (value: unknown) => void,
  settings: Settings,
  options?: SelectOptions,
): Scanner {
  const builder = new SelectingBuilder(onValue, settings, options);
  const scanner = createScanner(builder, settings, builder);
  const readValue = valueShortcut(scanner, builder);
  const tokens = DirectTokens.suits(scanner) ? new DirectTokens(scanner) : undefined;
  scanner.shortcut = () => {
    if (!scanner.budget) return builder.ignoresNext() && (tokens?.run(builder.ignoresAll) ?? false);
    if (!readValue?.()) return false;
    readRows(scanner, builder);
    return true;
  };
  return scanner;
}

/** The resumable push parser. Write it bytes, cut anywhere; it calls the handler with each token. */
export class BedParser {
  readonly #scanner: Scanner;
  #state: 'open' | 'busy' | 'ended' = 'open';
  #failure: [error: unknown] | undefined;

  /** Options given to a `TreeBuilder` handler and to the parser apply to both; where they clash, the parser's. */
  constructor(handler: BedHandler, options?: DecodeOptions) {
    if (Object(handler) !== handler) fail('invalid-option', 'BedParser needs a handler object');
    // A subclass may want to see the tokens, so it is treated like any other handler.
    if (handler instanceof TreeBuilder && handler.constructor === TreeBuilder) {
      const given = Object.entries(options ?? {}).filter(([, value]) => value !== undefined);
      const merged = { ...handler.options, ...Object.fromEntries(given) };
      this.#scanner = valueScanner(handler.onValue, settle(merged), merged);
    } else {
      this.#scanner = tokenScanner(handler, settle(options));
    }
  }

  /** How many bytes have been parsed. In a handler, that is up to the end of the token at hand. */
  get offset(): number {
    return this.#scanner.offset;
  }

  /** The bytes may be reused as soon as this returns. */
  write(source: ByteSource): void {
    this.#enter();
    try {
      this.#scanner.feed(asBytes(source));
      while (!this.#scanner.run());
      this.#state = 'open';
    } catch (error) {
      this.#failure = [error];
      throw error;
    }
  }

  /** Throws `truncated` if the input stopped inside a message. */
  end(): void {
    if (this.#state === 'ended') return;
    this.#enter();
    try {
      this.#scanner.finish();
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

/** Iterates the messages of a stream held in memory, or their matches. Each is parsed when it is asked for. */
export function decodeAll<Value = unknown>(
  source: ByteSource,
  options?: SelectOptions,
): Generator<Value, void> {
  const ready: unknown[] = [];
  const onValue = (value: unknown) => {
    ready.push(value);
    scanner.isPaused = true;
  };
  const scanner = valueScanner(onValue, settleForStream(options), options);
  scanner.feed(asBytes(source));
  return (function* () {
    while (!scanner.run()) if (ready.length) yield ready.pop() as Value;
    scanner.finish();
  })();
}
