import {
  BedExtension,
  BedLink,
  BedParser,
  BedWriter,
  decode,
  decodeAll,
  encode,
  TreeBuilder,
} from 'bed-codec';
import { rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { Tokenizer } from '../../../src/core/decode/machine/tokenizer.js';
import { Skipper } from '../../../src/core/decode/select/skipper.js';
import { ValueReader } from '../../../src/core/decode/whole/value-reader.js';
import { sendToken } from '../../../src/core/tokens/token-objects.js';
import { checkAgreement } from '../../support/agreement.js';
import {
  bytewise,
  cutAt,
  errorOf,
  fromHex,
  inPieces,
  join,
  parse,
  toHex,
  tokensOf,
} from '../../support/helpers.js';

const brief = (tokens) => tokens.map((token) => Object.values(token));

describe('tokens', () => {
  test('come in order, with their fields', () => {
    const bytes = encode({ a: [1.5, new BedLink('/', 'a'), [null].values()], m: new Map([[{ k: 1 }, 'x']]) });
    expect(brief(tokensOf(bytes))).toEqual([
      ['mapStart', 2],
      ['symbolDef', 2, 'a'],
      ['key', 'a', 'symbol'],
      ['arrayStart', 3],
      ['value', 1.5, 'float'],
      ['link', '/', 'a'],
      ['listStart'],
      ['symbolDef', 3, 'null'],
      ['value', null, 'null'],
      ['end'],
      ['end'],
      ['symbolDef', 4, 'm'],
      ['key', 'm', 'symbol'],
      ['mapStart', 1],
      ['symbolDef', 5, 'k'],
      ['key', { k: 1 }, 'map'],
      ['value', 'x', 'string'],
      ['end'],
      ['end'],
      ['messageEnd'],
    ]);
  });

  test('long content comes in chunks: text cut between characters, bytes as views', () => {
    const bytes = encode([
      'aé語🌍',
      new Uint8Array(6),
      new BedExtension(40, new Uint8Array(5)),
      { 'a long key': 'four' },
    ]);
    const tokens = tokensOf(bytes, { chunkSize: 4 });
    expect(brief(tokens.slice(1, 6))).toEqual([
      ['stringStart', 10],
      ['chunk', 'aé'],
      ['chunk', '語'],
      ['chunk', '🌍'],
      ['end'],
    ]);
    expect(tokens[7].value.buffer).toBe(bytes.buffer);
    expect(brief(tokens)).toEqual(
      expect.arrayContaining([
        ['binaryStart', 6],
        ['extensionStart', 40, 5],
        ['key', 'a long key', 'symbol'],
        ['value', 'four', 'string'],
      ]),
    );
  });

  test.each(['c1216181 c1216282 c14383', '0604f09f8c8d'])(
    '%s reads the same at every pair of cuts',
    (hex) => {
      const bytes = fromHex(hex);
      for (let first = 0; first <= bytes.length; first++) {
        for (let second = first; second <= bytes.length; second++) {
          expect(checkAgreement(bytes, cutAt(bytes, [first, second])).error).toBeUndefined();
        }
      }
    },
  );

  test('the caller may reuse its buffer between writes', () => {
    const value = { text: 'é'.repeat(200), data: new Uint8Array(300).fill(7), big: 2n ** 300n };
    const values = [];
    const parser = new BedParser(new TreeBuilder((built) => values.push(built)));
    const buffer = Buffer.alloc(7);
    for (const piece of inPieces(encode(value), 7)) {
      buffer.set(piece);
      parser.write(buffer.subarray(0, piece.length));
    }
    expect(values).toEqual([value]);
  });
});

describe('errors', () => {
  test.each([
    ['c1 2161 e2 81 0601ff', 'invalid-utf8', 5, ['a', 1]],
    ['81 c2 2161 81 42 82', 'duplicate-key', 5, ['a']],
    ['e1 e2 81', 'truncated', 1, [0]],
    ['e2 81 0c00', 'truncated', 2, [1]],
    ['c1 81 16 00 81', 'malformed', 3, [1, 0]],
    ['05 0020000000000000', 'limit', 0, []],
  ])('%s is %s at %d', (hex, code, offset, path) => {
    for (const chunks of [[fromHex(hex)], bytewise(fromHex(hex))])
      expect(errorOf(() => parse(chunks, {}))).toMatchObject({ code, offset, path });
  });

  test.each([
    ['0 and -0', '80', '108000000000000000'],
    ['two NaNs', '107ff8000000000000', '10fff8000000000001'],
    ['a large integer and its float', '0d1000000000000000', '1043b0000000000000'],
    ['a list and an array', '168117', 'e181'],
    ['maps in two orders', 'c2 8182 8384', 'c2 8384 8182'],
    ['two spellings of a date', '091f914c7209100005', '091f914c72092000f401'],
    ['long text in two widths', `071388${'61'.repeat(5000)}`, `0800001388${'61'.repeat(5000)}`],
  ])('%s are one key', (_, first, second) => {
    const bytes = fromHex(`c2 ${first} 81 ${second} 82`);
    expect(errorOf(() => parse([bytes], {})).code).toBe('duplicate-key');
    const last = decode(bytes, { duplicateKeys: 'last' });
    expect(last instanceof Map ? [...last.values()] : Object.values(last)).toEqual([2]);
  });

  test('bigint keys that would collide in a Map count toward maxKeyBytes', () => {
    const keyedBy = (shift) =>
      new Map(Array.from({ length: 2000 }, (_, index) => [(BigInt(index) << shift) + 2n ** 99n, 0]));
    const options = { maxKeyBytes: 2 ** 20 };
    expect(decode(encode(keyedBy(0n)), options).size).toBe(2000);
    expect(decode(encode(keyedBy(64n))).size).toBe(2000);
    expect(errorOf(() => decode(encode(keyedBy(64n)), options)).message).toContain('maxKeyBytes');
  });

  test('keys that only look alike are distinct', () => {
    const keys = [
      1,
      '1',
      true,
      'true',
      null,
      'null',
      ['a', 'b'],
      ['a,b'],
      [['a'], 'b'],
      [],
      {},
      '',
      new Uint8Array(0),
      new BedLink('a'),
      new BedLink('a', ''),
      new BedExtension(40, 1),
      new BedExtension(40, 1, 16),
    ];
    expect([...decode(encode(new Map(keys.map((key) => [key, 0])))).keys()]).toEqual(keys);
  });

  test('bad text in a long string is found as it arrives, after the good text', () => {
    const chunks = [];
    const parser = new BedParser({ chunk: (text) => chunks.push(text) });
    expect(errorOf(() => parser.write(fromHex('0810000000 6162c3a9 ff61'))).code).toBe('invalid-utf8');
    expect(chunks.join('')).toBe('abé');
  });

  test("a parser stays failed, after bad bytes or its handler's own error", () => {
    const parser = new BedParser({});
    const error = errorOf(() => parser.write(fromHex('17')));
    expect(errorOf(() => parser.write(fromHex('81')))).toBe(error);
    expect(errorOf(() => parser.end())).toBe(error);

    const thrower = new BedParser({ value: () => expect.fail('mine') });
    expect(() => thrower.write(fromHex('e181'))).toThrow('mine');
    expect(() => thrower.end()).toThrow('mine');
  });

  test('a parser refuses use from its handler, or after its end', () => {
    const parser = new BedParser({ value: () => parser.write(fromHex('81')) });
    expect(errorOf(() => parser.write(fromHex('81'))).code).toBe('closed');
    const ended = new BedParser({});
    ended.end();
    expect(errorOf(() => ended.write(fromHex('81'))).code).toBe('closed');
  });

  test.each([
    ['1501000000', 'limit'],
    ['14ffff'.repeat(500), 'limit'],
    ['e1'.repeat(100_000), 'limit'],
    ['0480000000', 'limit'],
    ['1500100000', 'truncated'],
  ])('a lying header fails at once (%#)', (hex, code) => {
    expect(errorOf(() => decode(fromHex(hex))).code).toBe(code);
  });
});

describe('options', () => {
  test('allowedSymbols', () => {
    const options = { allowedSymbols: ['a'] };
    expect(decode(encode({ a: null }), options)).toEqual({ a: null });
    for (const value of [{ b: 1 }, new BedLink('/', 'b')])
      expect(errorOf(() => parse([encode(value)], {}, options)).code).toBe('unexpected-symbol');
  });

  test('a skipped item takes its pair with it, and its symbols still register', () => {
    const bytes = fromHex('c4 2161 16 c1216281 17 43 e3 81 1617 82 1617 81 2163 1828ff');
    expect(decode(bytes, { lists: 'skip', unknownExtensions: 'skip' })).toEqual({ b: [1, 2] });
    expect(tokensOf(bytes, { lists: 'skip', unknownExtensions: 'skip' })).toEqual(tokensOf(bytes));
    expect([
      ...decodeAll(fromHex('81 1617 1c2800 82'), { lists: 'skip', unknownExtensions: 'skip' }),
    ]).toEqual([1, 2]);
  });

  test('what is skipped is not counted as built', () => {
    const bytes = encode([Array(50).fill(1).values(), new BedExtension(40, new Uint8Array(99)), 7]);
    expect(
      decode(bytes, { lists: 'skip', unknownExtensions: 'skip', maxValueItems: 3, maxValueBytes: 20 }),
    ).toEqual([7]);
  });

  test.each([
    ['lists', '1617'],
    ['unknownExtensions', '1828ff'],
    ['unknownExtensions', '1c2809'],
  ])("%s: 'error' refuses %s", (name, hex) => {
    expect(errorOf(() => parse([fromHex(hex)], {}, { [name]: 'error' }))).toMatchObject({
      code: 'unsupported-value',
      message: expect.stringContaining(name),
    });
  });

  test('limits apply whether they are given to the parser or to its builder', () => {
    const bytes = encode([1, 2, 3]);
    expect(errorOf(() => parse([bytes], new TreeBuilder(() => {}), { maxValueItems: 2 })).code).toBe('limit');
    expect(errorOf(() => parse([bytes], new TreeBuilder(() => {}, { maxValueItems: 2 }))).code).toBe('limit');
  });

  test.each([
    [{ maxValueItems: 2 }, [1, 2, 3]],
    [{ maxValueItems: 2 }, [1, 2, 3].values()],
    [{ maxValueBytes: 20 }, 'x'.repeat(30)],
    [{ maxDepth: 1 }, [[]]],
  ])('a builder fed with tokens keeps to %o', (options, value) => {
    const builder = new TreeBuilder(() => {}, options);
    const tokens = tokensOf(encode(value));
    expect(errorOf(() => tokens.map((token) => sendToken(token, builder))).message).toContain(
      Object.keys(options)[0],
    );
  });
});

describe('select', () => {
  const bytes = encode({
    rows: [{ id: 1, 'a b': 2 }, { id: 3 }],
    "it's": [[4]].values(),
    byId: new Map([[7, 'x']]),
  });
  test.each([
    ['$.rows[*].id', [1, 3]],
    ["$['rows'][0]['a b']", [2]],
    ['$.rows[0].*', [1, 2]],
    ["$['it\\'s'][0][0]", [4]],
    ['$.byId[7]', ['x']],
    ['$.missing[*]', []],
    [['$.rows[1].id', '$.rows[1]'], [{ id: 3 }]],
  ])('%s', (select, matches) => expect([...decodeAll(bytes, { select })]).toEqual(matches));

  test.each(['', 'rows', '$.', '$..a', '$[-1]', '$[0:2]', '$[?(@.a)]', "$['a]", '$.a b', [], 5])(
    '%j is refused at construction',
    (select) => {
      expect(errorOf(() => new TreeBuilder(() => {}, { select })).code).toBe('invalid-option');
    },
  );

  test('the rest is checked, but not built', () => {
    const big = encode({ big: Array(100).fill('text'), small: 1 });
    expect([...decodeAll(big, { select: '$.small', maxValueItems: 1, maxValueBytes: 5 })]).toEqual([1]);
    expect(errorOf(() => decode(big, { maxValueItems: 9 })).message).toMatch(/select or BedContentStream/);
    expect(errorOf(() => [...decodeAll(fromHex('c2 2161 e10601ff 2162 81'), { select: '$.b' })]).code).toBe(
      'invalid-utf8',
    );
  });
});

describe('work', () => {
  function countCalls(prototype, name, action) {
    const original = prototype[name];
    let calls = 0;
    prototype[name] = function (...args) {
      calls++;
      return original.apply(this, args);
    };
    try {
      action();
    } finally {
      prototype[name] = original;
    }
    return calls;
  }
  const build = (bytes, options) => () => parse(inPieces(bytes, 1024), new TreeBuilder(() => {}, options));

  test.each([
    ['array', (size) => Array(size).fill([1, 2])],
    ['string', (size) => 'é'.repeat(size * 20)],
    ['binary', (size) => new Uint8Array(size * 40)],
  ])('ten times the %s is ten times the steps', (_, make) => {
    const work = (size) =>
      countCalls(Tokenizer.prototype, 'step', build(encode(make(size)))) +
      countCalls(ValueReader.prototype, 'value', build(encode(make(size))));
    expect(work(50_000) / work(5000)).toBeLessThan(10.5);
  });

  test('a deep value that is cut is not read again for each level', () => {
    let value = 0;
    for (let level = 0; level < 900; level++) value = [Array(20).fill(1), value];
    const bytes = encode(value);
    expect(countCalls(ValueReader.prototype, 'value', build(bytes))).toBeLessThan(bytes.length * 2.1);
    expect(countCalls(Skipper.prototype, 'value', build(bytes, { select: '$.a' }))).toBeLessThan(
      bytes.length * 2.1,
    );
  });

  describe.each([
    ['standard', undefined],
    ['rich', rich],
  ])('%s rows are not read a token at a time', (_, profile) => {
    const row = { id: 1, at: new Date(0), to: new BedLink('/'), price: 1.5, tags: ['é'] };
    const bytes = encode({ rows: Array(2000).fill(row), total: 1 }, { profile });
    const tokenCount = tokensOf(bytes, { profile }).length;

    test.each([{ select: '$.rows[*]' }, { select: '$.total' }, { exact: true }, { integers: 'bigint' }])(
      'under %o',
      (options) => {
        expect(countCalls(Tokenizer.prototype, 'step', build(bytes, { profile, ...options }))).toBeLessThan(
          tokenCount / 4,
        );
      },
    );
  });
});

describe('BedWriter', () => {
  test('ignores symbolDef, so tokens can be filtered', () => {
    const pieces = [];
    const writer = new BedWriter((bytes) => pieces.push(bytes));
    const tokens = tokensOf(fromHex('c1216181 c2216282 4283'));
    for (const token of tokens.slice(tokens.findIndex(({ type }) => type === 'messageEnd') + 1))
      sendToken(token, writer);
    expect(toHex(join(pieces))).toBe(toHex(encode({ b: 2, a: 3 })));
  });

  const one = ['value', 1, 'integer'];
  test.each([
    ['malformed', ['end']],
    ['malformed', ['messageEnd']],
    ['malformed', ['key', 'a', 'symbol']],
    ['malformed', ['chunk', 'a']],
    ['malformed', one, one],
    ['malformed', ['mapStart', 1], one],
    ['malformed', ['mapStart', 1], ['key', 'a', 'symbol'], ['end']],
    ['malformed', ['arrayStart', 1], one, one],
    ['malformed', ['arrayStart', 2], one, ['end']],
    ['malformed', ['arrayStart', 2 ** 32]],
    ['malformed', ['listStart'], ['messageEnd']],
    ['malformed', ['stringStart', 1], ['chunk', 'é']],
    ['malformed', ['stringStart', 2], ['chunk', 'a'], ['end']],
    ['malformed', ['binaryStart', 1], ['chunk', 'a']],
    ['malformed', ['value', 1.5, 'integer']],
    ['malformed', ['value', 'null', 'symbol']],
    ['malformed', ['value', [], 'array']],
    ['malformed', ['extensionStart', 256, 1]],
    ['duplicate-key', ['mapStart', 2], ['key', 'a', 'symbol'], one, ['key', 'a', 'string']],
    ['duplicate-key', ['mapStart', 2], ['key', 1, 'integer'], one, ['key', 1, 'float']],
    ['unsupported-value', ['stringStart', undefined]],
    ['unsupported-value', ['setStart', 0]],
  ])('refuses with %s: %j %j', (code, ...calls) => {
    const writer = new BedWriter(() => {});
    const send = ([method, ...fields]) => writer[method](...fields);
    calls.slice(0, -1).forEach(send);
    const error = errorOf(() => send(calls.at(-1)));
    expect(error.code).toBe(code);
    expect(errorOf(() => writer.listStart())).toBe(error);
  });
});
