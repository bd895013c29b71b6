// Writing and reading with a dictionary.
import {
  BedDecoder,
  BedEncoder,
  BedLink,
  BedWriter,
  decode,
  decodeAll,
  defineProfile,
  encode,
  encodeBlob,
  encodeStream,
  pick,
  publicLimits,
} from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { trainDictionary } from 'bed-codec/dictionary';
import { bedToJson, jsonToBed } from 'bed-codec/json';
import * as lite from 'bed-codec/lite';
import { BedTag, cached, rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { checkAgreement } from '../../support/agreement.js';
import { check, checkAsync, cuts, decodeOptions, edits, mutate } from '../../support/arbitraries.js';
import { COMMON, dictionaryOf, order, orders, withCommonParts } from '../../support/dictionaries.js';
import { range } from '../../support/edges.js';
import { collect, cutAt, errorOf, fromHex, join, toHex } from '../../support/helpers.js';
import { checkPickAgreement } from '../../support/pick-agreement.js';
import { checkLiteAgreement, checkReadsAs, checkRoundTrip } from '../../support/round-trip.js';
import { connect } from '../../support/sockets.js';
import { describeValue } from '../../support/typed.js';
import { checkWriterAgreement, rewrite } from '../../support/writer-agreement.js';

const ORDERS = trainDictionary(orders(20));
const using = (...dictionaries) => ({ profile: rich, dictionaries });
const namesIn = (bytes) => toHex(bytes).split(`1b00${ORDERS.id}`).length - 1;
const MAIN_READERS = [
  decode,
  (bytes, options) => [...decodeAll(bytes, options)][0],
  (bytes, options) => pick(bytes, '$', options),
];
const readLite = (bytes, { profile: _, ...options }) => lite.decode(bytes, options);
const READERS = [...MAIN_READERS, readLite];

describe.each([
  ['rich', rich],
  ['columns', columns],
])('in %s', (_, profile) => {
  const options = { profile, dictionaries: [COMMON] };

  test('any value comes back from each way of writing, whatever was written before', () =>
    checkAsync(300, withCommonParts, async (value) => {
      const bytes = checkRoundTrip(value, options);
      checkWriterAgreement([value, value], profile, [COMMON]);
      checkReadsAs(join(await collect(encodeStream(value, { ...options, chunkSize: 9 }))), value, options);
      checkReadsAs(await encodeBlob(value, options).arrayBuffer().then(Buffer.from), value, options);
      checkReadsAs(rewrite(bytes, options, options), value, options);
      checkReadsAs(encode([cached(value), cached(value)], options), [value, value], options);
    }));

  test('any stream comes back, in each scope, with resets, in a small table or a large', () =>
    check(
      300,
      fc.array(fc.tuple(withCommonParts, fc.boolean()), { maxLength: 4 }),
      fc.constantFrom('stream', 'message'),
      fc.constantFrom(30, undefined),
      cuts,
      (steps, symbolScope, maxSymbols, places) => {
        const settings = { ...options, symbolScope, maxSymbols };
        const encoder = new BedEncoder(settings);
        const messages = steps.map(([value, isReset]) => {
          if (isReset) encoder.reset();
          return encoder.encode(value);
        });
        const { outputs } = checkAgreement(join(messages), cutAt(join(messages), places), settings);
        expect(outputs).toEqual(steps.map(([value]) => describeValue(value)));
      },
    ));

  test('mutated input gives a value or a BedError, the same on every path', () =>
    check(400, withCommonParts, edits, cuts, decodeOptions, (value, changes, places, limits) => {
      const bytes = mutate(encode(value, options), changes);
      checkAgreement(bytes, cutAt(bytes, places), { ...limits, ...options });
      checkPickAgreement(bytes, options);
      checkLiteAgreement(bytes, options);
    }));
});

test('a message holds none of what the dictionary does', () => {
  const bytes = checkRoundTrip(order(100), using(ORDERS));
  expect(String(Buffer.from(bytes))).not.toMatch(/customer|waiting|Zealand|null/);
  expect(bytes.length).toBeLessThan(encode(order(100), { profile: rich }).length / 3);
});

test('select, pick and the conversions of JSON go through it', () => {
  const options = using(ORDERS);
  const bytes = jsonToBed(JSON.stringify(orders(3)), options);
  expect(namesIn(bytes)).toBe(1);
  expect(bedToJson(bytes, options).trimEnd()).toBe(JSON.stringify(orders(3)));
  expect(pick(bytes, ['$[2].customer.country', '$[1].lines'], options)).toEqual([
    'New Zealand',
    order(1).lines,
  ]);
  expect([...decodeAll(bytes, { ...options, select: '$[*].state' })]).toEqual(
    orders(3).map(({ state }) => state),
  );
});

test('ids from a dictionary follow those of a profile, and a text may be a relation or a name too', () => {
  const profile = defineProfile({
    mediaType: 'application/x-shop',
    extends: rich,
    symbols: ['null', 'state', 'NZD'],
  });
  const value = [order(1), new BedLink('NZD', 'NZD'), new BedTag('New Zealand', 'country'), { NZD: null }];
  for (const options of [using(ORDERS), { profile, dictionaries: [ORDERS] }])
    expect(decode(encode(value, options), options)).toEqual(value);
});

test.each([31 - 3, 32 - 3, 8191 - 3, 8192 - 3, 8193 - 3])('a message goes on from %d entries', (count) => {
  const texts = range(count, (index) => `text ${index}`);
  const value = [texts[0], texts.at(-1), ...range(6, (index) => ({ [`own${index % 3}`]: texts.at(-1) }))];
  checkRoundTrip(value, using(dictionaryOf({ texts })));
});

describe('naming', () => {
  const OLDER = trainDictionary(orders(20), { keysOnly: true });

  test('a writer takes the first, and a reader the one that is named, in any order of calls', () => {
    const written = [using(ORDERS, OLDER), using(OLDER, ORDERS), using()].map((options) =>
      encode(order(1), options),
    );
    expect(written.map(namesIn)).toEqual([1, 0, 0]);
    for (const bytes of [...written, ...written.toReversed()])
      checkReadsAs(bytes, order(1), using(OLDER, ORDERS));
  });

  test('a missing or different one is an error that gives the id', () => {
    const bytes = encode(order(1), using(ORDERS));
    for (const read of READERS)
      for (const options of [using(), using(OLDER)]) {
        read(bytes, using(ORDERS));
        const { code, message, offset } = errorOf(() => read(bytes, options));
        expect([code, message, offset]).toEqual([
          'unknown-dictionary',
          expect.stringContaining(ORDERS.id),
          0,
        ]);
      }
  });

  test.each([
    ['stream', 2],
    ['message', 4],
  ])('in the scope of a %s, four messages with one reset name it %d times', (symbolScope, count) => {
    const options = { ...using(ORDERS), symbolScope };
    const [encoder, decoder] = [new BedEncoder(options), new BedDecoder(options)];
    const messages = orders(4).map((value) => {
      if (value.id === 2) encoder.reset();
      return encoder.encode(value);
    });
    expect(namesIn(join(messages))).toBe(count);
    expect(messages.map((bytes) => decoder.decode(bytes))).toEqual(orders(4));
  });

  test('a first message that fails leaves the naming to the next', () => {
    const encoder = new BedEncoder(using(ORDERS));
    errorOf(() => encoder.encode([order(1), { own: Symbol() }, new Date(NaN)]));
    checkReadsAs(encoder.encode([order(2), { own: 1 }]), [order(2), { own: 1 }], using(ORDERS));
  });

  test('a stream that fills its table starts again with the dictionary', () => {
    const options = { ...using(ORDERS), maxSymbols: 50 };
    const values = range(200, (index) => ({ [`key ${index}`]: order(index) }));
    const encoder = new BedEncoder(options);
    const bytes = join(values.map((value) => encoder.encode(value)));
    expect(namesIn(bytes)).toBeGreaterThan(3);
    expect([...decodeAll(bytes, options)]).toEqual(values);
  });

  test('a socket names it once, and takes what was written with another', async () => {
    const options = using(ORDERS, OLDER);
    const { writer, readable, far, frames } = await connect(options);
    for (const value of orders(3)) await writer.write(value);
    await vi.waitFor(() => expect(frames).toHaveLength(3));
    expect(frames.map(namesIn)).toEqual([1, 0, 0]);
    expect([...decodeAll(join(frames), options)]).toEqual(orders(3));
    far.send(encode(order(9), using(OLDER)));
    expect((await readable.getReader().read()).value).toEqual(order(9));
  });
});

describe('as the format page says', () => {
  const WORDS = dictionaryOf({ texts: ['a'], keys: ['g'] });
  const [NAME, RESET, TEXT, KEY] = [`1b00${WORDS.id}`, '180008', '43', '44'];
  const read = (hex, symbolScope) => [...decodeAll(fromHex(hex), { ...using(WORDS), symbolScope })];

  test('resets may repeat, and only a plain one may end a stream', () => {
    expect(read(`${RESET} ${NAME} ${RESET} ${NAME} ${NAME} ${TEXT} ${RESET} ${RESET}`)).toEqual(['a']);
    expect(errorOf(() => read(`${NAME} ${RESET} ${TEXT}`)).code).toBe('unknown-symbol');
    expect(errorOf(() => read(`81 ${NAME}`)).code).toBe('truncated');
  });

  test('a message that stands alone names its dictionary again', () => {
    expect(read(`${NAME} ${TEXT} ${TEXT}`)).toEqual(['a', 'a']);
    expect(errorOf(() => read(`${NAME} ${TEXT} ${TEXT}`, 'message')).code).toBe('unknown-symbol');
  });

  test.each([
    ['a key of a shape', 'e2 e318000720 e1 ID 81', true],
    ["a link's target", '00 ID', false],
    ["a link's relation", '01 0600 ID', true],
    ["a pattern's source", 'e3180003 ID 0600', true],
    ["a pattern's flags", 'e3180003 0600 ID', true],
  ])("a text's id cannot be %s", (_, hex, takesSymbol) => {
    const withId = (id) => () => read(NAME + hex.replace('ID', id));
    expect(errorOf(withId(TEXT)).code).toBe('malformed');
    if (takesSymbol) expect(withId(KEY)()).toHaveLength(1);
    else expect(errorOf(withId(KEY)).code).toBe('malformed');
  });
});

describe('limits', () => {
  const text = 'x'.repeat(4000);
  const LONG = dictionaryOf({ texts: [text] });
  const uses = (count) => join([fromHex(`1b00 ${LONG.id} 16`), Buffer.alloc(count, 0x43), fromHex('17')]);

  test.each(['maxValueBytes', 'maxMessageBytes'])('each use of a text counts toward %s', (limit) => {
    const options = { ...using(LONG), [limit]: 42_000 };
    for (const read of READERS) {
      expect(read(uses(10), options)).toEqual(Array(10).fill(text));
      expect(errorOf(() => read(uses(11), options)).message).toContain(limit);
    }
  });

  describe.each(['maxValueBytes', 'maxMessageBytes'])("the dictionary's name and %s", (limit) => {
    function expectLeast(read, value, least) {
      const bytes = encode(value, using(LONG));
      expect(read(bytes, { ...using(LONG), [limit]: least })).toEqual(value);
      expect(errorOf(() => read(bytes, { ...using(LONG), [limit]: least - 1 })).message).toContain(limit);
    }

    test('the name must fit', () => {
      for (const read of MAIN_READERS) expectLeast(read, true, 10);
    });

    test('only lite adds the name to the value', () => {
      for (const read of MAIN_READERS) expectLeast(read, Array(14).fill(true), 15);
      expectLeast(readLite, Array(14).fill(true), 25);
    });
  });

  test('each use counts toward maxExpansion too, within which the writer stays', () => {
    const options = { ...using(LONG), maxExpansion: 10 };
    for (const read of READERS)
      expect(errorOf(() => read(uses(5000), options)).message).toContain('maxExpansion');
    expect(decode(encode(Array(5000).fill(text), options), options)).toHaveLength(5000);
  });

  test('a message has as much room under publicLimits as it has with no dictionary', () => {
    const LARGE = dictionaryOf({
      texts: range(publicLimits.maxSymbols + 1, (index) => `${text.slice(-300)}${index}`),
    });
    const defining = (count) =>
      join([fromHex(`1b00 ${LARGE.id} 16`), ...Array(count).fill(fromHex('2161')), fromHex('17')]);
    const options = { ...using(LARGE), ...publicLimits };
    // `false` and `true` are in every table.
    const room = publicLimits.maxSymbols - 2;
    expect(decode(defining(room), options)).toHaveLength(room);
    expect(errorOf(() => decode(defining(room + 1), options)).message).toContain('maxSymbols');
  });
});

describe('a dictionary', () => {
  test('shares no object with a result, nor one result with another', () => {
    const bytes = encode([order(1), order(1)], using(ORDERS));
    for (const read of READERS) {
      const [first, second] = read(bytes, using(ORDERS));
      first.customer.country = first.lines.length = 0;
      expect([second, ...read(bytes, using(ORDERS))]).toEqual(Array(3).fill(order(1)));
    }
  });

  test('is read once, so that a later call costs nothing for its size, and a later change does no harm', () => {
    const given = structuredClone(ORDERS);
    const { proxy, revoke } = Proxy.revocable(given, {});
    const bytes = encode(order(1), using(proxy));
    revoke();
    given.texts.reverse();
    expect(toHex(encode(order(1), using(proxy)))).toBe(toHex(bytes));
    checkReadsAs(bytes, order(1), using(proxy));
  });

  test('may have keys of 255 bytes', () => {
    const key = `${'é'.repeat(127)}a`;
    checkRoundTrip([{ [key]: 1 }, { [key]: 1, b: 2 }], using(dictionaryOf({ shapes: [[key]], keys: [key] })));
  });

  test.each([
    ['null', null],
    ['its own JSON', JSON.stringify(ORDERS)],
    ['a later version', { ...ORDERS, bedDictionary: 2 }],
    ['edited', { ...ORDERS, texts: ORDERS.texts.slice(1) }],
    ['without an id', { ...ORDERS, id: undefined }],
    ['without keys', { ...ORDERS, keys: undefined }],
    ['a text that is a number', dictionaryOf({ texts: [1] })],
    ['a text twice', dictionaryOf({ texts: ['a', 'a'] })],
    ['a lone surrogate', dictionaryOf({ texts: ['\ud800'] })],
    ['a shape that is text', dictionaryOf({ shapes: ['ab'] })],
    ['a key twice in a shape', dictionaryOf({ shapes: [['a', 'a']] })],
    ['a key of 256 bytes', dictionaryOf({ keys: ['é'.repeat(128)] })],
    ['such a key in a shape', dictionaryOf({ shapes: [['é'.repeat(128)]] })],
    ['the key null', dictionaryOf({ keys: ['null'] })],
    ['a list with a hole', dictionaryOf({ texts: Array(1) })],
  ])('is refused: %s', (_, dictionary) => {
    for (const use of [encode, ...READERS])
      expect(errorOf(() => use(fromHex('80'), using(ORDERS, dictionary))).code).toBe('invalid-option');
  });

  test('needs a list to be in, and a profile that has records', () => {
    for (const options of [{ dictionaries: [ORDERS] }, { profile: rich, dictionaries: ORDERS }])
      expect(errorOf(() => encode(1, options)).code).toBe('invalid-option');
    for (const options of [{ profile: 'standard', dictionaries: [ORDERS] }, { dictionaries: ORDERS }])
      expect(errorOf(() => lite.decode(fromHex('80'), options)).code).toBe('invalid-option');
  });
});

test("a key that is written as a string is never the id of a dictionary's text", () => {
  const options = { profile: rich, dictionaries: [dictionaryOf({ texts: ['open'] })] };
  const pieces = [];
  const writer = new BedWriter((bytes) => pieces.push(bytes), options);
  writer.mapStart(1);
  writer.key('open', 'string');
  writer.value('open', 'string');
  writer.end();
  expect(decode(Buffer.concat(pieces), options)).toEqual({ open: 'open' });
});

test("a dictionary's text counts toward the limits in bytes, and not in characters", () => {
  const text = '語'.repeat(100);
  const options = { profile: rich, dictionaries: [dictionaryOf({ texts: [text] })] };
  const bytes = encode([text, text, text], options);
  expect(bytes.length).toBeLessThan(20);
  expect(decode(bytes, { ...options, maxValueBytes: 950 })).toHaveLength(3);
  expect(errorOf(() => decode(bytes, { ...options, maxValueBytes: 900 })).code).toBe('limit');
});
