// What the files in `fixtures/released/` hold. The files are permanent, so a sample here never changes.
// Each function takes the library, so that one release can write what another reads.

const range = (length, make) => Array.from({ length }, (_, index) => make(index));

function rows(bed, count) {
  return range(count, (id) => ({
    id,
    status: ['open', 'paid', 'sent'][id % 3],
    at: new Date(1_700_000_000_000 + (id % 4) * 1050),
    self: new bed.BedLink(`/orders/${id % 5}`, 'self'),
    note: id % 7 ? null : `注文 ${id}`,
  }));
}

/** Every standard type, in each of its sizes up to 32 bits. */
function standardValue(bed) {
  return {
    constants: [null, true, false],
    integers: [
      0,
      31,
      -32,
      32,
      -129,
      32_768,
      2 ** 31,
      -(2 ** 53) + 1,
      2n ** 63n - 1n,
      2n ** 64n,
      -(2n ** 200n),
    ],
    floats: [0.5, -0, NaN, Infinity, 5e-324, 1e300],
    decimals: ['19.90', '-0', 'NaN', '9.999999999999999E+384'].map((text) => new bed.BedDecimal(text)),
    text: ['', 'é語🌍', 'null', 'a'.repeat(256), 'b'.repeat(65_536)],
    binaries: [0, 3, 65_536].map((length) => Uint8Array.from({ length }, (_, index) => index)),
    dates: [
      new Date(0),
      new Date('9999-12-31T23:59:59.005Z'),
      bed.BedDate.from('2024-02-29T12:00:00.000001+05:45'),
      bed.BedDate.from('2016-12-31T23:59:60Z'),
    ],
    links: [new bed.BedLink('/a'), new bed.BedLink('https://example.com/', 'next')],
    extensions: [1, 300, 70_000, 2n ** 60n, Uint8Array.of(1), new Uint8Array(300)].map(
      (content) => new bed.BedExtension(200, content),
    ),
    keys: new Map([
      [1, 'integer'],
      [true, 'boolean'],
      ['true', 'text'],
      [[1, { a: 2 }], 'array'],
      [new Date(5), 'date'],
    ]),
    wide: Object.fromEntries(range(40, (index) => [`key ${index} ${'k'.repeat(index)}`, index])),
    rows: rows(bed, 40),
  };
}

function richValue(bed) {
  const vectors = [Int8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array];
  return {
    set: new Set([1, 'a', [2]]),
    map: new Map([['a', 1]]),
    pattern: /a+[/]/giu,
    uuid: new bed.BedUuid('00112233-4455-6677-8899-aabbccddeeff'),
    tag: new bed.BedTag('com.example/point', { x: 1 }),
    vectors: [
      ...[...vectors, Float32Array, Float64Array].map((Vector) => Vector.of(1, -2, 300)),
      BigInt64Array.of(-1n),
      BigUint64Array.of(2n ** 63n),
    ],
    long: Array(3).fill('x'.repeat(300)),
    rows: rows(bed, 40),
  };
}

class Colour {
  constructor(rgb) {
    this.rgb = rgb;
  }
}
class Outline {
  constructor(points) {
    this.points = points;
  }
}
class Money {
  constructor(cents) {
    this.cents = cents;
  }
}

const EXTENSIONS = [
  { type: 32, bits: 32, class: Colour, encode: (colour) => colour.rgb, decode: (rgb) => new Colour(rgb) },
  { type: 33, class: Outline, encode: (outline) => outline.points, decode: (points) => new Outline(points) },
];
const DICTIONARY = {
  bedDictionary: 1,
  id: '41e6de18f46e8892',
  shapes: [
    ['id', 'status', 'at', 'self', 'note'],
    ['null', '語'],
  ],
  texts: ['open', 'paid', '注文 7', '"\n\u0001\u007f\u2028🌍'],
  keys: ['wide', 'rows'],
};
const TAGS = [{ name: 'money', class: Money, encode: (money) => money.cents, decode: (n) => new Money(n) }];

