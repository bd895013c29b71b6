import { openAsBlob } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { Readable } from 'node:stream';
import {
  BedExtension,
  BedValueDecoderStream,
  BedValueEncoderStream,
  decode,
  encode,
  encodeStream,
} from 'bed-codec';
import { describe, expect, test, vi } from 'vitest';
import {
  collect,
  errorOf,
  join,
  rejectionOf,
  sleep,
  streamOf,
  through,
  toHex,
} from '../../support/helpers.js';

async function* slowly(...items) {
  for (const item of items) {
    await sleep(1);
    yield item;
  }
}

const never = new Promise(() => {});
const fakeBlob = (size, stream) => ({
  size,
  stream: () => stream,
  constructor: Blob,
  [Symbol.toStringTag]: 'Blob',
});

describe.each([
  ['encodeStream', (value, options) => encodeStream(value, options)],
  [
    'BedValueEncoderStream',
    (value, options) => streamOf([value]).pipeThrough(new BedValueEncoderStream(options)),
  ],
])('%s', (_, open) => {
  test('takes every kind of source, at any depth', async () => {
    const path = new URL('../../../LICENSE', import.meta.url);
    const value = {
      nested: [slowly({ inner: slowly(1, [streamOf([2, 3])]) }, new Map([[1, [4].values()]]))],
      node: Readable.from([Buffer.of(5)]),
      blobs: [new Blob(['ab']), new File(['c'], 'name'), new Blob([]), await openAsBlob(path)],
    };
    expect(decode(join(await collect(open(value, { chunkSize: 64 }))))).toEqual({
      nested: [[{ inner: [1, [[2, 3]]] }, new Map([[1, [4]]])]],
      node: [Uint8Array.of(5)],
      blobs: [
        Uint8Array.of(97, 98),
        Uint8Array.of(99),
        new Uint8Array(0),
        new Uint8Array(await readFile(path)),
      ],
    });
  });

  test.each([
    ['array', Array(200_000).fill({ a: 1 })],
    ['object', Object.fromEntries(Array.from({ length: 50_000 }, (_, index) => [`key${index}`, index]))],
    ['string', '語🌍a'.repeat(100_000)],
    ['binary', new Uint8Array(900_000)],
    ['blob', new BedExtension(40, new Uint8Array(900_000))],
  ])('writes a huge %s piece by piece', async (_name, value) => {
    const chunks = await collect(open({ value }));
    expect(Math.max(...chunks.map((chunk) => chunk.length))).toBeLessThan(3 * 65_536);
    expect(Buffer.concat(chunks).equals(encode({ value }))).toBe(true);
  });

  test('pulls only as far as is read', async () => {
    let pulled = 0;
    const row = {
      get id() {
        return ++pulled;
      },
    };
    async function* endless() {
      for (;;) yield row;
    }
    for (const rows of [Array(1_000_000).fill(row), endless()]) {
      pulled = 0;
      const reader = open({ rows }, { chunkSize: 1000 }).getReader();
      await sleep(5);
      expect(pulled).toBe(0);
      await reader.read();
      await sleep(20);
      expect(pulled).toBeGreaterThan(0);
      expect(pulled).toBeLessThan(500);
      await reader.cancel();
    }
  });

  test('sends what is ready when a source pauses, and joins what comes at once', async () => {
    async function* stalls() {
      yield* [1, 2, 3];
      await never;
    }
    const reader = open(stalls()).getReader();
    expect(toHex((await reader.read()).value)).toBe('16818283');
    await reader.cancel();
  });

  test('cancelling closes the sources: open, silent and not yet reached', async () => {
    const closed = [];
    const silent = (name) => new ReadableStream({ cancel: (reason) => closed.push(`${name}: ${reason}`) });
    function* inner() {
      try {
        yield silent('open');
      } finally {
        closed.push('inner');
      }
    }
    async function* outer() {
      try {
        yield inner();
      } finally {
        closed.push('outer');
      }
    }
    const node = new Readable({ read() {} });
    const reader = open({ first: outer(), later: [{ deep: silent('later') }, node] }).getReader();
    await reader.read();
    await reader.cancel('stop');
    expect(closed.sort()).toEqual(['inner', 'later: stop', 'open: stop', 'outer']);
    expect(node.destroyed).toBe(true);
  });

  test('a failing source errors the stream, and leaves no whole value', async () => {
    const failure = new Error('source');
    async function* failing(item) {
      yield item;
      await sleep(5);
      throw failure;
    }
    for (const source of [failing(1), fakeBlob(2, failing(Uint8Array.of(1, 2)))]) {
      const chunks = [];
      const read = async () => {
        for await (const chunk of open({ source })) chunks.push(chunk);
      };
      await expect(read()).rejects.toBe(failure);
      expect(chunks).not.toHaveLength(0);
      expect(errorOf(() => decode(join(chunks))).code).toBe('truncated');
    }
  });

  test.each([1, 3])('a blob of 2 bytes that claims %d is refused', async (size) => {
    const error = await rejectionOf(collect(open({ file: fakeBlob(size, streamOf([Uint8Array.of(1, 2)])) })));
    expect(error).toMatchObject({ code: 'unsupported-value', path: ['file'] });
  });

  test('a bad item is refused with its path', async () => {
    expect((await rejectionOf(collect(open({ rows: slowly(1, { bad() {} }) })))).path).toEqual([
      'rows',
      1,
      'bad',
    ]);
  });
});

