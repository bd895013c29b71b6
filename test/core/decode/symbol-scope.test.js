import {
  BedContentStream,
  BedDecoder,
  BedDecoderStream,
  BedEncoder,
  BedEncoderStream,
  BedTreeStream,
  BedValueDecoderStream,
  BedValueEncoderStream,
  decodeAll,
  defineProfile,
  encode,
  TreeBuilder,
} from 'bed-codec';
import { bedStreamResponse, readBedStream } from 'bed-codec/http';
import { bedToJson, jsonToBed } from 'bed-codec/json';
import { cached, rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkAgreement } from '../../support/agreement.js';
import { checkAsync, cuts, richValue, standardValue } from '../../support/arbitraries.js';
import { bed } from '../../support/command.js';
import { bytewise, collect, cutAt, errorOf, join, parse, through, toHex } from '../../support/helpers.js';
import { served } from '../../support/http.js';
import { connect } from '../../support/sockets.js';
import { describeValue } from '../../support/typed.js';

const VALUES = [{ user: 'ann' }, [{ price: 1 }, { price: 2 }], { user: null, price: 'ann' }];
const custom = defineProfile({
  mediaType: 'application/x-shop',
  streamMediaType: 'application/x-shop-stream',
  symbols: ['price'],
});

describe.each([
  ['standard', {}, standardValue],
  ['interned', { intern: true }, standardValue],
  ['canonical', { canonical: true }, standardValue],
  ['custom', { profile: custom }, standardValue],
  ['rich', { profile: rich }, richValue],
])('%s messages that stand alone', (_, form, anyValue) => {
  const options = { ...form, symbolScope: 'message' };
  const messages = VALUES.map((value) => encode(value, form));
  const bytes = join(messages);

  test('are read rightly by every reader, from any message', async () => {
    const decoder = new BedDecoder(options);
    expect(messages.map((message) => decoder.decode(message))).toEqual(VALUES);
    expect([...decodeAll(bytes, options)]).toEqual(VALUES);
    expect([...decodeAll(join(messages.slice(1)), options)]).toEqual(VALUES.slice(1));
    expect([...decodeAll(bytes, { ...options, select: '$[1].price' })]).toEqual([2]);
    const built = [];
    parse(bytewise(bytes), new TreeBuilder((value) => built.push(value)), options);
    expect(built).toEqual(VALUES);
    expect(await through([bytes], new BedValueDecoderStream(options))).toEqual(VALUES);
    expect(await through([bytes], new BedDecoderStream(options), new BedTreeStream(options))).toEqual(VALUES);
    const content = await through([bytes], new BedContentStream({ ...options, select: '$.price' }));
    expect(String(Buffer.concat(content))).toBe('ann');
    expect(bedToJson(bytes, options).trim().split('\n').map(JSON.parse)).toEqual(VALUES);
  });

  test('are written by every writer', async () => {
    expect(jsonToBed(VALUES.map((value) => JSON.stringify(value)).join('\n'), options)).toEqual(bytes);
    expect(new Uint8Array(await bedStreamResponse(VALUES, options).arrayBuffer())).toEqual(bytes);
    const rewritten = await through([bytes], new BedDecoderStream(options), new BedEncoderStream(options));
    expect(rewritten.map((message) => [...decodeAll(message, options)][0])).toEqual(VALUES);
  });

  test('have the bytes that encode gives, whatever came before', () =>
    checkAsync(
      100,
      fc.array(anyValue, { maxLength: 4 }),
      fc.integer({ min: 4, max: 400 }),
      cuts,
      async (some, chunkSize, places) => {
        const values = [...some, ...some.map((value) => [cached(value), cached(value)])];
        const expected = join(values.map((value) => encode(value, form)));
        const encoder = new BedEncoder(options);
        const encoded = values.map((value) => {
          encoder.reset();
          errorOf(() => encoder.encode([value, () => {}]));
          return encoder.encode(value);
        });
        expect(toHex(join(encoded))).toBe(toHex(expected));
        const streamed = await through(values, new BedValueEncoderStream({ ...options, chunkSize }));
        expect(toHex(join(streamed))).toBe(toHex(expected));
        const { outputs } = checkAgreement(expected, cutAt(expected, places), options);
        expect(outputs).toHaveLength(values.length);
        if (!form.canonical)
          expect(outputs.slice(0, some.length)).toEqual(some.map((value) => describeValue(value)));
      },
    ));

  test('go over a socket in both directions', async () => {
    const { readable, writer, send, far, frames, closeCode } = await connect(options);
    for (const message of messages) far.send(message);
    const reader = readable.getReader();
    for (const value of VALUES) expect((await reader.read()).value).toEqual(value);
    send(VALUES[0]);
    writer.write(VALUES[1]);
    send(VALUES[2]);
    await writer.close();
    await closeCode;
    expect(frames.map(toHex)).toEqual(messages.map(toHex));
  });

  test('are announced in the content type, so a client cannot misread them', async () => {
    const response = await fetch(await served(() => bedStreamResponse(VALUES, options)));
    expect(response.headers.get('content-type')).toMatch(/-stream; symbol-scope=message$/);
    expect(await collect(readBedStream(response, form))).toEqual(VALUES);
  });
});

