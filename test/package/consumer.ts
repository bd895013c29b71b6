// Must compile with no cast, under DOM types and under Node's.
import {
  BedContentStream,
  BedDecoderStream,
  BedEncoderStream,
  BedLink,
  type BedMatch,
  BedParser,
  BedTreeStream,
  BedValueDecoderStream,
  BedValueEncoderStream,
  decode,
  decodeStream,
  deferred,
  defineProfile,
  encode,
  encodeBlob,
  encodeStream,
  publicLimits,
  type StandardSchema,
  TreeBuilder,
} from 'bed-codec';
import { BgzfCompressionStream } from 'bed-codec/bgzf';
import { connectContract, defineContract } from 'bed-codec/contract';
import {
  bedFetch,
  bedResponse,
  bedStreamResponse,
  followLinks,
  readBed,
  readBedStream,
} from 'bed-codec/http';
import { readRows } from 'bed-codec/ingest';
import { BedToJsonStream } from 'bed-codec/json';
import { liveResponse, readLive } from 'bed-codec/live';
import 'bed-codec/polyfill';
import { cached, chunked, rich } from 'bed-codec/rich';
import { type BedSocket, bedSocket, type SocketLike } from 'bed-codec/websocket';

class Point {
  constructor(readonly x: number) {}
}
class Label {
  constructor(readonly text: string) {}
}

export const profile = defineProfile({
  mediaType: 'application/x-shapes',
  extends: rich,
  extensions: [{ type: 40, bits: 8, class: Point, encode: (point) => point.x, decode: (x) => new Point(x) }],
  tags: [
    { name: 'label', class: Label, encode: (label) => label.text, decode: (text) => new Label(String(text)) },
  ],
});

export async function use(response: Response): Promise<unknown[]> {
  const { body } = response;
  if (!body) return [];
  for await (const token of body.pipeThrough(new BedDecoderStream())) {
    if (token.type === 'value' && token.kind === 'string') token.value.toUpperCase();
  }
  for await (const tokens of body.pipeThrough(new BedDecoderStream({ batch: true })))
    tokens.map(({ type }) => type);
  for await (const row of body.pipeThrough(new BedValueDecoderStream<Point>({ select: '$[*]' })))
    row.x.toFixed();
  for await (const page of followLinks<Point>('/', 'next', { fetch, headers: { a: 'b' } })) page.x.toFixed();
  new BedParser(new TreeBuilder((value) => value)).write(new ArrayBuffer(0));
  const selecting = { select: '$[*]', maxDepth: 9 };
  new BedParser(new TreeBuilder<Point>((point) => point), { select: '$[*]' });
  // @ts-expect-error Any other handler would get every token.
  new BedParser({ value() {} }, selecting);
  const transform: TransformStream<unknown, Uint8Array> = new BedValueEncoderStream();
  return [
    transform,
    new Response(encode(1)),
    new Response(encodeStream({ next: new BedLink('/'), text: chunked(body, 'string'), same: cached(1) })),
    new Response(body.pipeThrough(new BedDecoderStream()).pipeThrough(new BedEncoderStream())),
    body.pipeThrough(new BedDecoderStream()).pipeThrough(new BedTreeStream()),
    body.pipeThrough(new BedContentStream({ select: '$.file' })),
    body.pipeThrough(new BedToJsonStream()),
    decode<Point>(await response.arrayBuffer()).x,
    await decodeStream(body),
    await readBed(bedResponse(1, { status: 201, profile })),
    bedStreamResponse([1]),
  ];
}

