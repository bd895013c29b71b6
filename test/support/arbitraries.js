import { BedDate, BedDecimal, BedExtension, BedFloat, BedLink, BedSymbol } from 'bed-codec';
import { BedTag, BedUuid } from 'bed-codec/rich';
import fc from 'fast-check';
import { EDGE_INTEGERS, SHORT_TEXT_LENGTHS, SMALL_COUNTS, textsOf } from './edges.js';
import { describeValue } from './typed.js';

export const WORDS = [
  'a',
  'b',
  'id',
  '',
  '7',
  'name',
  '__proto__',
  'constructor',
  'é'.repeat(20),
  'k'.repeat(40),
];
export const word = fc.constantFrom(...WORDS);
const text = fc.oneof(
  word,
  fc.constantFrom('true', 'null', '\ufeff', '\ufffd', 'x'.repeat(300), '語'.repeat(90)),
  fc.string(),
  fc.constantFrom(...SHORT_TEXT_LENGTHS.flatMap(textsOf)),
  fc.string({ unit: 'binary', maxLength: 40 }),
);
const bytes = fc.uint8Array({ maxLength: 20 });
const unsafe = (integer) => integer + (integer < 0 ? -(2n ** 53n) : 2n ** 53n);

/** Each count of bits is as likely as any other. Drawn evenly, nearly all integers would be huge. */
export const integer = fc.oneof(
  fc.constantFrom(...EDGE_INTEGERS),
  fc
    .tuple(fc.noBias(fc.nat(52)), fc.noBias(fc.bigInt(0n, 2n ** 52n - 1n)), fc.boolean())
    .map(([power, bits, isNegative]) => (2 ** power + (Number(bits) % 2 ** power)) * (isNegative ? -1 : 1)),
);
const date = fc.date({
  min: new Date('0000-01-01T00:00:00Z'),
  max: new Date('9999-12-31T23:59:59Z'),
  noInvalidDate: true,
});
const zonedDate = fc
  .tuple(date, fc.stringMatching(/^(\.\d{0,14}[1-9])?$/), fc.constantFrom('+05:45', '-00:00', '-23:59'))
  .map(([instant, fraction, offset]) => BedDate.from(instant.toISOString().slice(0, 19) + fraction + offset));
const decimal = fc
  .tuple(fc.bigInt(-(10n ** 16n) + 1n, 10n ** 16n - 1n), fc.integer({ min: -398, max: 369 }))
  .map(([digits, exponent]) => new BedDecimal(`${digits}E${exponent}`));
const extension = fc
  .tuple(fc.integer({ min: 32, max: 255 }), fc.oneof(bytes, fc.nat(), fc.bigInt(0n, 2n ** 64n - 1n)))
  .map(([type, content]) => new BedExtension(type, content));

export const scalar = fc.oneof(
  fc.constantFrom(null, true, false, new Date(0), new BedLink('/', 'self')),
  fc.integer({ min: -40, max: 300 }),
  integer,
  integer,
  fc.oneof(fc.double(), fc.bigInt(-(2n ** 70n), 2n ** 70n).map(unsafe)),
  text,
  text,
  fc.oneof(bytes, date, zonedDate, decimal, extension),
  fc.tuple(text, fc.option(word, { nil: undefined })).map(([href, rel]) => new BedLink(href, rel)),
);

const richScalar = fc.oneof(
  fc.uuid().map((uuid) => new BedUuid(uuid)),
  fc.constantFrom(/a+/gi, /[/\]]/u, /(?:)/),
  fc.oneof(fc.int8Array(), fc.uint8ClampedArray(), fc.int16Array(), fc.uint16Array(), fc.int32Array()),
  fc.oneof(fc.uint32Array(), fc.float32Array(), fc.float64Array(), fc.bigInt64Array(), fc.bigUint64Array()),
);

/** Equal for keys that BED calls equal, and for a few more. */
const identity = (key) =>
  describeValue(key, true)
    .replace(/-0\b/g, '0')
    .replace(/\b(Map|Object)\b/g, '');
const isStorable = (key) => !Object.is(key, -0);

function values(isRich) {
  return fc.letrec((tie) => {
    const small = { maxLength: 4, depthIdentifier: 'value' };
    const key = tie('value').filter(isStorable);
    const pairs = fc.uniqueArray(fc.tuple(key, tie('value')), {
      ...small,
      selector: ([first]) => identity(first),
    });
    const object = fc
      .array(fc.tuple(fc.oneof(word, word, text), tie('value')), small)
      .map(Object.fromEntries);
    const rich = [
      richScalar,
      fc.uniqueArray(key, { ...small, selector: identity }).map((members) => new Set(members)),
      fc.tuple(word, tie('value')).map(([name, value]) => new BedTag(name, value)),
    ];
    return {
      value: fc.oneof(
        { maxDepth: 4, depthIdentifier: 'value' },
        scalar,
        scalar,
        object,
        fc.array(tie('value'), small),
        // Repeats, for symbols, records and caches.
        tie('value').map((value) => [value, value, value]),
        // Headers of each size.
        fc.tuple(scalar, fc.constantFrom(...SMALL_COUNTS), fc.boolean()).map(([item, count, isMap]) => {
          const items = Array.from({ length: count }, (_, index) => (index === count - 1 ? item : index));
          return isMap ? { ...items } : items;
        }),
        pairs
          .filter((list) => isRich || list.some(([first]) => typeof first !== 'string'))
          .map((list) => new Map(list)),
        ...(isRich ? rich : []),
      ),
    };
  }).value;
}