test('each message gets the limits that decode would give it', () => {
  const options = {
    profile: rich,
    symbolScope: 'message',
    maxSymbols: 5,
    maxCacheBytes: 70_000,
    maxExpansion: 0,
  };
  const message = encode(Array(100).fill('x'.repeat(60_000)), { profile: rich });
  const decoder = new BedDecoder(options);
  for (let count = 0; count < 10; count++) expect(decoder.decode(message)).toHaveLength(100);
  expect([...decodeAll(join(Array(10).fill(message)), { ...options, select: '$[99]' })]).toHaveLength(10);
});

test('the default is one table for the stream, and an id from an earlier message is otherwise refused', () => {
  const encoder = new BedEncoder();
  const bytes = join([encoder.encode({ a: 1 }), encoder.encode({ a: 2 })]);
  expect([...decodeAll(bytes)]).toEqual([{ a: 1 }, { a: 2 }]);
  expect(errorOf(() => [...decodeAll(bytes, { symbolScope: 'message' })]).code).toBe('unknown-symbol');
  expect(errorOf(() => new BedEncoder({ symbolScope: 'file' })).code).toBe('invalid-option');
});

describe('the command', () => {
  const lines = VALUES.map((value) => `${JSON.stringify(value)}\n`).join('');

  test.each([
    ['standard', undefined],
    ['rich', rich],
  ])('writes and reads %s messages that stand alone', async (name, profile) => {
    const flags = `--profile ${name} --symbol-scope message`;
    const { bytes } = await bed(`encode ${flags}`, lines);
    expect(toHex(bytes)).toBe(toHex(join(VALUES.map((value) => encode(value, { profile })))));
    expect(await bed(`decode ${flags}`, bytes)).toMatchObject({ stdout: lines, stderr: '' });
    expect(await bed(`check ${flags}`, bytes)).toMatchObject({ status: 0, stderr: '' });
    expect((await bed(`inspect ${flags}`, bytes)).stdout.match(/key symbol "price"/g)).toHaveLength(3);
  });

  test.each(['check', 'decode', 'decode --typed --select $.user', 'decode --raw --select $.price'])(
    '%s warns once of a name that is defined again',
    async (args) => {
      const { status, stderr } = await bed(args, join([...VALUES, ...VALUES].map((value) => encode(value))));
      expect(stderr).toMatch(
        /^bed: \(stdin\): warning: Message 3 defines "user" again.*--symbol-scope message\n$/,
      );
      expect(status).toBe(0);
      expect((await bed(args, (await bed('encode', lines)).bytes)).stderr).toBe('');
    },
  );
});

test('a stream that is read from its middle can give wrong keys and no error, as the page on errors warns', () => {
  const encoder = new BedEncoder();
  const [, ...rest] = [{ user: 1 }, { price: 2 }, { user: 3 }].map((value) => encoder.encode(value));
  expect([...decodeAll(join(rest))]).toEqual([{ price: 2 }, { price: 3 }]);
});
