// Tokens that do not come from the parser are checked in full, by the tree builder and by the writer alike.
import { BedEncoderStream, BedTreeStream, encode } from 'bed-codec';
import { rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { checkAsync } from '../../support/arbitraries.js';
import { around, range } from '../../support/edges.js';
import { join, rejectionOf, through, tokensOf } from '../../support/helpers.js';
import { damaged, tokenCase, tokenOutcomes } from '../../support/token-outcomes.js';
import { describeValue } from '../../support/typed.js';

const [END, LIST] = [{ type: 'end' }, { type: 'listStart' }];
const map = (size) => ({ type: 'mapStart', size });
const array = (size) => ({ type: 'arrayStart', size });
const key = (value, kind = 'symbol') => ({ type: 'key', value, kind });
const value = (content, kind = 'integer') => ({ type: 'value', value: content, kind });
const chunk = (content) => ({ type: 'chunk', value: content });
const ONE = value(1);

/** Each is the first item of a list, and has the path within that and the start of the reason. */
const FAULTS = [
  [[map(1), ONE, END], [], 'Expected a key'],
  [[map(1), key('a'), key('b'), END], ['a'], 'A key is not expected here'],
  [[map(0), key('a'), ONE, END], [], 'A key is not expected here'],
  [[array(1), key('a'), END], [0], 'A key is not expected here'],
  [[array(1), ONE, ONE, END], [1], 'There are more items than the start token declared'],
  [[array(2), ONE, END], [1], 'This end comes before all that the start token declared'],
  [[map(1), key('a'), END], ['a'], 'This end comes before all that the start token declared'],
  [[array(-1), END], [], 'arrayStart needs a size from 0 to 4294967295'],
  [[array(2 ** 32), END], [], 'arrayStart needs a size'],
  [[array('1'), ONE, END], [], 'arrayStart needs a size'],
  [[map(0.5), END], [], 'mapStart needs a size'],
  [[map(), END], [], 'mapStart needs a size'],
  [[{ type: 'binaryStart', byteLength: 2 ** 53 }], [], 'binaryStart needs a size from 0 to 9007199254740991'],
  [[value(0.5)], [], 'A token of kind integer cannot hold this Number'],
  [[value(2 ** 53)], [], 'A token of kind integer cannot hold this Number'],
  [[value('1', 'float')], [], 'A token of kind float cannot hold this String'],
  [[value(1, 'string')], [], 'A token of kind string cannot hold this Number'],
  [[value(0, 'boolean')], [], 'A token of kind boolean cannot hold this Number'],
  [[value(undefined, 'null')], [], 'A token of kind null cannot hold this Undefined'],
  [[value('true', 'symbol')], [], 'A token of kind symbol cannot hold this String'],
  [[value({}, 'date')], [], 'A token of kind date cannot hold this Object'],
  [[value(1, 'toString')], [], 'A token of kind toString cannot hold this Number'],
  [[map(1), key('null'), ONE, END], [], 'A token of kind symbol cannot hold this String'],
  [[map(1), key(1), ONE, END], [], 'A token of kind symbol cannot hold this Number'],
  [[value([], 'array')], [], 'Only a key can have this kind'],
  [[{ type: 'link', href: '/', rel: 1 }], [], 'A link token needs text'],
  [[chunk('a')], [], 'A chunk is not expected here'],
  [[{ type: 'stringStart', byteLength: 1 }, ONE], [], 'Expected chunk or end'],
  [[{ type: 'stringStart', byteLength: 1 }, chunk('ab')], [], 'The chunks have more bytes'],
  [[{ type: 'messageEnd' }], [], 'messageEnd must follow a whole value'],
];

describe.each([BedTreeStream, BedEncoderStream])('$name', (Stream) => {
  const errorsOf = (tokens, options) =>
    Promise.all([tokens, [tokens]].map((chunks) => rejectionOf(through(chunks, new Stream(options)))));

  test.each(FAULTS)('refuses %j, singly and in a batch', async (tokens, path, reason) => {
    for (const error of await errorsOf([LIST, ...tokens, END]))
      expect([error.code, error.path, error.reason.slice(0, reason.length)]).toEqual([
        'malformed',
        [0, ...path],
        reason,
      ]);
  });

  test.each([
    [key('a'), key('a')],
    [key('a'), key('a', 'string')],
    [key('a', 'string'), key('a')],
    [key(7, 'integer'), key(7, 'float')],
  ])('refuses the key %j when it comes again as %j', async (first, second) => {
    for (const { code } of await errorsOf([map(3), first, ONE, key('b'), ONE, second, ONE, END]))
      expect(code).toBe('duplicate-key');
  });

  test('refuses a second value in a message, and an end with no start', async () => {
    for (const [tokens, reason] of [
      [[ONE, ONE], /send messageEnd/],
      [[END], /nothing to end/],
    ])
      for (const error of await errorsOf(tokens)) expect(error.reason).toMatch(reason);
  });
});

test("a vector's bytes count toward maxValueBytes in a tree stream", async () => {
  const tokens = [{ type: 'vectorStart', vectorType: 'i8', byteLength: 9 }, chunk(new Uint8Array(9)), END];
  const read = (maxValueBytes) => through(tokens, new BedTreeStream({ profile: rich, maxValueBytes }));
  expect([await read(10), (await rejectionOf(read(9))).code]).toEqual([[new Int8Array(9)], 'limit']);
});

test('a batch of tokens, good or damaged, has just the outcome that they have one by one', () =>
  checkAsync(2400, tokenCase, async ({ input: { value, isRich }, edits, options: given }) => {
    const profile = isRich ? rich : undefined;
    const tokens = damaged(tokensOf(encode([value, [value].values()], { profile }), { profile }), edits);
    const outcomesOf = (chunks) =>
      tokenOutcomes({ BedTreeStream, BedEncoderStream }, chunks, { ...given, profile });
    expect(await outcomesOf([tokens])).toEqual(await outcomesOf(tokens));
  }));

describe('a batch builds the value that was written', () => {
  const nested = (depth) => (depth ? { a: nested(depth - 1) } : 7);
  const keyed = (count, length = 1) =>
    Object.fromEntries(range(count, (index) => [String(index).padEnd(length, 'k'), index]));
  const odd = JSON.parse('{"__proto__": 1, "constructor": 2, "null": 3}');

  test.each([
    ...around(200).map((depth) => [`${depth} deep`, nested(depth)]),
    ...around(128).map((count) => [`of ${count} keys`, keyed(count)]),
    ...around(255).map((length) => [`with keys of ${length} units`, keyed(2, length)]),
    ['with keys that objects inherit, or that name constants', odd],
  ])('%s, before and after its shape has code', async (_, row) => {
    const rows = [...Array(70).fill(row), { ...row, last: 1 }, keyed(2)];
    const tokens = tokensOf(encode(rows));
    expect(describeValue(await through([tokens], new BedTreeStream()))).toBe(describeValue([rows]));
    expect(join(await through([tokens], new BedEncoderStream()))).toEqual(encode(rows));
  });

  test.each(around(128, 255))('a key that comes again after %d others is refused', async (count) => {
    const keys = [...Object.keys(keyed(count, 2)), '0k'];
    const tokens = [map(keys.length), ...keys.flatMap((text) => [key(text), ONE]), END];
    for (const Stream of [BedTreeStream, BedEncoderStream])
      expect((await rejectionOf(through([tokens], new Stream()))).code).toBe('duplicate-key');
  });
});