/** Every kind of column and each lag, with a row between two blocks that neither can hold. */
function columnsValue(bed) {
  return range(500, (id) => ({
    id,
    price: ((id * 7919) % 10_000) / 100,
    ratio: id % 50 ? id : [1 / 3, -0, NaN][id % 3],
    large: id * id * 1_000_003 * (id % 2 ? 1 : -1),
    flag: [null, true, false][id % 3],
    name: id % 4 ? `name ${id}` : '語',
    at: new Date(id * 86_400_000),
    link: new bed.BedLink(`/${id % 9}`, id % 2 ? 'self' : undefined),
    point: [1e6 + id, -1e6 - id],
    colour: [1e6 + id, id, -1e6 - id],
    atom: [2n ** 64n, Uint8Array.of(id), new bed.BedDecimal('1.50'), new bed.BedUuid(new Uint8Array(16))][
      id % 4
    ],
    ...(id === 250 ? { stray: new Set([1]) } : id % 5 ? {} : { true: {} }),
  }));
}

/** A message for each value on one table, with a reset before each message whose index is in `resets`. */
function stream(bed, values, options, resets = []) {
  const encoder = new bed.BedEncoder(options);
  return Buffer.concat(
    values.map((value, index) => {
      if (resets.includes(index)) encoder.reset();
      return encoder.encode(value);
    }),
  );
}

/** For each file: the `options` that read it, the `values` of its messages, and how to `write` it. */
export function releasedSamples(bed) {
  const single = (value, options = {}, written = value) => ({
    options,
    values: [value],
    write: () => bed.encode(written, options),
  });
  const many = (values, options = {}, resets = []) => ({
    options,
    values,
    write: () => stream(bed, values, options, resets),
  });
  const typed = (value, options) => ({
    options,
    values: [value],
    write: () => bed.bedToJson(bed.encode(value, options), { ...options, typed: true }),
  });
  const rich = { profile: bed.rich };
  const paint = bed.defineProfile({
    mediaType: 'application/vnd.paint+bed',
    symbols: ['fill', 'true', 'outline'],
    extensions: EXTENSIONS,
  });
  const shop = bed.defineProfile({
    mediaType: 'application/vnd.shop+bed',
    extends: bed.rich,
    symbols: ['price', 'open'],
    extensions: EXTENSIONS,
    tags: TAGS,
  });
  const terms = { text: 'Terms', parts: [1, 2] };
  const manyNames = range(8300, (index) => index.toString(36).toUpperCase());
  const asSymbols = [...manyNames, ...manyNames.slice(-3)];
  return {
    'standard.bed': single(standardValue(bed)),
    'standard-list.bed': single([1, [2]], {}, [1, [2].values()].values()),
    'standard-wide-table.bed': single(
      asSymbols,
      {},
      asSymbols.map((name) => new bed.BedSymbol(name)),
    ),
    'standard-stream.bed': many(rows(bed, 20)),
    'canonical.bed': single(standardValue(bed), { canonical: true }),
    'interned.bed': single(rows(bed, 40), { intern: true }),
    'custom-profile.bed': single(
      { fill: new Colour(255), outline: new Outline(Uint8Array.of(1, 2)), shown: [true, false, null] },
      { profile: paint },
    ),
    'custom-rich-profile.bed': single(
      range(3, (index) => ({ price: new Money(index), status: 'open', fill: new Colour(index) })),
      { profile: shop },
    ),
    'rich.bed': single(richValue(bed), rich),
    'rich-cached-and-chunked.bed': single([terms, terms, 'aé', Uint8Array.of(1, 2)], rich, [
      bed.cached(terms),
      bed.cached(terms),
      bed.chunked(['a', 'é'], 'string'),
      bed.chunked([Uint8Array.of(1), Uint8Array.of(2)], 'binary'),
    ]),
    // Two resets are asked for, and the new keys at the end fill the table until it resets by itself.
    'rich-stream-with-resets.bed': many(
      [...rows(bed, 30), ...range(4000, (index) => ({ [`k${index}`]: index }))],
      rich,
      [10, 20],
    ),
    'columns.bed': single(columnsValue(bed), { profile: bed.columns }),
    'columns-list.bed': single(rows(bed, 9000), { profile: bed.columns }, rows(bed, 9000).values()),
    'dictionary.bed': single(
      { rows: rows(bed, 8), odd: { null: DICTIONARY.texts, 語: null }, table: rows(bed, 100) },
      { profile: bed.columns, dictionaries: [DICTIONARY] },
    ),
    'dictionary-stream.bed': many(rows(bed, 30), { ...rich, dictionaries: [DICTIONARY] }, [10, 20]),
    'custom-dictionary.bed': single(rows(bed, 8), { profile: shop, dictionaries: [DICTIONARY] }),
    'typed.json': typed({ ...standardValue(bed), text: ['é語🌍'], binaries: [Uint8Array.of(0, 255)] }, {}),
    'typed-rich.json': typed(richValue(bed), rich),
  };
}
