// Values to JSON, for answering a client that does not take BED.
//
// Whatever `JSON.stringify` takes is taken here. BED's own types are spelled as in plain JSON, sources are
// streamed, and a value that BED would refuse comes out as `JSON.stringify` has it.
import { definedPairs, type Pair, pairsIn } from '../core/encode/pairs.js';
import { type Child, type Children, NO_STEP, Walker } from '../core/encode/walker.js';
import { type Ledger, newLedger } from '../core/limits/ledger.js';
import type { BedDecimal } from '../core/model/decimal.js';
import type { BedDeferred } from '../core/model/deferred.js';
import type { Settings } from '../core/model/options.js';
import { isAsyncSource, isBinaryType, isBoxedType, typeOf } from '../core/model/type-of.js';
import type { BedFloat, BedLink } from '../core/model/value-classes.js';
import type { ChunkSource } from '../core/streams/chunks.js';
import type { Sources } from '../core/streams/sources.js';
import type { StoppingWriter } from '../core/streams/value-pump.js';
import {
  asBytes,
  type ByteSource,
  bytePieces,
  checkAttached,
  concat,
  NO_BYTES,
  refuseLostContent,
} from '../core/wire/bytes.js';
import { Output, writeRawText } from '../core/wire/output.js';
import { TextJoiner } from '../core/wire/text-joiner.js';
import { textPieces, toWellFormed } from '../core/wire/utf8.js';
import type { BedTag } from '../profiles/rich/uuid-and-tag.js';
import type { BedChunked } from '../profiles/rich/wrappers.js';
import { type Converted, convert } from './converted.js';
import { base64Text, dateText, floatText, isInRfc3339, linkText } from './dialects.js';
import { jsonString } from './text-writer.js';

/** The most units or bytes of content that are written in one go. */
const PIECE = 16_384;

function numberText(number: number): string {
  if (!Number.isFinite(number)) return 'null';
  return Number.isSafeInteger(number) && !Object.is(number, -0) ? String(number) : floatText(number);
}

export class JsonValueWriter implements StoppingWriter {
  readonly out: Output;
  readonly walker = new Walker((value, depth, key) => this.visit(value, depth, key));
  private readonly ledger: Ledger;

  constructor(
    readonly settings: Settings,
    private readonly sources: Sources,
    /** Whether the BED that is offered beside this has the rich profile's types. */
    private readonly hasRichTypes: boolean,
  ) {
    this.out = new Output(settings);
    this.ledger = newLedger(settings);
  }

  beginMessage(): void {}

  endMessage(): void {
    this.write('\n');
  }

  private write(text: string): void {
    writeRawText(this.out, text);
  }

  /** Half a surrogate pair is written as an escape, unless it is to be replaced. */
  private quoted(text: string): string {
    return jsonString(this.settings.loneSurrogates === 'replace' ? toWellFormed(text) : text);
  }

  private visit(child: unknown, depth: number, key: unknown): boolean {
    const { walker, out } = this;
    try {
      const converted = convert(child, key);
      const text = this.scalarText(converted);
      if (text !== undefined) this.write(text);
      else if (this.mustWait(converted, depth))
        return walker.postpone(converted, depth, key, converted.value);
      else {
        const { original, value } = converted;
        const source = typeof original === 'object' ? original : undefined;
        const childDepth = converted.type === 'BedDeferred' ? depth : depth + 1;
        if (walker.nest(source, this.childrenOf(converted, depth, key), childDepth, value)) return true;
      }
    } catch (error) {
      return walker.fail(error);
    }
    return out.isFull;
  }

  private mustWait({ value, type }: Converted, depth: number): boolean {
    const { walker } = this;
    if (depth >= walker.recursionEnd && !walker.mayDescend(depth, this.out.pos)) return true;
    return typeof value === 'object' && this.sources.holdsBack(value as object, type);
  }

  /** Returns undefined for a value that is written in parts. */
  private scalarText({ value, type, isNothing }: Converted): string | undefined {
    if (isNothing) return 'null';
    if (typeof value === 'string') return value.length <= PIECE ? this.quoted(value) : undefined;
    if (typeof value === 'number') return numberText(value);
    if (typeof value !== 'object' || value === null) return String(value);
    if (isBoxedType(type))
      return type === 'String' ? this.quoted(String(value)) : this.scalarText(convert(value.valueOf(), ''));
    switch (type) {
      case 'Date':
      case 'BedDate':
        return type === 'BedDate' || isInRfc3339(value as Date)
          ? dateText(value as Date)
          : JSON.stringify(value);
      case 'BedLink':
      case 'URL':
        return linkText((value as BedLink).href, (value as BedLink).rel);
      case 'BedFloat':
        return Number.isFinite((value as BedFloat).value) ? floatText((value as BedFloat).value) : 'null';
      case 'BedDecimal':
        return /\d/.test((value as BedDecimal).text) ? (value as BedDecimal).text : JSON.stringify(value);
      case 'BedSymbol':
      case 'BedUuid':
        return this.quoted(String(value));
      case 'RegExp':
        return this.hasRichTypes ? this.quoted(String(value)) : undefined;
      case 'BedExtension':
        return JSON.stringify(value);
      default:
        return undefined;
    }
  }

