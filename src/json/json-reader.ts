// JSON tokens to handler calls: the grammar, repeated keys and depth. Any number of values may follow
// one another. Sizes are not known here, so start tokens give none that means anything.
import { TokenType } from '@streamparser/json';
import type { Selector } from '../core/decode/select/selector.js';
import { KEY_OVERHEAD, overLimit } from '../core/limits/ledger.js';
import { BedError, fail, quote, unsupported } from '../core/model/errors.js';
import { type LimitName, MIB, type Settings } from '../core/model/options.js';
import { INTEGER_TOO_LARGE } from '../core/wire/output.js';
import { toWellFormed } from '../core/wire/utf8.js';
import { JsonTokens } from './json-tokenizer.js';
import { RECORD_SEPARATOR } from './text-input.js';

type Expected = 'value' | 'value or ]' | 'key' | 'key or }' | ':' | ', or ]' | ', or }';

/** Keeps the later keys of a large object outside memory. */
export interface ManyKeys {
  add(key: string): void;
  /** Called once, at the end of the object. */
  findRepeat(): string | undefined;
}

/** An object's first keys are held in memory, up to this size, even where there is somewhere else to keep them. */
const MAX_HELD_KEY_BYTES = 4 * MIB;

const refuseRepeat = (key: string) =>
  fail('duplicate-key', `The key ${quote(key)} repeats; duplicateKeys: 'last' keeps the last`);

interface Open {
  /** Set for an object. */
  keys: Set<string> | undefined;
  laterKeys: ManyKeys | undefined;
  step: string | number | undefined;
  heldBefore: number;
}

/** Stands in for a record separator, which the tokenizer does not know. No string may hold either. */
const TAB = Uint8Array.of(9);

/** The most JSON that a stream reads in one turn. */
export const SLICE_BYTES = 65_536;

/** The digits of the largest bignum. */
const MAX_DIGITS = 615;

export class JsonReader {
  readonly tokens = new JsonTokens(
    (type, value, offset) => this.token(type, value, offset),
    () => this.stack.flatMap((open) => open.step ?? []),
  );
  private readonly stack: Open[] = [];
  private expected: Expected = 'value';
  private held = 0;
  /** Where the message under way starts, and how many have started. */
  private messageStart = 0;
  messages = 0;
  /** Set to refuse a second value. */
  isSingle = false;
  /** Set to give a large object a place for its later keys. A repeat among those is found only at its end. */
  startManyKeys: (() => ManyKeys) | undefined = undefined;
  /** Where the last number or word ended. Another must not touch it: `01` is not two values. */
  private wordEnd = -1;

  constructor(
    private readonly handler: Selector,
    private readonly settings: Settings,
    /** Typed JSON can take several levels to spell one. */
    private readonly levelsPerDepth: number,
  ) {}

  write(bytes: Uint8Array): void {
    const { tokens, settings } = this;
    let start = 0;
    for (let end = bytes.indexOf(RECORD_SEPARATOR); end >= 0; end = bytes.indexOf(RECORD_SEPARATOR, start)) {
      tokens.write(bytes.subarray(start, end));
      start = end + 1;
      tokens.write(bytes.subarray(end, start), TAB);
      if (this.stack.length)
        throw tokens.placed(
          new BedError('truncated', 'A record of the JSON sequence ends inside a value'),
          tokens.size - 1,
        );
    }
    tokens.write(bytes.subarray(start));
    // The tokenizer holds each string whole, selected or not.
    if (tokens.size - tokens.offset > Math.min(settings.maxValueBytes, 2 ** 29 - 2 ** 17)) {
      throw tokens.placed(new BedError('limit', overLimit(settings, 'maxValueBytes')));
    }
    if (this.isOverMessageBytes(tokens.size))
      throw tokens.placed(new BedError('limit', overLimit(settings, 'maxMessageBytes')));
  }

  end(): void {
    const { tokens } = this;
    tokens.end();
    if (this.stack.length)
      throw tokens.placed(new BedError('truncated', 'The JSON ends inside a value'), tokens.size);
  }

  private isOverMessageBytes(end: number): boolean {
    const start = this.isSingle ? 0 : this.stack.length ? this.messageStart : this.tokens.offset;
    return end - start > this.settings.maxMessageBytes;
  }

  private beginMessage(offset: number): void {
    if (this.isSingle && this.messages)
      fail('trailing-bytes', 'More follows the one JSON value that was expected');
    this.messages++;
    this.messageStart = offset;
  }

