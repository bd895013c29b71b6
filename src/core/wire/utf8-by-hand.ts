// UTF-8 for runtimes whose Encoding API is missing or incomplete. It is slow, but gives the same results.

const TAIL = '[\\x80-\\xbf]';
/** The first two bytes of a character of three bytes, and of one of four (RFC 3629, section 4). */
const OF_THREE = `\\xe0[\\xa0-\\xbf]|\\xed[\\x80-\\x9f]|[\\xe1-\\xec\\xee\\xef]${TAIL}`;
const OF_FOUR = `\\xf0[\\x90-\\xbf]|\\xf4[\\x80-\\x8f]|[\\xf1-\\xf3]${TAIL}`;
const WHOLE = `[\\xc2-\\xdf]${TAIL}|(?:${OF_THREE})${TAIL}|(?:${OF_FOUR})${TAIL}{2}`;
/** Matches a whole character as group 1, or else as much as one U+FFFD replaces. */
const NOT_ASCII = `(${WHOLE})|${OF_THREE}|(?:${OF_FOUR})${TAIL}?|[\\x80-\\xff]`;

/** Throws for bad UTF-8 if `isStrict`, as a `TextDecoder` would. */
export function decodeByHand(bytes: Uint8Array, isStrict: boolean): string {
  let characterPerByte = '';
  for (let start = 0; start < bytes.length; start += 4096)
    characterPerByte += String.fromCharCode(...bytes.subarray(start, start + 4096));
  return characterPerByte.replace(new RegExp(NOT_ASCII, 'g'), (found, whole) =>
    whole || isStrict ? decodeURIComponent(escape(found)) : '\ufffd',
  );
}

/** The text must be well formed. */
export function encodeByHand(text: string): Uint8Array {
  return Uint8Array.from(unescape(encodeURIComponent(text)), (character) => character.charCodeAt(0));
}