  private childrenOf({ value, type }: Converted, depth: number, key: unknown): Children {
    if (type === 'BedDeferred')
      return this.each((value as BedDeferred).asSource(), (result) => [[NO_STEP, result, key]]);
    if (typeof value === 'string') return this.text([value]);
    if (isBinaryType(type)) return this.base64([value]);
    if (type === 'Blob') return this.base64((value as Blob).stream());
    if (type === 'BedChunked') {
      const { source, type: content } = value as BedChunked;
      return content === 'string' ? this.text(source) : this.base64(source);
    }
    this.ledger.checkDepth(depth);
    if (type === 'Map') return this.map(pairsIn(value as Map<unknown, unknown>));
    if (type === 'BedTag') return this.object(definedPairs((value as BedTag).toJSON()));
    if (type.endsWith('Array')) return this.array(itemsOf(value as unknown[]));
    const isSource = isAsyncSource(value as object) || Symbol.iterator in (value as object);
    return isSource ? this.array(value) : this.object(definedPairs(value as Record<string, unknown>));
  }

  /** A synchronous iterable is read directly. Only an asynchronous one stops the walk. */
  private *each(source: unknown, write: (chunk: unknown) => Iterable<Child>): Children {
    if (isAsyncSource(source as object))
      yield* this.sources.each(this.out, source as ChunkSource<unknown>, write);
    else for (const chunk of source as Iterable<unknown>) yield* write(chunk);
  }

  private *array(items: unknown): Children {
    let index = 0;
    this.write('[');
    yield* this.each(items, (item) => {
      if (index) this.write(',');
      return [[index++, item]];
    });
    this.write(']');
  }

  /** Runs of scalars are written as one string, since each call to write text costs more than a short one's work. */
  private *object(pairs: Pair[]): Children {
    let text = '{';
    let separator = '';
    for (const { 0: key, 1: value } of pairs) {
      const converted = convert(value, key);
      if (converted.isNothing) continue;
      text += `${separator}${this.quoted(String(key))}:`;
      separator = ',';
      const scalar = text.length < PIECE ? this.scalarText(converted) : undefined;
      if (scalar !== undefined) text += scalar;
      else {
        this.write(text);
        text = '';
        yield [key, converted];
      }
    }
    this.write(`${text}}`);
  }

  /** A `Map` is an object if its keys have distinct text, and otherwise an array of its entries. */
  private map(pairs: Pair[]): Children {
    const hasText = ([key]: Pair) => Object(key) !== key || typeOf(key) === 'BedSymbol';
    const isObject = pairs.every(hasText) && new Set(pairs.map(([key]) => String(key))).size === pairs.length;
    return isObject ? this.object(pairs.map(([key, value]) => [key, value ?? null])) : this.array(pairs);
  }

  private *text(chunks: unknown): Children {
    const joiner = new TextJoiner();
    this.write('"');
    yield* this.each(chunks, (chunk) => this.textContent(joiner.add(chunk)));
    yield* this.textContent(joiner.finish());
    this.write('"');
  }

  private *textContent(text: string): Children {
    for (const piece of textPieces(text, PIECE)) {
      this.write(this.quoted(piece).slice(1, -1));
      if (this.out.isFull) yield;
    }
  }

  private *base64(chunks: unknown): Children {
    const { out } = this;
    let held: Uint8Array = NO_BYTES;
    this.write('"');
    yield* this.each(chunks, function* (chunk) {
      for (const piece of bytePieces(asBytes(chunk as ByteSource), PIECE)) {
        const bytes = concat([held, piece]);
        const whole = bytes.length - (bytes.length % 3);
        held = bytes.subarray(whole);
        writeRawText(out, base64Text(bytes.subarray(0, whole)));
        if (out.isFull) yield;
      }
    });
    this.write(`${base64Text(held)}"`);
  }
}

/** The items of an array or typed array, which must all still be there when their turn comes. */
function* itemsOf(items: ArrayLike<unknown>): Generator<unknown> {
  if (ArrayBuffer.isView(items)) checkAttached(items);
  for (let index = 0, { length } = items; index < length; index++)
    yield index < items.length ? items[index] : refuseLostContent();
}
