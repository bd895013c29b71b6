import {
  BedContentStream,
  BedDecoderStream,
  BedEncoderStream,
  BedTreeStream,
  BedValueDecoderStream,
  BedValueEncoderStream,
  decodeStream,
  defineProfile,
  encode,
} from 'bed-codec';
import { describe, expect, test } from 'vitest';
import {
  bytewise,
  collect,
  fromHex,
  inPieces,
  join,
  rejectionOf,
  sleep,
  streamOf,
  through,
  toHex,
  tokensOf,
} from '../../support/helpers.js';

const ends = (stream) => [stream.writable.getWriter(), stream.readable.getReader()];
const quietly = (promise) => promise.catch(() => {});

describe.each([
  ['values', () => new BedValueDecoderStream(), [1, 2]],
  ['batches', () => new BedValueDecoderStream({ batch: true }), [[1, 2]]],
  ['tokens', () => new BedDecoderStream(), tokensOf(fromHex('8182'))],
])('%s', (_, create, good) => {
  test.each([
    ['81825f', 'unknown-symbol'],
    ['8182e1', 'truncated'],
  ])('all before the fault in %s reaches a slow reader', async (hex, code) => {
    const reader = streamOf([fromHex(hex)])
      .pipeThrough(create())
      .getReader();
    for (const expected of good) {
      await sleep(5);
      expect((await reader.read()).value).toEqual(expected);
    }
    await sleep(5);
    expect(
      (
        await rejectionOf(
          (async () => {
            while (!(await reader.read()).done);
          })(),
        )
      ).code,
    ).toBe(code);
  });

  test('all before the fault reaches a for await loop', async () => {
    const seen = [];
    const loop = async () => {
      for await (const item of streamOf([fromHex('81825f')]).pipeThrough(create())) seen.push(item);
    };
    expect((await rejectionOf(loop())).offset).toBe(2);
    expect(seen).toEqual(good);
  });

  test('reads that overlap get everything in order', async () => {
    const reader = streamOf([fromHex('81825f')])
      .pipeThrough(create())
      .getReader();
    const outcomes = await Promise.allSettled([...good, 0].map(() => reader.read()));
    expect(outcomes.map(({ value, reason }) => reason?.code ?? value.value)).toEqual([
      ...good,
      'unknown-symbol',
    ]);
  });

  test('nothing complete waits for more input', async () => {
    const [writer, reader] = ends(create());
    writer.write(fromHex('8182e2'));
    for (const expected of good) expect((await reader.read()).value).toEqual(expected);
  });

  test('cancelling reaches the source, and a failing source the reader', async () => {
    let reason;
    const endless = new ReadableStream({
      pull: (controller) => controller.enqueue(fromHex('81')),
      cancel: (given) => {
        reason = given;
      },
    });
    const reader = endless.pipeThrough(create()).getReader();
    await reader.read();
    await reader.cancel('enough');
    await expect.poll(() => reason).toBe('enough');

    const failing = new ReadableStream({ pull: (controller) => controller.error(new Error('upstream')) });
    await expect(collect(failing.pipeThrough(create()))).rejects.toThrow('upstream');
  });

  test('text is refused, naming what to use', async () => {
    expect((await rejectionOf(through(['text'], create()))).message).toMatch(/Uint8Array, not text/);
  });
});

test('falsy messages are delivered', async () => {
  const values = [0, '', false, null];
  expect(await through(values, new BedValueEncoderStream(), new BedValueDecoderStream())).toEqual(values);
});

test('one read of a huge chunk does a bounded amount of work', async () => {
  let decoded = 0;
  const profile = defineProfile({
    mediaType: 'application/x-count',
    extensions: [{ type: 40, bits: 8, class: class {}, encode: () => 0, decode: () => ++decoded }],
  });
  const [writer, reader] = ends(new BedValueDecoderStream({ profile }));
  quietly(writer.write(fromHex('182800'.repeat(1_000_000))));
  expect((await reader.read()).value).toBe(1);
  await sleep(20);
  expect(decoded).toBeLessThan(1000);
});

test('a chunk may be reused once its write has settled', async () => {
  const stream = new BedValueDecoderStream();
  const values = collect(stream.readable);
  const writer = stream.writable.getWriter();
  const buffer = new Uint8Array(1000);
  for (const lead of [0x81, 0x82]) await writer.write(buffer.fill(lead));
  await writer.close();
  expect(await values).toEqual([...Array(1000).fill(1), ...Array(1000).fill(2)]);
});

