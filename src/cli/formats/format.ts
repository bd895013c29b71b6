import type { Output } from '../../core/wire/output.js';
import type { Source } from './byte-queue.js';
import type { ItemBuilder } from './item-builder.js';

export const FORMAT_NAMES = ['msgpack', 'cbor', 'bson'] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];

export const FORMAT_TITLES: Record<FormatName, string> = {
  msgpack: 'MessagePack',
  cbor: 'CBOR',
  bson: 'BSON',
};

export interface ItemReader {
  /** Gives the builder an item or more. Returns false, having used no input, if the next is not all there. */
  readItem(): boolean;
}

/** Writes one value. `path` is the keys and indexes down to the part under way, and is left so by an error. */
export type WriteValue = (value: unknown, path: unknown[]) => void;

/** Tells the user something, once however often it is called. */
export type Warn = (message: string) => void;

/** Another binary format, to convert from and to. */
export interface Format {
  /** Whether it has a type of its own for a set, a typed array or a UUID. `type` is from `typeOf`. */
  holds(type: string): boolean;
  reader(source: Source, items: ItemBuilder): ItemReader;
  writer(out: Output, warn: Warn): WriteValue;
}
