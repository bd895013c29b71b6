// Holds every way of reading to the value that was written. Readers that share code prove nothing by agreeing.
import { ok, strictEqual } from 'node:assert';
import { BedError, decode, decodeAll, encode, pick, TreeBuilder } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import * as lite from 'bed-codec/lite';
import { rich } from 'bed-codec/rich';
import { sendToken, tokenMaker } from '../../src/core/tokens/token-objects.js';
import { inPieces, parse } from './helpers.js';
import { describeValue } from './typed.js';

export const PROFILES = { standard: undefined, rich, columns };

const liteOptions = ({ profile, dictionaries }) => ({
  profile: profile?.mediaType.split('-').at(-1) ?? 'standard',
  dictionaries,
});

function built(chunks, options, wrap = (builder) => builder) {
  const values = [];
  parse(chunks, wrap(new TreeBuilder((value) => values.push(value), options)), options);
  strictEqual(values.length, 1);
  return values[0];
}

const WAYS = {
  decode,
  'decode with no generated code': (bytes, options) => decode(bytes, { ...options, codegen: false }),
  lite: (bytes, options) => lite.decode(bytes, liteOptions(options)),
  pick: (bytes, options) => pick(bytes, '$', options),
  pieces: (bytes, options) => built(inPieces(bytes, 3 + (bytes.length >> 2)), options),
  tokens: (bytes, options) =>
    built([bytes], options, (builder) => tokenMaker((token) => sendToken(token, builder))),
};

/** Quick even where the two are long, which `strictEqual` is not. */
function checkSame(actual, expected, what) {
  if (actual === expected) return;
  let index = 0;
  while (actual[index] === expected[index]) index++;
  const near = (text) => text.slice(Math.max(0, index - 60), index + 60);
  strictEqual(near(actual), near(expected), `${what} gave ${near(actual)} for ${near(expected)}`);
}

export function checkReadsAs(bytes, value, options = {}) {
  const expected = describeValue(value);
  for (const [name, read] of Object.entries(WAYS))
    checkSame(describeValue(read(bytes, options)), expected, name);
}

/** `value` must be one that `decode` could give. Returns its bytes. */
export function checkRoundTrip(value, options = {}) {
  const bytes = encode(value, options);
  checkReadsAs(bytes, value, options);
  return bytes;
}

/** The same in each profile. Reading the value, or stepping over it, must end at what follows it. */
export function checkInEachProfile(value) {
  for (const profile of Object.values(PROFILES)) {
    const followed = checkRoundTrip([value, { after: 7 }], { profile });
    strictEqual(pick(followed, '$[1].after', { profile }), 7);
    strictEqual([...decodeAll(followed, { profile, select: '$[1].after' })].join(), '7');
  }
}

/** On any input, the two readers give the same value or both give a `BedError`. Their limits differ. */
export function checkLiteAgreement(bytes, { profile, dictionaries } = {}) {
  const [main, plain] = [WAYS.decode, WAYS.lite].map((read) => {
    try {
      return { value: describeValue(read(bytes, { profile, dictionaries })) };
    } catch (error) {
      if (!(error instanceof BedError)) throw error;
      ok(error.offset >= 0 && error.offset <= bytes.length, 'the error has no place');
      return { value: 'an error', code: error.code };
    }
  });
  if (main.code !== 'limit') checkSame(plain.value, main.value, 'lite');
}
