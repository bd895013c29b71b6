import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import { BgzfCompressionStream } from 'bed-codec/bgzf';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { checkAsync } from '../support/arbitraries.js';
import { END_MARKER, membersIn } from '../support/bgzf.js';
import { around, noise, range } from '../support/edges.js';
import { cutAt, join, rejectionOf, sleep, streamOf, through } from '../support/helpers.js';
import { inOneBuffer } from '../support/routes.js';

const BLOCK = 65_280;
const compress = async (chunks) => join(await through(chunks, new BgzfCompressionStream()));

function bytesOf(size, variety) {
  const random = noise(size);
  return Uint8Array.from({ length: size }, () => random() * variety);
}

describe.each(['zlib', 'CompressionStream'])('through %s', (engine) => {
  function useEngine() {
    if (engine === 'zlib') return;
    const spy = vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined);
    onTestFinished(() => spy.mockRestore());
  }

  test.each([0, 1, ...around(BLOCK, BLOCK * 4, BLOCK * 5)])(
    '%d bytes make full members and an end marker, whether or not they compress',
    async (size) => {
      useEngine();
      for (const content of [bytesOf(size, 4), bytesOf(size, 256)]) {
        const file = await compress([content]);
        const sizes = range(Math.ceil(size / BLOCK), (index) => Math.min(BLOCK, size - index * BLOCK));
        expect(membersIn(file).map(({ contentSize }) => contentSize)).toEqual([...sizes, 0]);
        expect([gunzipSync(file).compare(content), END_MARKER.compare(file.subarray(-28))]).toEqual([0, 0]);
      }
    },
  );
});

test('the output does not depend on how the input is cut, and a writer may reuse its chunks', () =>
  checkAsync(40, fc.nat(BLOCK * 6), fc.array(fc.nat(), { maxLength: 9 }), async (size, places) => {
    const content = bytesOf(size, 30);
    const { readable, writable } = new BgzfCompressionStream();
    const reading = new Response(readable).arrayBuffer();
    const writer = writable.getWriter();
    for (const chunk of inOneBuffer(cutAt(content, places))) await writer.write(chunk);
    await writer.close();
    expect(Buffer.from(await reading).compare(await compress([content]))).toBe(0);
  }));

test('gzip accepts it', async () => {
  const content = join([bytesOf(200_000, 9), randomBytes(100_000)]);
  const input = await compress([content]);
  execFileSync('gzip', ['-t'], { input });
  expect(execFileSync('gzip', ['-dc'], { input }).compare(content)).toBe(0);
});

test('if the input fails, the reader gets its error and no end marker', async () => {
  const failure = new Error('The cursor has gone');
  function* chunks() {
    yield* range(9, () => bytesOf(BLOCK, 9));
    throw failure;
  }
  const values = [];
  const file = new WritableStream({ write: (bytes) => void values.push(bytes) });
  await expect(streamOf(chunks()).pipeThrough(new BgzfCompressionStream()).pipeTo(file)).rejects.toBe(
    failure,
  );
  expect(values.length).toBeGreaterThan(0);
  expect(membersIn(join(values)).filter(({ contentSize }) => contentSize === 0)).toEqual([]);
});

test('text is refused', async () => {
  expect((await rejectionOf(compress(['text']))).code).toBe('unsupported-value');
});

test('it takes only a few blocks more than its reader does, and a cancel reaches its source', async () => {
  const pull = vi.fn((controller) => controller.enqueue(bytesOf(BLOCK, 9)));
  const cancel = vi.fn();
  const reader = new ReadableStream({ pull, cancel }).pipeThrough(new BgzfCompressionStream()).getReader();
  await reader.read();
  await sleep(100);
  expect(pull.mock.calls.length).toBeLessThan(9);
  await reader.cancel('enough');
  await vi.waitFor(() => expect(cancel).toHaveBeenCalledWith('enough'));
});
