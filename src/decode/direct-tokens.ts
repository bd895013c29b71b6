// The fast path for tokens: a recursive reader for the common cases.
//
// Invariant: it sends a token only if the state machine would send that very token. At anything else (the
// end of the chunk, a pause, a rare type, a fault, a limit drawing near) it stops before that item and
// puts its open containers on the machine's stack. Tokens cannot be taken back, so it never starts again.
import type { BedError, BedErrorCode } from '../model/errors.js';
import type { BedHandler, ValueKind } from '../model/tokens.js';
import { copyOf } from '../wire/bytes.js';
import { Bound, isArrayLead, isBinaryLead, isMapLead, isSymbolLead, Lead } from '../wire/lead.js';
import { MOST_DIRECT_DEPTH } from './direct.js';
import { Frame, KEY_OVERHEAD } from './frame.js';
import { identityOf } from './identity.js';
import { type Input, kindOfScalar } from './input.js';
import { type Name, NOT_A_SYMBOL } from './names.js';
import type { Scanner } from './scanner.js';
import { firstShape, type Shape } from './shapes.js';

/** A container that was open at the stop. For a map, `shape` has the keys that were sent. */
interface Unfinished {
  type: 'map' | 'array';
  start: number;
  size: number;
  index: number;
  shape?: Shape;
}

const refusals = new WeakSet<BedError>();

/** For a handler that refuses a token. On this path the place is known only once the recursion has unwound. */
export function refuseToken(scanner: Scanner, code: BedErrorCode, reason: string): never {
  try {
    return scanner.fail(code, reason);
  } catch (error) {
    refusals.add(error as BedError);
    throw error;
  }
}

export class DirectTokens {
  private readonly input: Input;
  private readonly handler: BedHandler;
  /** Where the message would pass `maxMessageBytes`, and the nearer of that and the chunk's end. */
  private limit = 0;
  private end = 0;
  private keysLeft = 0;
  private valueStart = 0;
  /** What the handler threw. It stops the walk like anything else. */
  private failure: [error: unknown] | undefined;
  private readonly chunkSize: number;
  /** Innermost first. */
  private readonly unfinished: Unfinished[] = [];

  constructor(private readonly scanner: Scanner) {
    this.input = scanner.input;
    this.handler = scanner.outerHandler;
    this.chunkSize = Math.min(scanner.settings.chunkSize, 2 ** 28);
  }

  static suits({ settings }: Scanner): boolean {
    return !settings.canonical && !settings.profile.hasRichTypes && settings.integers === 'auto';
  }

  /** Reads the next value and, with `goesOn`, the items after it. Returns whether it has read anything. */
  run(goesOn: boolean): boolean {
    const { scanner, input } = this;
    const { frame, settings } = scanner;
    const start = input.pos;
    this.limit = Math.min(start + settings.maxMessageBytes - scanner.messageBytes, 2 ** 30 - 1) | 0;
    this.end = Math.min(input.end, this.limit);
    this.keysLeft =
      Math.min((settings.maxKeyBytes - scanner.held) / (Bound.NameBytes + KEY_OVERHEAD), 2 ** 29) | 0;
    const depth = Math.min(settings.maxDepth - frame.depth, MOST_DIRECT_DEPTH) | 0;
    while (this.value(depth)) {
      scanner.advance();
      if (!goesOn || frame.atKey || frame.index === frame.size) break;
    }
    scanner.messageBytes += input.pos - start;
    while (this.unfinished.length) this.handOver(this.unfinished.pop() as Unfinished);
    if (!this.failure) return input.pos > start;
    const error = this.failure[0] as BedError;
    if (!refusals.has(error)) throw error;
    scanner.start = input.base + this.valueStart;
    return scanner.fail(error.code, error.reason);
  }

  private handOver({ type, start, size, index, shape }: Unfinished): void {
    const { scanner } = this;
    const frame = new Frame(scanner.frame, type, size, this.input.base + start, scanner.held, undefined);
    const keys = shape?.keys() ?? [];
    frame.index = index;
    frame.atKey = type === 'map' && keys.length === index;
    frame.key = keys.at(-1);
    if (scanner.settings.duplicateKeys === 'error' && shape) {
      frame.seen = new Map(keys.map((key) => [identityOf(key, 'symbol', frame), undefined]));
      scanner.held += shape.keyBytes + keys.length * KEY_OVERHEAD;
    }
    scanner.frame = frame;
  }

  /** Like the methods below, returns false to stop. */
  private value(depth: number): boolean {
    try {
      return this.send(depth);
    } catch (error) {
      this.failure = [error];
      return false;
    }
  }

  private send(depth: number): boolean {
    const { input, handler, end } = this;
    const { bytes, pos } = input;
    if (pos >= end || this.scanner.isPaused) return false;
    const lead = bytes[pos];
    this.valueStart = pos;
    let value: unknown;
    let kind: ValueKind = 'integer';
    if (lead >= Lead.SmallInt) {
      if (lead >= Lead.ShortArray) return this.array(pos + 1, lead & Bound.Short, depth);
      if (lead >= Lead.ShortMap) return this.map(pos + 1, lead & Bound.Short, depth);
      input.pos = pos + 1;
      value = (lead << 26) >> 26;
    } else if (lead >= Lead.ShortSymbol) {
      const name = this.knownName();
      if (name === NOT_A_SYMBOL) return false;
      value = name.value;
      kind = name.kind as ValueKind;
    } else if (end - pos < 9) {
      return this.rareValue(lead, depth);
    } else if (lead === Lead.String8) {
      const size = bytes[pos + 1];
      value = size <= this.chunkSize ? this.text(pos + 2, size) : undefined;
      if (value === undefined) return false;
      kind = 'string';
    } else if (lead === Lead.Int8) {
      input.pos = pos + 2;
      value = input.view.getInt8(pos + 1);
    } else if (lead === Lead.Int16) {
      input.pos = pos + 3;
      value = input.view.getInt16(pos + 1);
    } else if (lead === Lead.Int32) {
      input.pos = pos + 5;
      value = input.view.getInt32(pos + 1);
    } else if (lead === Lead.Float) {
      input.pos = pos + 9;
      value = input.view.getFloat64(pos + 1);
      kind = 'float';
    } else return this.rareValue(lead, depth);
    handler.value?.(value, kind);
    return true;
  }

