// The short cuts between our own streams, and within a source of rows.
import {
  BedDecoderStream,
  BedTreeStream,
  BedValueDecoderStream,
  BedValueEncoderStream,
  decode,
  decodeAll,
  encode,
  encodeStream,
} from 'bed-codec';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { TokenPump } from '../../../src/core/streams/token-pump.js';
import { around, range } from '../../support/edges.js';
import { collect, inPieces, join, rejectionOf, sleep, streamOf, through } from '../../support/helpers.js';
import { PIPE_CASES } from '../../support/pipe-cases.js';
import { PROFILES } from '../../support/round-trip.js';

test.each(PIPE_CASES)('%s', async (_, expected, run) => expect(await run()).toEqual(expected));

test.each(around(256, 4096, 8192))(
  '%d tokens come through a pipe whole, wherever a batch ends',
  async (count) => {
    const value = [range(count - 7), { a: [1] }];
    expect(await through([encode(value)], new BedDecoderStream(), new BedTreeStream())).toEqual([value]);
  },
);

test('a pipe takes over from a reader that has left tokens in the stream', async () => {
  const rows = range(3000, (id) => ({ id }));
  const tokens = streamOf([encode(rows)]).pipeThrough(new BedDecoderStream());
  const tree = new BedTreeStream({ select: '$[*]' });
  const [values, reader, writer] = [collect(tree.readable), tokens.getReader(), tree.writable.getWriter()];
  await writer.write((await reader.read()).value);
  reader.releaseLock();
  writer.releaseLock();
  await tokens.pipeTo(tree.writable);
  expect(await values).toEqual(rows);
});

test("our pipe takes a batch of tokens on each trip, where the runtime's takes one", async () => {
  const rows = range(3000, (id) => ({ id }));
  const feed = vi.spyOn(TokenPump.prototype, 'feed');
  onTestFinished(() => feed.mockRestore());
  async function tripsBy(pipes) {
    feed.mockClear();
    const tokens = streamOf([encode(rows)]).pipeThrough(new BedDecoderStream());
    const values = pipes(tokens).pipeThrough.call(tokens, new BedTreeStream({ select: '$[*]' }));
    expect(await collect(values)).toEqual(rows);
    return feed.mock.calls.length;
  }
  expect(await tripsBy(() => ReadableStream.prototype)).toBeGreaterThan(12_000);
  expect(await tripsBy((tokens) => tokens)).toBeLessThan(10);
});

test.each([
  ['never waits', () => {}, false],
  ['waits', sleep, true],
])(
  'timers get their turns during a pipe just as in any other, from a source that %s',
  async (_, wait, expected) => {
    async function firesDuring(...streams) {
      const chunks = inPieces(encode(range(20_000, (id) => ({ id }))), 30_000);
      async function pull(controller) {
        await wait();
        if (chunks.length) controller.enqueue(chunks.shift());
        else controller.close();
      }
      const output = streams.reduce((stream, next) => stream.pipeThrough(next), new ReadableStream({ pull }));
      let timer;
      let hasFired = false;
      for await (const _ of output) timer ??= setTimeout(() => (hasFired = true));
      clearTimeout(timer);
      return hasFired;
    }
    expect(await firesDuring(new TransformStream())).toBe(expected);
    expect(await firesDuring(new BedDecoderStream(), new BedTreeStream({ select: '$[*]' }))).toBe(expected);
  },
);

describe.each(Object.entries(PROFILES))(
  'in the %s profile, a cursor whose rows are written as they arrive',
  (_, profile) => {
    async function* cursorOver(rows, log = []) {
      try {
        for (const row of rows) yield log.push(row) && row;
      } finally {
        log.isClosed = true;
      }
    }
    const nested = (depth) => (depth ? [nested(depth - 1)] : 7);

    test.each([4, 100, 65_536])('may have rows that stop the walk, with chunks of %d', async (chunkSize) => {
      const odd = ['x'.repeat(70_000), nested(150), [1, [2]]];
      const rows = range(400, (id) => ({ id, part: odd[id % 100] ?? null }));
      const written = rows.map((row) =>
        row.part === odd[2] ? { ...row, part: cursorOver([1, cursorOver([2])]) } : row,
      );
      const bytes = join(
        await collect(encodeStream({ rows: cursorOver(written), after: 1 }, { profile, chunkSize })),
      );
      expect(decode(bytes, { profile })).toEqual({ rows, after: 1 });
    });

    test('is closed if a row is refused, and the error has the path of that row', async () => {
      const log = [];
      const rows = range(90, (id) => ({ id, part: [id === 50 ? () => {} : 0] }));
      const error = await rejectionOf(collect(encodeStream({ rows: cursorOver(rows, log) }, { profile })));
      await sleep();
      expect([error.path, log.length, log.isClosed]).toEqual([['rows', 50, 'part', 0], 51, true]);
    });

    test('passes on an error that its iterator throws at once', async () => {
      let count = 0;
      const next = () => (count++ < 9 ? Promise.resolve({ value: count }) : JSON.parse('{'));
      await expect(
        collect(encodeStream({ [Symbol.asyncIterator]: () => ({ next }) }, { profile })),
      ).rejects.toThrow(SyntaxError);
    });

    test('is not read on once its reader has had a chunk and asks for no more', async () => {
      let count = 0;
      const next = () => sleep(count % 3 ? 0 : 2).then(() => ({ value: count++ }));
      const reader = encodeStream({ [Symbol.asyncIterator]: () => ({ next }) }, { profile }).getReader();
      await reader.read();
      await sleep(10);
      const before = count;
      await sleep(20);
      expect(count).toBe(before);
      await reader.cancel();
    });
  },
);

describe('BedValueEncoderStream', () => {
  const rows = range(3000, (id) => ({ id }));

  test('gives each small message as a chunk of its own', async () => {
    const chunks = await through(rows, new BedValueEncoderStream({ symbolScope: 'message' }));
    expect(chunks.map((chunk) => decode(chunk))).toEqual(rows);
  });

  test('with coalesce, joins messages up to chunkSize, and keeps those before a fault', async () => {
    const chunks = [];
    const read = async () => {
      const values = streamOf([...rows, () => {}]);
      for await (const chunk of values.pipeThrough(
        new BedValueEncoderStream({ coalesce: true, chunkSize: 1000 }),
      ))
        chunks.push(chunk);
    };
    expect((await rejectionOf(read())).code).toBe('unsupported-value');
    expect([...decodeAll(join(chunks))]).toEqual(rows);
    expect(new Set(chunks.slice(0, -1).map(({ length }) => Math.floor(length / 10)))).toEqual(new Set([100]));
  });

  test('with coalesce, sends a lone message without waiting for another', async () => {
    const { readable, writable } = new BedValueEncoderStream({ coalesce: true });
    writable.getWriter().write(7);
    expect(decode((await readable.getReader().read()).value)).toBe(7);
  });
});

test('under canonical, every row of a cursor is counted', async () => {
  const rows = range(300);
  const written = encodeStream([streamOf(rows)], { canonical: true });
  expect(await collect(written.pipeThrough(new BedValueDecoderStream({ canonical: true })))).toEqual([
    [rows],
  ]);
});
