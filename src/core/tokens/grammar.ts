// Checks that tokens from a source other than the parser are well formed. Each open value knows what kind of token
// it takes next, so a good token costs one comparison, and the reason for a bad one is worked out afterwards.
import { type Ledger, newLedger } from '../limits/ledger.js';
import { BedError, type BedErrorCode } from '../model/errors.js';
import type { Settings } from '../model/options.js';
import type { BedToken, KeyKind } from '../model/tokens.js';
import { claimedName } from '../model/type-of.js';
import { fitsKind, isKeyOnly, isLink } from './kinds.js';

export type Start = Extract<BedToken['type'], `${string}Start`>;

const enum Next {
  Value,
  Key,
  Chunk,
  End,
}

const holdsContent = (type: Start) =>
  type === 'stringStart' || type === 'binaryStart' || type === 'extensionStart' || type === 'vectorStart';

/** A value that has started and has yet to end. The outermost is the message, which holds one value. */
class Open {
  next: Next;
  /** The items, pairs or bytes so far. */
  count = 0;
  key: unknown = undefined;

  constructor(
    readonly parent: Open | undefined,
    readonly type: Start,
    /** -1 where the start token gave no size. */
    readonly size: number,
  ) {
    this.next = holdsContent(type) ? Next.Chunk : this.afterItem();
  }

  afterItem(): Next {
    if (this.count === this.size) return Next.End;
    return this.type === 'mapStart' ? Next.Key : Next.Value;
  }
}

const newMessage = () => new Open(undefined, 'tagStart', 1);

export class Grammar {
  depth = 0;
  /** Its errors have the path of the current token. */
  readonly ledger: Ledger;
  private top = newMessage();

  constructor(settings: Settings) {
    this.ledger = newLedger(settings, this.fail);
  }

  get expectsValue(): boolean {
    return this.top.next === Next.Value;
  }

  /** Whether the innermost open value gave no size. */
  get isUnsized(): boolean {
    return this.top.size < 0;
  }

  path(): unknown[] {
    const steps = [];
    for (let open = this.top; open.parent; open = open.parent) {
      if (open.type === 'mapStart') {
        if (open.next === Next.Value) steps.push(open.key);
      } else if (open.type !== 'tagStart' && open.next !== Next.Chunk) steps.push(open.count);
    }
    return steps.reverse();
  }

  readonly fail = (code: BedErrorCode, reason: string, cause?: unknown): never => {
    const path = this.path();
    throw new BedError(code, reason, cause ? { path, cause } : { path });
  };

  private refuse(reason: string): never {
    return this.fail('malformed', reason);
  }

  private refuseValue(): never {
    const { parent, next } = this.top;
    if (!parent) this.refuse('A message is one value; send messageEnd before the next');
    if (next === Next.End) this.refuse('There are more items than the start token declared; send end');
    return this.refuse(next === Next.Key ? 'Expected a key' : 'Expected chunk or end');
  }

  /** Call once the token that completes a value has been handled. */
  advance(): void {
    const { top } = this;
    top.count++;
    top.next = top.afterItem();
  }

  start(type: Start, size: number | undefined): void {
    if (!this.expectsValue) this.refuseValue();
    const isUint32 = typeof size === 'number' && size >>> 0 === size;
    if (!isUint32) this.checkOtherSize(type, size);
    const open = new Open(this.top, type, size ?? -1);
    if (open.next !== Next.Chunk) this.ledger.checkDepth(this.depth);
    this.top = open;
    this.depth++;
  }

  private checkOtherSize(type: Start, size: number | undefined): void {
    if (size === undefined && /^(list|set|string|binary)/.test(type)) return;
    const max = /^(map|array|set|string)/.test(type) ? 2 ** 32 - 1 : Number.MAX_SAFE_INTEGER;
    const isSize = Number.isInteger(size) && (size as number) >= 0 && (size as number) <= max;
    if (!isSize) this.refuse(`${type} needs a size from 0 to ${max}`);
  }

  private checkKind(value: unknown, kind: KeyKind): void {
    if (!fitsKind(value, kind))
      this.refuse(`A token of kind ${String(kind)} cannot hold this ${claimedName(value)}`);
  }

  key(key: unknown, kind: KeyKind): void {
    const { top } = this;
    if (top.next !== Next.Key) this.refuse('A key is not expected here');
    this.checkKind(key, kind);
    top.next = Next.Value;
    top.key = key;
  }

  value(value: unknown, kind: KeyKind): void {
    if (!this.expectsValue) this.refuseValue();
    this.checkKind(value, kind);
    if (isKeyOnly(kind)) this.refuse('Only a key can have this kind');
  }

  link(href: string, rel: string | undefined): void {
    if (!this.expectsValue) this.refuseValue();
    if (!isLink(href, rel)) this.refuse('A link token needs text');
  }

  /** `sizeOf` is called once the piece is known to be of the right type. */
  chunk(piece: string | Uint8Array, sizeOf: () => number): void {
    const { top } = this;
    if (top.next !== Next.Chunk) this.refuse('A chunk is not expected here');
    this.checkKind(piece, top.type === 'stringStart' ? 'string' : 'binary');
    top.count += sizeOf();
    if (top.size >= 0 && top.count > top.size)
      this.refuse('The chunks have more bytes than the start token declared');
  }

  /** Returns the type of the start token that this ends. */
  end(checksText = true): Start {
    const { parent, type, size, count } = this.top;
    if (!parent) this.refuse('There is nothing to end');
    if (count < size && (checksText || type !== 'stringStart'))
      this.refuse('This end comes before all that the start token declared');
    this.top = parent;
    this.depth--;
    return type;
  }

  messageEnd(): void {
    if (this.top.parent || this.expectsValue) this.refuse('messageEnd must follow a whole value');
    this.top = newMessage();
  }

  /** Call when there are no more tokens. */
  finish(): void {
    if (this.depth > 0) this.fail('truncated', 'The tokens end inside a value');
  }
}
