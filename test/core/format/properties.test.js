import { isUtf8 } from 'node:buffer';
import { BedDate, BedEncoder, BedError, BedLink, decode, decodeAll, encode, encodeStream } from 'bed-codec';
import { cached, rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeByHand, encodeByHand } from '../../../src/core/wire/utf8-by-hand.js';
import { isUtf8 as isUtf8ByHand } from '../../../src/core/wire/utf8-check.js';
import { checkAgreement } from '../../support/agreement.js';
import {
  check,
  checkAsync,
  cuts,
  decodeOptions,
  edits,
  markedValue,
  mutate,
  rareOption,
  richValue,
  standardValue,
  WORDS,
  withRoomAfter,
} from '../../support/arbitraries.js';
import { bytewise, collect, cutAt, join, toHex } from '../../support/helpers.js';
import { checkLiteAgreement, checkRoundTrip } from '../../support/round-trip.js';
import { describeValue } from '../../support/typed.js';
import { checkWriterAgreement, rewrite } from '../../support/writer-agreement.js';

describe.each([
  ['standard', undefined, standardValue],
  ['rich', rich, richValue],
])('%s profile', (_, profile, anyValue) => {
  const messages = fc.array(anyValue, { minLength: 1, maxLength: 3 });
  const encodeAll = (values, options) => {
    const encoder = new BedEncoder({ profile, ...options });
    return join(
      values.map((value) => encoder.encode([cached(value), cached(value)].slice(values.length % 2))),
    );
  };

  /** What the messages of `encodeAll` hold. */
  const contentOf = (values) => values.map((value) => [value, value].slice(values.length % 2));
  const expectContent = (bytes, values) =>
    expect(describeValue([...decodeAll(bytes, { profile })])).toBe(describeValue(contentOf(values)));

  test('values round-trip', () =>
    check(1000, anyValue, fc.boolean(), (value, intern) => {
      checkRoundTrip(value, { profile, intern });
    }));

  test('the fast paths write the same bytes, whatever they have met before', () =>
    check(300, messages, (values) => {
      for (const value of [...values, ...values, ...values])
        checkWriterAgreement([{ a: value, b: 'text' }, value, { a: 1, b: 'text' }], profile);
    }));

  test('a stream round-trips within a small table', () =>
    check(300, messages, (later) => {
      // A relation must be a symbol, and in the standard profile keys may take all the room that is left.
      const values = [[...WORDS, 'self'].map((rel) => new BedLink('/', rel)), ...later];
      const options = { profile, maxSymbols: 40 };
      const encoder = new BedEncoder(options);
      const bytes = join(values.map((value) => encoder.encode(value)));
      expect(describeValue([...decodeAll(bytes, options)])).toBe(describeValue(values));
    }));

  test('a value written in pieces reads the same', () =>
    checkAsync(300, anyValue, fc.integer({ min: 4, max: 50 }), async (value, chunkSize) => {
      const bytes = join(await collect(encodeStream(value, { profile, chunkSize })));
      expect(describeValue(decode(bytes, { profile }))).toBe(describeValue(value));
      expect(toHex(bytes)).toBe(toHex(encode(value, { profile })));
    }));

  test('tokens round-trip', () =>
    check(500, messages, fc.integer({ min: 4, max: 50 }), (values, chunkSize) => {
      const bytes = encodeAll(values);
      const rewritten = rewrite(bytes, { profile, chunkSize }, { profile });
      if (!profile) expect(toHex(rewritten)).toBe(toHex(bytes));
      expectContent(rewritten, values);
    }));

  test('good input reads the same on every path, however it is cut', () =>
    check(600, messages, cuts, decodeOptions, rareOption, (values, places, options, rare) => {
      const bytes = encodeAll(values);
      const { outputs } = checkAgreement(bytes, cutAt(bytes, places), { profile });
      expect(outputs).toEqual(contentOf(values).map((content) => describeValue(content)));
      checkAgreement(bytes, cutAt(bytes, places), { profile, ...options, ...rare });
    }));

  test('mutated input gives a value or a BedError, the same on every path', () =>
    check(
      1500,
      messages,
      edits,
      cuts,
      decodeOptions,
      rareOption,
      (values, changes, places, options, rare) => {
        const bytes = mutate(encodeAll(values), changes);
        checkAgreement(bytes, cutAt(bytes, places), { profile, ...options, ...rare });
        checkLiteAgreement(mutate(encodeAll(values.slice(0, 1)), changes), { profile });
        if (changes.length === 0) expectContent(bytes, values);
      },
    ));

  test("mutated input gives the same outcome in the tokenizer's fast case, which a byte at a time never reaches", () =>
    check(400, messages, edits, decodeOptions, rareOption, (values, changes, options, rare) => {
      const bytes = withRoomAfter(mutate(encodeAll([...values, ...values]), changes));
      checkAgreement(bytes, bytewise(bytes), { profile, ...options, ...rare });
      expectContent(
        rewrite(withRoomAfter(encodeAll(values)), { profile }, { profile }).subarray(0, -40),
        values,
      );
    }));

  test('random input gives a value or a BedError, the same on every path', () =>
    check(2000, fc.uint8Array({ maxLength: 24 }), decodeOptions, (bytes, options) => {
      checkAgreement(bytes, bytewise(bytes), { profile, ...options });
      checkLiteAgreement(bytes, { profile });
    }));

  test('shapes that have generated readers still read whatever comes', () =>
    check(60, fc.array(anyValue, { minLength: 2, maxLength: 4 }), edits, (values, changes) => {
      const rows = values.flatMap((value, index) =>
        Array(70).fill({ id: value, [`k${index}`]: 1, last: index }),
      );
      expect(describeValue(decode(encode(rows, { profile }), { profile }))).toBe(describeValue(rows));
      const bytes = mutate(encode([rows[0], rows.at(-1)], { profile }), changes);
      checkAgreement(bytes, [bytes], { profile });
      checkLiteAgreement(bytes, { profile });
    }));
});

