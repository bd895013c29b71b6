import { tokenParser } from '../../core/decode/wiring.js';
import { DEFAULTS, UNLIMITED_READING } from '../../core/model/options.js';
import type { Format } from './media-types.js';

const QUOTES = 2;
const DATE_LENGTH = 26;

function lengthOf(scalar: unknown): number {
  if (typeof scalar === 'string') return scalar.length + QUOTES;
  if (ArrayBuffer.isView(scalar)) return scalar.byteLength;
  return typeof scalar === 'object' && scalar !== null ? DATE_LENGTH : String(scalar).length;
}

/**
 * About how many bytes a message that we have written would take as JSON. It is for bodies of under 1 KiB, where
 * parsing costs little. The value cannot be measured instead, since that would run its getters twice.
 */
export function sizeAsJson(bytes: Uint8Array, { profile, dictionaries }: Format): number {
  // Each item but the last is followed by a colon or a comma.
  let size = -1;
  const count = (scalar: unknown) => {
    size += lengthOf(scalar) + 1;
  };
  const end = () => {
    size += 2;
  };
  const handler = { key: count, value: count, link: count, end };
  tokenParser(handler, { ...DEFAULTS, ...UNLIMITED_READING, profile, dictionaries }).read(bytes);
  return size;
}
