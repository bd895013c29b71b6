import { typedArrayName } from './built-ins.js';
import { unsupported } from './errors.js';

/** Bytes whose buffer is not shared, which is what `Response` and `Blob` accept. */
export type Bytes = ReturnType<Uint8Array['slice']>;

/** The symbols that stand for something other than their text. */
export function isReservedName(name: string): boolean {
  return name === 'null' || name === 'true' || name === 'false';
}

/**
 * A hyperlink: a target, which may be relative, and an optional relation (RFC 8288).
 *
 * @example
 * encode({ rows, next: new BedLink('/orders?page=2', 'next') });
 */
export class BedLink {
  readonly href: string;
  readonly rel: string | undefined;

  constructor(href: string | URL, rel?: string) {
    this.href = typeof href === 'string' ? href : href?.href;
    this.rel = rel;
    if (typeof this.href !== 'string' || (rel !== undefined && typeof rel !== 'string')) {
      unsupported('BedLink takes a string or URL, and a string as its relation');
    }
  }

  toString(): string {
    return this.href;
  }

  toJSON(): string | { href: string; rel: string } {
    return this.rel === undefined ? this.href : { href: this.href, rel: this.rel };
  }

  /** @internal */
  get isBedValue(): true {
    return true;
  }

  get [Symbol.toStringTag](): string {
    return 'BedLink';
  }
}

/** Text that is spelled out at its first use, and is sent as a short id after that. */
export class BedSymbol {
  constructor(readonly name: string) {
    if (typeof name !== 'string' || isReservedName(name)) {
      unsupported('BedSymbol takes text other than null, true and false');
    }
  }

  toString(): string {
    return this.name;
  }

  toJSON(): string {
    return this.name;
  }

  /** @internal */
  get isBedValue(): true {
    return true;
  }

  get [Symbol.toStringTag](): string {
    return 'BedSymbol';
  }
}

/** A number that is written as binary64 even when it is whole. */
export class BedFloat {
  constructor(readonly value: number) {
    if (typeof value !== 'number') unsupported('BedFloat takes a number');
  }

  valueOf(): number {
    return this.value;
  }

  toJSON(): number {
    return this.value;
  }

  /** @internal */
  get isBedValue(): true {
    return true;
  }

  get [Symbol.toStringTag](): string {
    return 'BedFloat';
  }
}

export type ExtensionBits = 8 | 16 | 32 | 64;

/**
 * An extension for which the profile has no codec. It holds either bytes in `data`, or an unsigned `value` that is
 * `bits` wide.
 */
export class BedExtension {
  readonly type: number;
  readonly data?: Uint8Array;
  /** A `bigint` when 64 bits wide. */
  readonly value?: number | bigint;
  readonly bits?: ExtensionBits;

  constructor(type: number, content: Uint8Array | number | bigint, bits?: ExtensionBits) {
    this.type = type;
    if (type !== (type & 255)) unsupported('An extension type is 0 to 255');
    if (typedArrayName(content) === 'Uint8Array') {
      this.data = content as Uint8Array;
      return;
    }
    const value = typeof content === 'bigint' || Number.isSafeInteger(content) ? (content as bigint) : -1;
    this.bits = ([8, 16, 32, 64] as const).find((width) => (bits ?? width) === width && value < 2 ** width);
    if (value < 0 || !this.bits)
      unsupported('An extension holds a Uint8Array, or an integer that fits its bits');
    this.value = this.bits === 64 ? BigInt(value) : Number(value);
  }

  toJSON(): object {
    return { ...this, data: this.data && [...this.data], value: this.value?.toString() };
  }

  /** @internal */
  get isBedValue(): true {
    return true;
  }

  get [Symbol.toStringTag](): string {
    return 'BedExtension';
  }
}