/** A lone type argument is the type of a whole chunk. A second one says what shape the options give it. */
export function chunkTypes(response: Response, socket: SocketLike): unknown[] {
  const both = { batch: true, withPath: true } as const;
  const inferred: ReadableStream<Point[]> = readBedStream(response, { batch: true });
  const inferredPair: TransformStream<Uint8Array, Point[]> = new BedValueDecoderStream({ batch: true });
  const inferredSocket: BedSocket<Point[], Label> = bedSocket(socket, { batch: true });
  const rows: ReadableStream<Point>[] = [readBedStream<Point>(response, { batch: true })];
  const batches: ReadableStream<Point[]>[] = [
    readBedStream<Point[]>(response, { batch: true }),
    readBedStream<Point, { batch: true }>(response, { batch: true, select: '$[*]' }),
    new BedValueDecoderStream<Point[]>({ batch: true }).readable,
    new BedValueDecoderStream<Point, { batch: true }>({ batch: true }).readable,
    bedSocket<Point, Label, { batch: true }>(socket, { batch: true }).readable,
  ];
  const matches: ReadableStream<BedMatch<Point>>[] = [
    readBedStream<Point, { withPath: true }>(response, { withPath: true }),
    new BedTreeStream<Point, { withPath: true }>({ withPath: true }).readable,
  ];
  const batchesOfMatches: ReadableStream<BedMatch<Point>[]> = readBedStream<Point, typeof both>(
    response,
    both,
  );
  // @ts-expect-error The options must have the shape that is stated.
  readBedStream<Point, { batch: true }>(response, {});
  // @ts-expect-error Likewise.
  new BedValueDecoderStream<Point, { batch: true }>({ batch: false });
  inferredSocket.send(new Label('a'));
  // @ts-expect-error It sends labels.
  inferredSocket.send(new Point(1));
  return [inferred, inferredPair, rows, batches, matches, batchesOfMatches];
}

/** A schema gives the type. */
export async function schemaTypes(schema: StandardSchema<Point>, socket: SocketLike): Promise<unknown[]> {
  const response = await bedFetch('/', { value: 1, method: 'PUT', profiles: [rich] });
  const point = await readBed(response, { ...publicLimits, schema, json: true });
  const points = readBedStream(response, { schema });
  const batches = readBedStream(response, { schema, batch: true });
  const { readable } = bedSocket(socket, { schema, withPath: true });
  return [
    point.x,
    (await points.getReader().read()).value?.x,
    (await batches.getReader().read()).value?.[0].x,
    (await readable.getReader().read()).value?.value.x,
    new Response(encodeBlob(point)),
    // @ts-expect-error It is a point.
    point.text,
  ];
}

/** The name of a batch gives the type of its rows. */
export async function importTypes(schema: StandardSchema<Point>): Promise<unknown> {
  const file = encodeStream({}).pipeThrough(new BgzfCompressionStream());
  const select = { points: { path: '$.points[*]', schema }, notes: '$.notes[*]' };
  const { value: batch } = await readRows(file, { select, withPath: true }).getReader().read();
  // @ts-expect-error There is no such set.
  if (batch?.name === 'orders') return;
  if (batch?.name === 'points') return [batch.rows[0].x, batch.paths[0].length];
  // @ts-expect-error Notes have no schema.
  if (batch?.name === 'notes') return batch.rows[0].x;
  return batch?.isLast;
}

/** The server's value gives the type of each part. */
export async function liveTypes(request: Request, cursor: AsyncIterable<Point>): Promise<unknown> {
  const dashboard = () => ({
    at: new Date(),
    total: Promise.resolve(1),
    lists: [{ cursor, ids: new Set([1]), names: ['a'].values(), late: deferred(async () => 'text') }],
    file: new Blob([]),
  });
  const page = await readLive<ReturnType<typeof dashboard>>(liveResponse(request, dashboard()), publicLimits);
  const [{ ids, names, late }] = page.lists;
  const typed: [Date, Promise<number>, Set<number>, ReadableStream<string>, Promise<string>] = [
    page.at,
    page.total,
    ids,
    names,
    late,
  ];
  for await (const point of page.lists[0].cursor) point.x.toFixed();
  const batched = await readLive<{ cursor: typeof cursor }>(new Response(page.file), { batch: true });
  for await (const points of batched.cursor) points[0].x.toFixed();
  await readLive(new Response(), {
    decode: (bytes, options) => decode(bytes, { ...options, profile: rich }),
  });
  // @ts-expect-error A Blob arrives as a stream.
  return [typed, page.file.size];
}

/** A contract gives the types of its calls. */
export async function contractTypes(schema: StandardSchema<Point>, socket: SocketLike): Promise<number> {
  const client = connectContract(
    socket,
    defineContract({
      name: 'a',
      start: 'a',
      states: { a: { calls: { move: { input: schema, output: schema, next: 'a' } } } },
    }),
  );
  // @ts-expect-error It takes a point.
  client.call('move', 1);
  return (await client.call('move', new Point(1))).x;
}

// @ts-expect-error
export type { BedCached } from 'bed-codec/profiles/rich';
// @ts-expect-error
export type { SendOptions } from 'bed-codec/servers/node';
// The folders that group the entries are no entries.
// @ts-expect-error
export type { BedSource } from 'bed-codec/transports/ingest';