test('encode refuses async sources, naming encodeStream', () => {
  for (const source of [slowly(), streamOf([]), new Blob([]), new File([], 'name')]) {
    expect(errorOf(() => encode([source])).message).toContain('encodeStream');
  }
});

test('a stream cancelled before its first read closes its sources', async () => {
  let isClosed = false;
  await encodeStream({
    rows: new ReadableStream({
      cancel: () => {
        isClosed = true;
      },
    }),
  }).cancel();
  expect(isClosed).toBe(true);
});

test('aborting ends a write that waits on a silent source', async () => {
  const stream = new BedValueEncoderStream();
  const writer = stream.writable.getWriter();
  const output = collect(stream.readable);
  const write = writer.write(new ReadableStream());
  await sleep(5);
  const outcomes = await Promise.allSettled([write, output, writer.abort('stop')]);
  expect(outcomes.slice(0, 2).map(({ reason }) => reason)).toEqual(['stop', 'stop']);
});

test('messages before a bad one are delivered, on one table', async () => {
  const seen = [];
  const read = async () => {
    const values = streamOf([{ a: 1 }, { a: 2 }, { a() {} }]).pipeThrough(new BedValueEncoderStream());
    for await (const value of values.pipeThrough(new BedValueDecoderStream())) seen.push(value);
  };
  expect((await rejectionOf(read())).code).toBe('unsupported-value');
  expect(seen).toEqual([{ a: 1 }, { a: 2 }]);
  expect(toHex(join(await through([{ a: 1 }, { a: 2 }], new BedValueEncoderStream())))).toBe(
    'c1216181c14282',
  );
});

test('the canonical form gathers a source into an array', async () => {
  expect(toHex(join(await collect(encodeStream(slowly(1, [2].values()), { canonical: true }))))).toBe(
    'e281e182',
  );
});

test.each([
  ['is told again once its step has settled', (step) => sleep(20).then(step), ['pending', 'idle']],
  ['is told at once if that never settles', () => never, ['pending']],
])('an iterator that is left while its next is pending %s', async (_, wait, expected) => {
  const returns = [];
  let state = 'idle';
  const iterator = {
    next() {
      state = 'pending';
      return wait(() => {
        state = 'idle';
        return { value: 1 };
      });
    },
    return: () => returns.push(state),
  };
  const reader = encodeStream({ [Symbol.asyncIterator]: () => iterator }).getReader();
  await reader.read();
  await reader.cancel();
  await sleep(60);
  expect(returns).toEqual(expected);
});

test('an iterator that is left between two steps is told once', async () => {
  const iterator = { next: async () => ({ value: 'row' }), return: vi.fn() };
  const reader = encodeStream({ [Symbol.asyncIterator]: () => iterator }).getReader();
  await reader.read();
  await sleep(5);
  await reader.cancel();
  await sleep(5);
  expect(iterator.return).toHaveBeenCalledOnce();
});