describe('text is converted as the Encoding API converts it', () => {
  const unit = fc.constantFrom(
    ...'aaa\0\x7f\x80\u07ff\u0800\ud7ff\ue000\ufeff\uffff',
    '\ud800',
    '\udfff',
    '🌍',
  );
  const texts = fc.oneof(
    fc.string({ unit, maxLength: 50, size: 'max' }),
    fc.string({ maxLength: 200, size: 'max' }),
  );

  test('written text has the same bytes', () =>
    check(3000, texts, (text) => {
      const expected = new TextEncoder().encode(text);
      expect(encode([text], { loneSurrogates: 'replace' })).toEqual(
        Uint8Array.of(0xe1, 6, expected.length, ...expected),
      );
      if (!text.isWellFormed()) expect(() => encode([text])).toThrow('lone surrogate');
    }));

  test('the fallback for runtimes with no such API gives the same results', () =>
    check(3000, texts, edits, (text, changes) => {
      const encoded = new TextEncoder().encode(text);
      expect(encodeByHand(text.toWellFormed())).toEqual(encoded);
      const bytes = mutate(encoded, changes);
      const expected = new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes);
      expect(decodeByHand(bytes, false)).toBe(expected);
      expect(isUtf8ByHand(bytes, 0, bytes.length)).toBe(isUtf8(bytes));
      if (isUtf8(bytes)) expect(decodeByHand(bytes, true)).toBe(expected);
      else expect(() => decodeByHand(bytes, true)).toThrow();
    }));

  test('bytes are read as the same text', () =>
    check(3000, fc.array(fc.tuple(texts, edits), { maxLength: 3 }), (parts) => {
      const contents = parts.map(([text, changes]) =>
        mutate(new TextEncoder().encode(text), changes).subarray(0, 255),
      );
      const bytes = join([
        Uint8Array.of(0xe0 + parts.length),
        ...contents.map((content) => Uint8Array.of(6, content.length, ...content)),
      ]);
      const expected = contents.map((content) =>
        new TextDecoder('utf-8', { ignoreBOM: true }).decode(content),
      );
      expect(decode(bytes, { validateUtf8: false })).toEqual(expected);
      if (contents.every(isUtf8)) expect(decode(bytes)).toEqual(expected);
      else expect(() => decode(bytes)).toThrow('not UTF-8');
    }));
});

