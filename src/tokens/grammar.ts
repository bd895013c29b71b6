import { type Ledger, newLedger } from '../limits/ledger.js';
import { BedError, type BedErrorCode } from '../model/errors.js';
import type { Settings } from '../model/options.js';
import type { BedToken, KeyKind } from '../model/tokens.js';
import { claimedName, typeOf } from '../model/type-of.js';
import { isReservedName } from '../model/values.js';

interface Open {
  type: BedToken['type'];
  /** Items, pairs or bytes still due; `Infinity` where the start token gave no size. */
  due: number;
  index: number;
  atKey: boolean;
  key: unknown;
}

const isText = (value: unknown) => typeof value === 'string';
const typed = (pattern: RegExp) => (value: unknown) => pattern.test(typeOf(value));

const FITS: Record<KeyKind, (value: unknown) => boolean> = {
  null: (value) => value === null,
  boolean: (value) => typeof value === 'boolean',
  integer: (value) => typeof value === 'bigint' || Number.isSafeInteger(value),
  float: (value) => typeof value === 'number',
  string: isText,
  symbol: (value) => isText(value) && !isReservedName(value as string),
  decimal: /* @__PURE__ */ typed(/^BedDecimal$/),
  binary: /* @__PURE__ */ typed(/^Uint8Array$/),
  date: /* @__PURE__ */ typed(/^(Bed)?Date$/),
  extension: /* @__PURE__ */ typed(/^BedExtension$/),
  uuid: /* @__PURE__ */ typed(/^BedUuid$/),
  regexp: /* @__PURE__ */ typed(/^RegExp$/),
  vector: /* @__PURE__ */ typed(/\d\w*Array$/),
  link: /* @__PURE__ */ typed(/^BedLink$/),
  map: /* @__PURE__ */ typed(/^(Map|Object)$/),
  array: /* @__PURE__ */ typed(/^Array$/),
  set: /* @__PURE__ */ typed(/^Set$/),
  tag: () => true,
};

/** Checks that tokens from a source other than the parser are well formed. */
export class Grammar {
  private readonly stack: Open[] = [];
  /** Whether the message has its value, and waits for `messageEnd`. */
  isComplete = false;

  /** Its errors have the path of the current token. */
  readonly ledger: Ledger;

  constructor(settings: Settings) {
    this.ledger = newLedger(settings, this.fail);
  }

  get depth(): number {
    return this.stack.length;
  }

  path(): unknown[] {
    const steps = this.stack.filter(({ type, atKey }) => !atKey && /^(map|array|list|set)/.test(type));
    return steps.map((open) => (open.type === 'mapStart' ? open.key : open.index));
  }

  readonly fail = (code: BedErrorCode, reason: string, cause?: unknown): never => {
    const path = this.path();
    throw new BedError(code, reason, cause ? { path, cause } : { path });
  };

  private expect(isGood: boolean, reason: string): void {
    if (!isGood) this.fail('malformed', reason);
  }

  /** Checks that a value may come next. */
  private place(): void {
    const top = this.stack.at(-1);
    if (!top) {
      this.expect(!this.isComplete, 'A message is one value; send messageEnd before the next');
      return;
    }
    this.expect(!holdsContent(top.type), 'Expected chunk or end');
    this.expect(top.due > 0, 'There are more items than the start token declared; send end');
    this.expect(!top.atKey, 'Expected a key');
  }

  /** Call once the token that completes a value has been handled. */
  advance(): void {
    const top = this.stack.at(-1);
    if (!top) {
      this.isComplete = true;
      return;
    }
    top.due--;
    top.index++;
    top.atKey = top.type === 'mapStart';
  }

  start(type: Open['type'], size: number | undefined): void {
    this.place();
    const isRequired = !/^(list|set|string|binary)/.test(type);
    const most = /^(map|array|set|string)/.test(type) ? 2 ** 32 - 1 : Number.MAX_SAFE_INTEGER;
    const isSize = Number.isInteger(size) && (size as number) >= 0 && (size as number) <= most;
    this.expect(isSize || (size === undefined && !isRequired), `${type} needs a size from 0 to ${most}`);
    if (!holdsContent(type)) this.ledger.checkDepth(this.depth);
    this.stack.push({ type, due: size ?? Infinity, index: 0, atKey: type === 'mapStart', key: undefined });
  }

  private checkKind(value: unknown, kind: KeyKind): void {
    if (!Object.hasOwn(FITS, kind) || !FITS[kind](value)) {
      this.fail('malformed', `A token of kind ${String(kind)} cannot hold this ${claimedName(value)}`);
    }
  }

  key(key: unknown, kind: KeyKind): void {
    const top = this.stack.at(-1) as Open;
    this.expect(top?.atKey && top.due > 0, 'A key is not expected here');
    this.checkKind(key, kind);
    top.atKey = false;
    top.key = key;
  }

  value(value: unknown, kind: KeyKind): void {
    this.place();
    this.checkKind(value, kind);
    this.expect(!/^(link|map|array|set|tag)$/.test(kind), 'Only a key can have this kind');
  }

  link(href: string, rel: string | undefined): void {
    this.place();
    this.expect(isText(href) && (rel === undefined || isText(rel)), 'A link token needs text');
  }

  /** `sizeOf` is called once the piece is known to be of the right type. */
  chunk(piece: string | Uint8Array, sizeOf: () => number): void {
    const top = this.stack.at(-1) as Open;
    this.expect(top && holdsContent(top.type), 'A chunk is not expected here');
    this.checkKind(piece, top.type === 'stringStart' ? 'string' : 'binary');
    const size = sizeOf();
    this.expect(size <= top.due, 'The chunks have more bytes than the start token declared');
    top.due -= size;
  }

  /** Returns the type of the start token that this ends. */
  end(checksText = true): Open['type'] {
    const top = this.stack.at(-1) as Open;
    this.expect(top !== undefined, 'There is nothing to end');
    const isUnchecked = top.due === Infinity || (top.type === 'stringStart' && !checksText);
    this.expect(isUnchecked || top.due === 0, 'This end comes before all that the start token declared');
    this.stack.pop();
    return top.type;
  }

  messageEnd(): void {
    this.expect(this.isComplete, 'messageEnd must follow a whole value');
    this.isComplete = false;
  }

  /** Call when there are no more tokens. */
  finish(): void {
    if (this.stack.length) this.fail('truncated', 'The tokens end inside a value');
  }
}

function holdsContent(type: Open['type']): boolean {
  return (
    type === 'stringStart' || type === 'binaryStart' || type === 'extensionStart' || type === 'vectorStart'
  );
}