/** Values that decode as they were. */
export const standardValue = values(false);
export const richValue = values(true);

/** Values that have a type which plain decoding does not give back. */
export const markedValue = fc.array(
  fc.oneof(
    standardValue,
    word.map((name) => new BedSymbol(name)),
    integer.map((whole) => new BedFloat(Number(whole))),
    fc.constant(BedDate.from('2020-05-06T07:08:09.500Z')),
  ),
  { maxLength: 5 },
);

export const cuts = fc.array(fc.nat(), { maxLength: 12 });

export const decodeOptions = fc.record(
  {
    chunkSize: fc.integer({ min: 4, max: 40 }),
    duplicateKeys: fc.constantFrom('error', 'last'),
    lists: fc.constantFrom('keep', 'keep', 'skip', 'error'),
    unknownExtensions: fc.constantFrom('keep', 'keep', 'skip', 'error'),
    validateUtf8: fc.boolean(),
    validateDates: fc.boolean(),
    codegen: fc.boolean(),
    exact: fc.constantFrom(false, false, true),
    integers: fc.constantFrom('auto', 'auto', 'bigint'),
    select: fc.constantFrom('$', '$[*]', '$[*][*]', '$.a', '$[9]', '$[1].*', ['$[0]', '$[*].id']),
    withPath: fc.boolean(),
  },
  { requiredKeys: [] },
);

const LIMITS = {
  maxDepth: 5,
  maxSymbols: 12,
  maxValueBytes: 300,
  maxValueItems: 20,
  maxKeyBytes: 3000,
  maxLinkBytes: 20,
  maxMessageBytes: 300,
  maxCacheBytes: 400,
};

/** At most one of the options that stop most input early. */
export const rareOption = fc.oneof(
  { weight: 6, arbitrary: fc.constant({}) },
  fc.constantFrom({ symbolScope: 'message' }, { allowedSymbols: ['a', 'b', 'id', 'name'] }),
  ...Object.entries(LIMITS).map(([name, most]) => fc.nat(most).map((limit) => ({ [name]: limit }))),
);

const SNIPPETS = [
  '16',
  '17',
  'c2',
  'e3',
  '42',
  '43',
  '6002',
  '180008',
  'e318000620',
  'e2180001',
  'e2180002',
  'e318000720e1',
  'e3180000',
  'e218000416',
  '2161',
  '1c28',
  'e31800090cffffffff16',
  'e218000a04000000020201',
];

/** Edits to apply with `mutate`. */
export const edits = fc.array(fc.tuple(fc.nat(5), fc.nat(), fc.nat(255)), { maxLength: 3 });

export function mutate(original, changes) {
  let current = [...original];
  for (const [kind, place, byte] of changes) {
    const at = place % (current.length + 1);
    if (kind === 0) current[at] = byte;
    else if (kind === 1) current[at] = (current[at] ?? 0) ^ (1 << (byte % 8));
    else if (kind === 2) current.splice(at, 1 + (byte % 4));
    else if (kind === 3) current.splice(at, 0, ...Buffer.from(SNIPPETS[byte % SNIPPETS.length], 'hex'));
    else if (kind === 4) current.splice(at, 0, ...current.slice(byte % (at + 1), at).slice(0, 40));
    else current = current.slice(0, at);
  }
  return Uint8Array.from(current);
}

/** Adds small messages, since the tokenizer's fast case stops short of a chunk's end. */
export const withRoomAfter = (bytes) => Uint8Array.from([...bytes, ...Array(40).fill(0x81)]);

/** For a property that counts what its cases have met, and so needs them all. */
export const checkAllCases = (numRuns, ...parts) => fc.assert(fc.property(...parts), { seed: 2014, numRuns });

/** The quick suite runs only the first cases of a long property. `npm run test:slow` runs them all. */
function runs(count) {
  const quickCount = Math.min(count, Math.max(200, count >> 3));
  return { seed: 2014, numRuns: process.env.ALL_CASES ? count : quickCount };
}

export const check = (count, ...parts) => fc.assert(fc.property(...parts), runs(count));
export const checkAsync = (count, ...parts) => fc.assert(fc.asyncProperty(...parts), runs(count));
