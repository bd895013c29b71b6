import { encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { readParts } from 'bed-codec/ingest';
import { cached, chunked, rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkAsync, cuts } from '../../support/arbitraries.js';
import { range } from '../../support/edges.js';
import { collect, cutAt, inPieces, join, rejectionOf, streamOf } from '../../support/helpers.js';
import { inOneBuffer } from '../../support/routes.js';

const FILES = { select: '$.files[*].data', context: { name: '$.files[*].name' } };
const uploadOf = (contents, options) =>
  encode({ files: contents.map((data, id) => ({ name: `file ${id}`, data })) }, options);
const partsOf = (bytes, options) => readParts(streamOf(inPieces(bytes, 1000)), { ...FILES, ...options });

test('each part has its path, context, size and bytes, whichever of them are read', () =>
  checkAsync(
    600,
    fc.array(
      fc.tuple(fc.oneof(fc.uint8Array({ maxLength: 40 }), fc.string({ unit: 'grapheme' })), fc.boolean()),
      { maxLength: 4 },
    ),
    fc.constantFrom(1, 1, 40),
    fc.constantFrom(undefined, rich, columns),
    fc.constantFrom(4, 9, 65_536),
    cuts,
    async (some, copies, profile, chunkSize, places) => {
      const files = range(copies, () => some).flat();
      const bytes = uploadOf(
        files.map(([data], id) => (id % 3 === 2 && copies === 1 ? cached(data) : data)),
        { profile },
      );
      const source = (async function* () {
        yield* inOneBuffer(cutAt(bytes, places));
      })();
      const found = [];
      for await (const { body, ...head } of readParts(source, { ...FILES, profile, chunkSize }))
        found.push({ ...head, pieces: files[found.length][1] && (await collect(body)) });
      expect(found.map(({ pieces, ...head }) => [head, pieces && join(pieces)])).toEqual(
        files.map(([data, isRead], id) => [
          {
            path: ['files', id, 'data'],
            context: { name: `file ${id}` },
            byteLength: Buffer.byteLength(data),
          },
          isRead && new Uint8Array(Buffer.from(data)),
        ]),
      );
    },
  ));

test('chunked data has no size', async () => {
  const bytes = uploadOf([chunked(['a', 'b'], 'string')], { profile: rich });
  const { value } = await partsOf(bytes, { profile: rich }).getReader().read();
  expect([value.byteLength, await new Response(value.body).text()]).toEqual([undefined, 'ab']);
});

test.each([0, 5, 200_000])(
  'a body of %d bytes that has been passed is an error, and not empty',
  async (size) => {
    const [first, second] = await collect(partsOf(uploadOf([new Uint8Array(size), 'b'])));
    expect(await rejectionOf(collect(first.body))).toMatchObject({
      code: 'closed',
      path: ['files', 0, 'data'],
    });
    expect((await rejectionOf(collect(second.body))).code).toBe('closed');
  },
);

test('a body that is cancelled, or read in part, leaves the next whole', async () => {
  const sizes = [];
  for await (const { body } of partsOf(uploadOf(range(3, () => new Uint8Array(200_000))))) {
    if (sizes.length === 2) sizes.push(join(await collect(body)).length);
    else
      sizes.push(
        await (sizes.length
          ? body.cancel()
          : body
              .getReader()
              .read()
              .then(() => undefined)),
      );
  }
  expect(sizes).toEqual([undefined, undefined, 200_000]);
});

test('a body that is cut off fails, and so does the stream of parts', async () => {
  const reader = partsOf(uploadOf([new Uint8Array(200_000)]).subarray(0, -1)).getReader();
  const { value } = await reader.read();
  const error = await rejectionOf(collect(value.body));
  expect(error).toMatchObject({ code: 'truncated', path: ['files', 0, 'data'] });
  await expect(reader.read()).rejects.toBe(error);
});

test('a body fails once the stream of parts has been cancelled', async () => {
  const reader = partsOf(uploadOf([new Uint8Array(200_000)])).getReader();
  const { value } = await reader.read();
  await reader.cancel();
  expect((await rejectionOf(collect(value.body))).code).toBe('closed');
});

test.each([
  [{ name: 'a', data: 7 }, /string or binary, but found the number 7/],
  [{ name: 'a', data: ['b'] }, /but found an array/],
  [{ name: 'a' }, /key "data", but found a map with "name"/],
  [{ data: 'b', name: 'a' }, /"name" is missing or late/],
])('the file %j is refused, after the good one before it', async (file, message) => {
  const reader = partsOf(encode({ files: [{ name: 'good', data: 'ok' }, file] })).getReader();
  expect(await new Response((await reader.read()).value.body).text()).toBe('ok');
  expect((await rejectionOf(reader.read())).message).toMatch(message);
});