test('a plain Date is written as its text would be, and reads back', () => {
  const range = { min: new Date('0000-01-01T00:00:00Z'), max: new Date('9999-12-31T23:59:59.999Z') };
  const everyFraction = Array.from({ length: 1000 }, (_, milliseconds) => new Date(milliseconds - 1000));
  const dates = fc.sample(fc.date({ ...range, noInvalidDate: true }), { seed: 2014, numRuns: 3000 });
  for (const date of [range.min, range.max, ...everyFraction, ...dates]) {
    const text = date.toISOString().replace(/\.?0*Z/, 'Z');
    expect(toHex(encode(date)), text).toBe(toHex(encode(BedDate.from(text))));
    expect(BedDate.from(date).toRFC3339()).toBe(text);
    expect(decode(encode(date))).toStrictEqual(date);
  }
  for (const time of [range.min - 1, +range.max + 1])
    expect(() => encode(new Date(time))).toThrow('years 0 to 9999');
});

test('exact values encode to the same bytes', () =>
  check(500, markedValue, (value) => {
    const bytes = encode(value);
    expect(toHex(encode(decode(bytes, { exact: true })))).toBe(toHex(bytes));
  }));

test('select gives what walking the whole value gives', () => {
  const step = fc.constantFrom('*', '*', 0, 1, 'a', 'id');
  const entriesOf = (value) => {
    if (Array.isArray(value) || value instanceof Map) return [...value.entries()];
    return value && Object.getPrototypeOf(value) === Object.prototype ? Object.entries(value) : [];
  };
  const walk = (value, paths, path) => {
    if (paths.some((steps) => steps.length === path.length)) return [{ path, value }];
    return entriesOf(value).flatMap(([key, child]) => {
      const alive = paths.filter((steps) => steps[path.length] === '*' || steps[path.length] === key);
      return alive.length ? walk(child, alive, [...path, key]) : [];
    });
  };
  check(
    800,
    standardValue,
    fc.array(fc.array(step, { maxLength: 3 }), { minLength: 1, maxLength: 3 }),
    (value, paths) => {
      const select = paths.map(
        (steps) => `$${steps.map((one) => (one === 'a' || one === 'id' ? `.${one}` : `[${one}]`)).join('')}`,
      );
      const matches = [...decodeAll(encode(value), { select, withPath: true })];
      expect(describeValue(matches)).toBe(describeValue(walk(value, paths, [])));
    },
  );
});

describe('canonical form', () => {
  const canonical = { canonical: true };
  const reversed = (value) => {
    if (Array.isArray(value)) return value.map(reversed);
    if (value instanceof Map) return new Map([...value].map(reversed).reverse());
    const isObject = value && Object.getPrototypeOf(value) === Object.prototype;
    return isObject ? Object.fromEntries(Object.entries(value).map(reversed).reverse()) : value;
  };

  test('does not depend on key order, and is accepted', () =>
    check(800, markedValue, (value) => {
      const bytes = encode(value, canonical);
      expect(toHex(encode(reversed(value), canonical))).toBe(toHex(bytes));
      expect(toHex(rewrite(encode(reversed(value)), {}, canonical))).toBe(toHex(bytes));
      expect(checkAgreement(bytes, bytewise(bytes), canonical).error).toBeUndefined();
    }));

  test('holds the value, with its keys in another order', () =>
    check(500, standardValue, (value) => {
      expect(describeValue(decode(encode(value, canonical), canonical), true)).toBe(
        describeValue(value, true),
      );
    }));

  test('accepts exactly the bytes that encode back to themselves', () =>
    check(2000, markedValue, fc.boolean(), edits, (value, startsCanonical, changes) => {
      const bytes = mutate(encode(value, { canonical: startsCanonical }), changes);
      const attempt = (options) => {
        try {
          return toHex(encode(decode(bytes, { exact: true, ...options }), canonical));
        } catch (error) {
          if (!(error instanceof BedError)) throw error;
        }
      };
      expect(attempt(canonical)).toBe(attempt({}) === toHex(bytes) ? toHex(bytes) : undefined);
    }));
});
