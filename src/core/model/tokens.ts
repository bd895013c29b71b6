import type { BedDecimal } from './decimal.js';
import type { BedExtension, BedLink } from './value-classes.js';

/** The type of a vector's items. `u8c` is that of a `Uint8ClampedArray`. */
export type VectorType = 'i8' | 'u8c' | 'i16' | 'u16' | 'i32' | 'u32' | 'f32' | 'f64' | 'i64' | 'u64';

/** What a `value` token of each kind holds. The last three occur in the rich profile only. */
interface ValueKinds {
  null: null;
  boolean: boolean;
  integer: number | bigint;
  float: number;
  decimal: BedDecimal;
  string: string;
  binary: Uint8Array;
  date: Date;
  symbol: string;
  extension: BedExtension;
  uuid: { readonly text: string };
  regexp: RegExp;
  vector: ArrayBufferView;
}

/** A key is always whole, so it may be a container too. */
interface KeyKinds extends ValueKinds {
  link: BedLink;
  map: Record<string, unknown> | Map<unknown, unknown>;
  array: unknown[];
  set: Set<unknown>;
  tag: unknown;
}

/** What a `value` token holds. */
export type ValueKind = keyof ValueKinds;
/** What a `key` token holds. */
export type KeyKind = keyof KeyKinds;

/** One step of a message, as `BedDecoderStream` gives it and `BedEncoderStream` takes it. */
export type BedToken =
  | { type: 'mapStart'; size: number; asMap?: true }
  | { type: 'arrayStart'; size: number }
  | { type: 'listStart' }
  | { [Kind in KeyKind]: { type: 'key'; value: KeyKinds[Kind]; kind: Kind } }[KeyKind]
  | { [Kind in ValueKind]: { type: 'value'; value: ValueKinds[Kind]; kind: Kind } }[ValueKind]
  | { type: 'link'; href: string; rel?: string }
  | { type: 'symbolDef'; id: number; name: string }
  | { type: 'stringStart'; byteLength?: number }
  | { type: 'binaryStart'; byteLength?: number }
  | { type: 'extensionStart'; extensionType: number; byteLength: number }
  | { type: 'tagStart'; name: string }
  | { type: 'setStart'; size?: number }
  | { type: 'vectorStart'; vectorType: VectorType; byteLength: number }
  | { type: 'chunk'; value: string | Uint8Array }
  | { type: 'end' }
  | { type: 'messageEnd' };

/**
 * Takes the tokens of a `BedParser`. The parser calls the method that is named after a token's type, if you have
 * one, with that token's fields in order.
 */
export interface BedHandler {
  /** `asMap` is set for the rich profile's `Map`. */
  mapStart?(size: number, asMap?: true): void;
  arrayStart?(size: number): void;
  listStart?(): void;
  key?(value: unknown, kind: KeyKind): void;
  value?(value: unknown, kind: ValueKind): void;
  link?(href: string, rel: string | undefined): void;
  symbolDef?(id: number, name: string): void;
  /** `byteLength` is undefined for the rich profile's chunked data. */
  stringStart?(byteLength: number | undefined): void;
  binaryStart?(byteLength: number | undefined): void;
  extensionStart?(extensionType: number, byteLength: number): void;
  tagStart?(name: string): void;
  setStart?(size: number | undefined): void;
  vectorStart?(vectorType: VectorType, byteLength: number): void;
  /** Gets a piece of a large string or binary. Bytes are a view of the input, so copy them if you keep them. */
  chunk?(value: string | Uint8Array): void;
  end?(): void;
  messageEnd?(): void;
}

export function isTextKind(kind: KeyKind): boolean {
  return kind === 'symbol' || kind === 'string';
}