  /** Moves past the text and returns it, unless it is cut or bad. */
  private text(start: number, size: number): string | undefined {
    if (size > this.end - start) return undefined;
    const text = this.input.textIfGood(start, start + size);
    if (text !== undefined) this.input.pos = start + size;
    return text;
  }

  /** Reads a symbol that is known already. */
  private knownName(): Name {
    const { input } = this;
    const { bytes, pos, symbolCount } = input;
    if (pos >= this.end) return NOT_A_SYMBOL;
    const lead = bytes[pos];
    if (lead < Lead.ShortId || lead >= Lead.SmallInt) return NOT_A_SYMBOL;
    input.pos = pos + 1;
    const id = input.id(lead);
    if (id < symbolCount && input.pos <= this.end) return input.nameAt(id);
    input.pos = pos;
    return NOT_A_SYMBOL;
  }

  private newKey(): Name {
    const { input, end } = this;
    const { pos } = input;
    const isDefinition = pos < end && input.bytes[pos] < Lead.ShortId && isSymbolLead(input.bytes[pos]);
    if (!isDefinition || pos + input.atomSize(pos) > end) return NOT_A_SYMBOL;
    try {
      return input.symbol(input.bytes[input.pos++], true);
    } catch {
      return NOT_A_SYMBOL;
    }
  }

  private rareValue(lead: number, depth: number): boolean {
    const { input, handler } = this;
    const { pos } = input;
    const next = pos + input.atomSize(pos);
    if (next > this.end || lead >= Lead.List || lead === Lead.Symbol8) return false;
    if (lead <= Lead.LinkWithRel) return this.link(lead);
    if (lead >= Lead.Date && lead <= Lead.Decimal) return this.scalar(lead);
    input.pos++;
    const size = input.size(lead);
    input.pos = pos;
    if (isMapLead(lead)) return this.map(next, size, depth);
    if (isArrayLead(lead)) return this.array(next, size, depth);
    if (size > this.chunkSize || size > this.end - next) return false;
    const isBinary = isBinaryLead(lead);
    const value = isBinary ? copyOf(input.bytes, next, next + size) : this.text(next, size);
    if (value === undefined) return false;
    input.pos = next + size;
    handler.value?.(value, isBinary ? 'binary' : 'string');
    return true;
  }

  private scalar(lead: number): boolean {
    const { input } = this;
    const pos = input.pos++;
    let value: unknown;
    try {
      value = input.scalar(lead);
    } catch {
      input.pos = pos;
      return false;
    }
    this.handler.value?.(value, kindOfScalar(lead));
    return true;
  }

  private link(lead: number): boolean {
    const { input } = this;
    const { bytes, pos } = input;
    const size = pos + 3 <= this.end && bytes[pos + 1] === Lead.String8 ? bytes[pos + 2] : Infinity;
    const href = size <= input.settings.maxLinkBytes ? this.text(pos + 3, size) : undefined;
    const rel = lead === Lead.LinkWithRel && href !== undefined ? this.knownName() : undefined;
    if (href === undefined || rel === NOT_A_SYMBOL) {
      input.pos = pos;
      return false;
    }
    this.handler.link?.(href, rel?.text);
    return true;
  }

  /** `next` is where the header ends. */
  private array(next: number, size: number, depth: number): boolean {
    const { input, handler } = this;
    const start = input.pos;
    if (depth < 1 || size > this.limit - next) return false;
    input.pos = next;
    handler.arrayStart?.(size);
    for (let index = 0; index < size; index++) {
      if (!this.value(depth - 1)) return this.stop({ type: 'array', start, size, index });
    }
    handler.end?.();
    return true;
  }

  private map(next: number, size: number, depth: number): boolean {
    const { input, handler } = this;
    const start = input.pos;
    if (depth < 1 || size > this.limit - next || size > this.keysLeft) return false;
    input.pos = next;
    this.keysLeft -= size;
    handler.mapStart?.(size);
    let shape: Shape | undefined;
    for (let index = 0; index < size; index++) {
      const { pos, symbolCount } = input;
      let name = this.knownName();
      if (name === NOT_A_SYMBOL) name = this.newKey();
      const longer = shape === undefined ? firstShape(name) : shape.with(name);
      if (longer === undefined) {
        input.pos = pos;
        input.symbolCount = symbolCount;
        return this.stop({ type: 'map', start, size, index, shape });
      }
      shape = longer;
      if (input.symbolCount > symbolCount) handler.symbolDef?.(symbolCount, shape.key);
      handler.key?.(shape.key, 'symbol');
      if (!this.value(depth - 1)) return this.stop({ type: 'map', start, size, index, shape });
    }
    this.keysLeft += size;
    handler.end?.();
    return true;
  }

  private stop(container: Unfinished): false {
    this.unfinished.push(container);
    return false;
  }
}