  private refuse(limit: LimitName): never {
    fail('limit', overLimit(this.settings, limit));
  }

  private token(type: TokenType, given: unknown, offset: number): void {
    const replaces = type === TokenType.STRING && this.settings.loneSurrogates === 'replace';
    const value = replaces ? toWellFormed(given as string) : given;
    const { expected } = this;
    if (!this.stack.length) this.beginMessage(offset);
    else if (this.isOverMessageBytes(offset + 1)) this.refuse('maxMessageBytes');
    const wantsValue = expected === 'value' || expected === 'value or ]';
    if (type === TokenType.STRING && (expected === 'key' || expected === 'key or }'))
      this.key(value as string);
    else if (type === TokenType.COLON && expected === ':') this.expected = 'value';
    else if (type === TokenType.COMMA && expected === ', or ]') this.expected = 'value';
    else if (type === TokenType.COMMA && expected === ', or }') this.expected = 'key';
    else if (type === TokenType.RIGHT_BRACE && (expected === ', or }' || expected === 'key or }'))
      this.close();
    else if (type === TokenType.RIGHT_BRACKET && (expected === ', or ]' || expected === 'value or ]'))
      this.close();
    else if (wantsValue && (type === TokenType.LEFT_BRACE || type === TokenType.LEFT_BRACKET)) {
      this.open(type === TokenType.LEFT_BRACE);
    } else if (wantsValue && type >= TokenType.TRUE) this.scalar(type, value, offset);
    else
      fail(
        'malformed',
        `Expected ${/^[vk]/.test(expected) ? 'a ' : ''}${expected} in JSON, found ${quote(String(value))}`,
      );
  }

  private open(isObject: boolean): void {
    if (this.stack.length >= (this.settings.maxDepth + 1) * this.levelsPerDepth - 1) this.refuse('maxDepth');
    if (isObject) this.handler.mapStart(0);
    else this.handler.arrayStart(0);
    this.stack.push({
      keys: isObject ? new Set() : undefined,
      laterKeys: undefined,
      step: isObject ? undefined : 0,
      heldBefore: this.held,
    });
    this.expected = isObject ? 'key or }' : 'value or ]';
  }

  private close(): void {
    const { heldBefore, laterKeys } = this.stack.pop() as Open;
    const repeat = laterKeys?.findRepeat();
    if (repeat !== undefined) refuseRepeat(repeat);
    this.held = heldBefore;
    this.handler.end();
    this.advance();
  }

  private key(key: string): void {
    const top = this.stack[this.stack.length - 1];
    if (this.settings.duplicateKeys === 'error') {
      if (top.keys?.has(key)) refuseRepeat(key);
      if (this.held - top.heldBefore > MAX_HELD_KEY_BYTES) top.laterKeys ??= this.startManyKeys?.();
      (top.laterKeys ?? top.keys)?.add(key);
      this.held += key.length + KEY_OVERHEAD;
      if (this.held > this.settings.maxKeyBytes) this.refuse('maxKeyBytes');
    }
    top.step = key;
    this.handler.key(key, 'string');
    this.expected = ':';
  }

  private scalar(type: TokenType, value: unknown, offset: number): void {
    if (type === TokenType.STRING) this.handler.value(value, 'string');
    else {
      if (offset === this.wordEnd) fail('malformed', `Unexpected ${quote(String(value))} in JSON`);
      this.wordEnd = offset + String(value).length;
      if (type !== TokenType.NUMBER) this.handler.value(value, value === null ? 'null' : 'boolean');
      else this.number(value as string);
    }
    this.advance();
  }

  private number(text: string): void {
    const number = Number(text);
    if (/[.eE]/.test(text) || text === '-0') {
      const isLost = !Number.isFinite(number) || (number === 0 && /^[^eE]*[1-9]/.test(text));
      if (isLost) unsupported(`${quote(text)} is outside the range of a float`);
      this.handler.value(number, 'float');
    } else {
      if (text.length > MAX_DIGITS + 1) unsupported(INTEGER_TOO_LARGE);
      this.handler.value(Number.isSafeInteger(number) ? number : BigInt(text), 'integer');
    }
  }

  private advance(): void {
    const top = this.stack.at(-1);
    if (top) top.step = top.keys ? undefined : (top.step as number) + 1;
    this.expected = !top ? 'value' : top.keys ? ', or }' : ', or ]';
  }
}
