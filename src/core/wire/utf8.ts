// Text to bytes and back, through `Buffer` where there is one, and the Encoding API elsewhere.

import { copyOf } from './bytes.js';
import { Bound } from './lead.js';
import { readShort, Short } from './short-text.js';
import { decodeByHand, encodeByHand } from './utf8-by-hand.js';

interface NativeText {
  latin1Slice?(this: Uint8Array, start: number, end: number): string;
  utf8Slice?(this: Uint8Array, start: number, end: number): string;
  utf8Write?(this: Uint8Array, text: string, offset: number, length: number): number;
}

const { latin1Slice, utf8Slice, utf8Write }: NativeText =
  (globalThis as { Buffer?: { prototype: object } }).Buffer?.prototype ?? {};

/** Returns a function that throws for bad UTF-8 if `isStrict`, and otherwise puts U+FFFD in its place. */
function createDecoder(isStrict: boolean): (bytes: Uint8Array) => string {
  try {
    const decoder = new TextDecoder('utf-8', { fatal: isStrict, ignoreBOM: true });
    // Some stand-ins for `TextDecoder` take these options, and do nothing about them.
    if (decoder.fatal === isStrict && decoder.ignoreBOM) return (bytes) => decoder.decode(bytes);
  } catch {
    // There is no `TextDecoder`, or it refuses the options.
  }
  return (bytes) => decodeByHand(bytes, isStrict);
}

const decodeStrictly = createDecoder(true);
const decodeLeniently = createDecoder(false);
const encoder = globalThis.TextEncoder ? new TextEncoder() : undefined;

/** From Node 24, a call to `Buffer` costs half of what it did, and UTF-8 is decoded with SIMD. */
const hasQuickCalls = !!utf8Write && Number.parseInt(globalThis.process?.versions?.node, 10) >= 24;

/** The longest text to encode by hand, in units. A call to `encodeInto` costs several times what one to `Buffer` does. */
const MAX_UNITS_BY_HAND = utf8Write ? 43 : 85;
const MAX_ASCII_BY_HAND = hasQuickCalls ? 24 : MAX_UNITS_BY_HAND;
/** The same for decoding, in bytes. */
const MAX_BYTES_BY_HAND = hasQuickCalls ? 40 : Short.Bytes;

/** Guesses from the first character whether the text is ASCII. A wrong guess costs only time. */
export function isQuickerByHand(text: string): boolean {
  const { length } = text;
  return length <= MAX_ASCII_BY_HAND || (length <= MAX_UNITS_BY_HAND && text.charCodeAt(0) > 0x7f);
}

const LONE_SURROGATE = /\p{Cs}/gu;

export function isWellFormed(text: string): boolean {
  return text.isWellFormed?.() ?? text.search(LONE_SURROGATE) < 0;
}

export function toWellFormed(text: string): string {
  return text.toWellFormed?.() ?? text.replace(LONE_SURROGATE, '\ufffd');
}

export function toUtf8(text: string): Uint8Array {
  return encoder ? encoder.encode(text) : encodeByHand(toWellFormed(text));
}

export function fitsSymbol(text: string): boolean {
  // A UTF-16 unit takes at most three bytes.
  return text.length <= 85 || (text.length <= Bound.NameBytes && toUtf8(text).length <= Bound.NameBytes);
}

/** `utf8Write` as a plain function of its buffer. V8 inlines a call to this, but not a `call` of a variable. */
const writeNatively:
  | ((bytes: Uint8Array, text: string, offset: number, length: number) => number)
  | undefined = utf8Write && /* @__PURE__ */ Function.prototype.call.bind(utf8Write);

/** Returns the number of bytes written. There must be room for three bytes for each unit. */
export function writeUtf8(bytes: Uint8Array, offset: number, text: string): number {
  if (writeNatively !== undefined) return writeNatively(bytes, text, offset, text.length * 3);
  if (encoder?.encodeInto) return encoder.encodeInto(text, bytes.subarray(offset)).written;
  const encoded = toUtf8(text);
  bytes.set(encoded, offset);
  return encoded.length;
}

/**
 * Equal text that keeps no other string alive. Engines make a slice of 13 units or more as a view of the
 * whole string, so text that is kept for long is first joined to something, which copies it.
 */
export function ownCopy(text: string): string {
  return text.length < 13 ? text : ` ${text}`.slice(1);
}

/** Cuts text into pieces of at most `units`, which must be 2 or more, and never inside a character. */
export function* textPieces(text: string, units: number): Generator<string, void> {
  for (let start = 0; start < text.length; ) {
    let end = start + units;
    if (end < text.length && (text.charCodeAt(end - 1) & 0xfc00) === 0xd800) end--;
    yield text.slice(start, end);
    start = end;
  }
}

const MEASURED_UNITS = 8192;
let measuringBytes: Uint8Array | undefined;

export function utf8Length(text: string): number {
  measuringBytes ??= new Uint8Array(MEASURED_UNITS * 3);
  let size = 0;
  for (const piece of textPieces(text, MEASURED_UNITS)) size += writeUtf8(measuringBytes, 0, piece);
  return size;
}

/** `Buffer` is quicker to call than `TextDecoder`, but cannot refuse bad bytes. Text with no U+FFFD had none. */
function readNatively(bytes: Uint8Array, start: number, end: number): string | undefined {
  const text = hasQuickCalls && end - start <= WINDOW_BYTES ? utf8Slice?.call(bytes, start, end) : undefined;
  return text?.includes('\ufffd') ? undefined : text;
}

/** Browsers refuse to decode memory that is shared or resizable, so that is copied. */
export function inFixedMemory(bytes: Uint8Array): Uint8Array {
  const { buffer } = bytes;
  return buffer instanceof ArrayBuffer && !(buffer as { resizable?: boolean }).resizable
    ? bytes
    : copyOf(bytes);
}

/** Returns undefined for bad UTF-8 if `isStrict`, and otherwise puts U+FFFD in its place. */
export function readUtf8(
  bytes: Uint8Array,
  start: number,
  end: number,
  isStrict: boolean,
): string | undefined {
  const text =
    end - start <= MAX_BYTES_BY_HAND ? readShort(bytes, start, end) : readNatively(bytes, start, end);
  if (text !== undefined) return text;
  const decode = isStrict ? decodeStrictly : decodeLeniently;
  try {
    return decode(inFixedMemory(bytes.subarray(start, end)));
  } catch {
    return undefined;
  }
}

/** Moves `end` back to the start of a character that it would cut. */
export function characterBoundary(bytes: Uint8Array, start: number, end: number): number {
  for (let back = 1; back < 4 && end - back >= start; back++) {
    const byte = bytes[end - back];
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < (byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4) ? end - back : end;
  }
  return end;
}

/** One character per byte. Only those for ASCII bytes are meaningful. */
export function readOneByteText(bytes: Uint8Array, start: number, end: number): string {
  if (latin1Slice) return latin1Slice.call(bytes, start, end);
  // `TextDecoder('latin1')` is windows-1252, which yields two-byte strings. Clear the high bits instead.
  maskedBytes.set(bytes.subarray(start, end));
  for (let index = (end - start) >> 2; index >= 0; index--) maskedWords[index] &= 0x7f7f7f7f;
  return decodeLeniently(maskedBytes.subarray(0, end - start));
}

/** The most that `readOneByteText` takes. A slice of its result keeps all of it alive, so this is small. */
export const WINDOW_BYTES = 4096;
const maskedWords = new Int32Array(WINDOW_BYTES / 4 + 1);
const maskedBytes = new Uint8Array(maskedWords.buffer);
