// What is left of a stream, and of its source, once it has ended or failed.
import { createServer } from 'node:http';
import { PassThrough } from 'node:stream';
import { BedContentStream, BedValueDecoderStream, decodeStream, encode } from 'bed-codec';
import { expect, test } from 'vitest';
import { ask, listening } from '../../support/frameworks.js';
import { collect, fromHex, rejectionOf, streamOf, through } from '../../support/helpers.js';

test.each(['81', '5f'])('a loop over %s unlocks the stream when it ends or throws', async (hex) => {
  const stream = streamOf([fromHex(hex)]).pipeThrough(new BedValueDecoderStream());
  await Promise.allSettled([collect(stream)]);
  expect(stream.locked).toBe(false);
});

test('an abort that comes after a fault does not replace it', async () => {
  const { readable, writable } = new BedValueDecoderStream({ batch: true });
  const [writer, reader] = [writable.getWriter(), readable.getReader()];
  const reading = reader.read();
  writer.write(fromHex('81 5f')).catch(() => {});
  await reading;
  await writer.abort('later').catch(() => {});
  expect((await rejectionOf(reader.read())).code).toBe('unknown-symbol');
});

test("bad bytes spare a server's request, so that it can be answered", async () => {
  const answer = (req, res) => decodeStream(req).catch(({ code }) => res.end(`${code} ${req.destroyed}`));
  const { body } = await ask(await listening(createServer(answer)), {}, { body: Buffer.alloc(2e6, 0x5f) });
  expect(String(body)).toBe('unknown-symbol false');
});

test.each([{}, { method: 'GET' }, { httpVersion: '1.1' }])(
  'bad bytes destroy any other Node stream: %j',
  async (members) => {
    const stream = Object.assign(new PassThrough(), members);
    stream.write(fromHex('5f'));
    await rejectionOf(decodeStream(stream));
    expect(stream.destroyed).toBe(true);
  },
);

test('BedContentStream goes on to a second list once the first has ended', async () => {
  const chunks = await through([encode({ a: ['one'], b: ['two'] })], new BedContentStream({ select: '$.*' }));
  expect(String(Buffer.concat(chunks))).toBe('onetwo');
});