describe('iteration', () => {
  const numbers = Array.from({ length: 1000 }, (_, index) => index);
  const open = () => streamOf([encode(numbers)]).pipeThrough(new BedValueDecoderStream({ select: '$[*]' }));

  test('locks the stream, and leaving early cancels it', async () => {
    const stream = open();
    for await (const _ of stream) {
      expect(stream.locked).toBe(true);
      break;
    }
    expect(await stream.getReader().read()).toEqual({ done: true, value: undefined });
  });

  test('can take turns with a reader and lose nothing', async () => {
    const stream = open();
    const seen = [];
    for (let turn = 0; turn < 3; turn++) {
      for await (const number of stream.values({ preventCancel: true }))
        if (seen.push(number) % 7 === 0) break;
      const reader = stream.getReader();
      seen.push((await reader.read()).value);
      reader.releaseLock();
    }
    expect([...seen, ...(await collect(stream))]).toEqual(numbers);
  });

  test('keeps its order when calls overlap', async () => {
    const iterator = open()[Symbol.asyncIterator]();
    const results = await Promise.all([...numbers, 0, 0].map(() => iterator.next()));
    expect(results.map(({ value }) => value)).toEqual([...numbers, undefined, undefined]);
  });
});

test('select and withPath work on bytes and on tokens', async () => {
  const options = { select: '$.rows[*]', withPath: true };
  const chunks = bytewise(encode({ rows: ['a', { b: 1 }] }));
  const expected = [
    { path: ['rows', 0], value: 'a' },
    { path: ['rows', 1], value: { b: 1 } },
  ];
  expect(await through(chunks, new BedValueDecoderStream(options))).toEqual(expected);
  expect(await through(chunks, new BedDecoderStream(), new BedTreeStream(options))).toEqual(expected);
});

describe('token streams', () => {
  test('a value in place of a token is refused, naming the right stream', async () => {
    expect((await rejectionOf(through([{ id: 1 }], new BedEncoderStream()))).message).toContain(
      'BedValueEncoderStream',
    );
    expect((await rejectionOf(through([fromHex('81')], new BedTreeStream()))).message).toContain(
      'BedValueDecoderStream',
    );
  });

  test.each([BedEncoderStream, BedTreeStream])(
    'tokens that end inside a value are truncated',
    async (Stream) => {
      expect((await rejectionOf(through([{ type: 'listStart' }], new Stream()))).code).toBe('truncated');
    },
  );

  test('bytes are sent when the tokens pause', async () => {
    const [writer, reader] = ends(new BedEncoderStream());
    writer.write({ type: 'listStart' });
    writer.write({ type: 'value', value: 1, kind: 'integer' });
    expect(toHex((await reader.read()).value)).toBe('1681');
  });
});

test('decodeStream cancels a source whose bytes are bad', async () => {
  let isCancelled = false;
  const source = new ReadableStream({
    pull: (controller) => controller.enqueue(fromHex('81')),
    cancel: () => {
      isCancelled = true;
    },
  });
  expect((await rejectionOf(decodeStream(source))).code).toBe('trailing-bytes');
  expect(isCancelled).toBe(true);
});

describe('BedContentStream', () => {
  const data = Uint8Array.from({ length: 200_000 }, (_, index) => index % 251);
  const text = 'é🌍'.repeat(40_000);
  const bytes = encode({
    data,
    text,
    empty: '',
    pieces: [fromHex('01'), data].values(),
    number: 1,
    nested: [[]],
  });
  const content = async (select) =>
    Buffer.concat(await through(inPieces(bytes, 9999), new BedContentStream({ select, maxValueBytes: 1 })));

  test.each([
    ['$.data', data],
    ['$.text', Buffer.from(text)],
    ['$.empty', []],
    ['$.pieces', join([fromHex('01'), data])],
  ])('gives %s', async (select, expected) => {
    expect(Buffer.from(expected).equals(await content(select))).toBe(true);
  });

  test.each([
    ['$.missing', /nothing/],
    ['$.number', /integer/],
    ['$.nested', /nested/],
    ['$', /map/],
  ])('refuses %s', async (select, message) => {
    expect((await rejectionOf(content(select))).message).toMatch(message);
  });

  test('says where the wrong type is', async () => {
    const reading = through([encode({ a: ['x', 7] })], new BedContentStream({ select: '$.a' }));
    expect(await rejectionOf(reading)).toMatchObject({ offset: 7, path: ['a', 1] });
  });

  test('gives bytes as they arrive', async () => {
    const [writer, reader] = ends(new BedContentStream());
    writer.write(fromHex('05 0000000140000000 0102'));
    expect(toHex((await reader.read()).value)).toBe('0102');
  });
});
