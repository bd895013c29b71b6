import { refuseSelect } from '../decode/decode.js';
import type { Tokenizer } from '../decode/machine/tokenizer.js';
import { TreeBuilder } from '../decode/tree-builder.js';
import { TokenReader } from '../decode/whole/token-reader.js';
import { tokenParser, valueParser } from '../decode/wiring.js';
import { unsupported } from '../model/errors.js';
import {
  type BatchOption,
  type DecodeOptions,
  resolveOptions,
  type SelectOptions,
} from '../model/options.js';
import type { BedToken } from '../model/tokens.js';
import type { Queue } from '../tokens/queue.js';
import { sendToken, tokenMaker } from '../tokens/token-objects.js';
import { asBytes, type ByteSource } from '../wire/bytes.js';
import { type Channel, ChannelStream, type Pump } from './channel.js';
import type { BedChunk, ChunkShape, Stated } from './chunk-types.js';
import { forEachChunk } from './chunks.js';
import { shareQueue, TokenPump } from './token-pump.js';

/** `createTokenizer` gets a function for its outputs, which pauses it when enough are ready. */
export function tokenizerPump(
  channel: Pick<Channel<ByteSource, unknown>, 'emit'>,
  createTokenizer: (emit: (output: unknown) => void) => Tokenizer,
): Pump<ByteSource> {
  const tokenizer = createTokenizer((output) => {
    if (channel.emit(output)) tokenizer.pause();
  });
  return {
    feed: (chunk) => tokenizer.write(asBytes(chunk)),
    work: () => (tokenizer.run() ? 'used-up' : 'more'),
    detach: () => tokenizer.detach(),
    finish: () => tokenizer.finish(),
  };
}

type Batched<Item, Batch> = Batch extends true ? Item[] : Item;

/**
 * Takes bytes, and gives tokens. Unlike `BedDecoder`, it gives no values: for those, use `BedValueDecoderStream`.
 *
 * @example
 * for await (const token of body.pipeThrough(new BedDecoderStream())) console.log(token.type);
 */
export class BedDecoderStream<Batch extends boolean = false> extends ChannelStream<
  Uint8Array,
  Batched<BedToken, Batch>
> {
  constructor(options?: DecodeOptions & { batch?: Batch }) {
    refuseSelect(options);
    const settings = resolveOptions(options);
    super(
      (channel) => tokenizerPump(channel, (emit) => tokenParser(tokenMaker(emit), settings)),
      options?.batch,
      options?.batch ? undefined : (shareQueue as never),
    );
  }
}

/**
 * Takes bytes, and gives the value of each message or of each match of `select`.
 *
 * If you use `batch` or `withPath`, state them as the second type argument. For example,
 * `new BedValueDecoderStream<Row, { batch: true }>({ batch: true })` gives `Row[]`.
 *
 * @example
 * const rows = body.pipeThrough(new BedValueDecoderStream({ select: '$.rows[*]' }));
 */
export class BedValueDecoderStream<
  Out = unknown,
  Shape extends ChunkShape = ChunkShape,
> extends ChannelStream<Uint8Array, BedChunk<Out, Shape>> {
  constructor(options?: SelectOptions & BatchOption & Stated<Shape>) {
    const settings = resolveOptions(options);
    super(
      (channel) => tokenizerPump(channel, (emit) => valueParser(emit, settings, options)),
      options?.batch,
    );
  }
}

/** Takes tokens, or arrays of tokens, and gives the value of each message or of each match of `select`. */
export class BedTreeStream<Out = unknown, Shape extends ChunkShape = ChunkShape> extends ChannelStream<
  BedToken | BedToken[],
  BedChunk<Out, Shape>
> {
  constructor(options?: SelectOptions & BatchOption & Stated<Shape>) {
    super((channel) => {
      const builder = new TreeBuilder((value) => channel.emit(value), options);
      return treePump(builder, new TokenReader(resolveOptions(options)));
    }, options?.batch);
  }
}

function treePump(builder: TreeBuilder, reader: TokenReader): TokenPump {
  function takeAll(tokens: Queue<BedToken>): void {
    reader.load(tokens.items);
    while (tokens.size > 0) {
      const type = tokens.items[tokens.taken]?.type;
      const isContainer = type === 'mapStart' || type === 'arrayStart' || type === 'listStart';
      if (isContainer && builder.takeWhole(reader, tokens.taken)) tokens.taken = reader.index;
      else if (!sendToken(tokens.take(), builder))
        unsupported('Expected a token; to read bytes, use BedValueDecoderStream');
    }
    reader.load([]);
  }
  return Object.assign(new TokenPump(takeAll), { finish: () => builder.grammar.finish() });
}

/**
 * Reads a stream that holds exactly one message, and gives a promise of its value. It cancels the stream if the
 * bytes are bad. For a stream of values, use `BedValueDecoderStream`.
 *
 * @example
 * const value = await decodeStream(createReadStream('order.bed'));
 */
export async function decodeStream<Value = unknown>(
  source: ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>,
  options?: DecodeOptions,
): Promise<Value> {
  refuseSelect(options);
  if (ArrayBuffer.isView(source)) unsupported('Expected a stream; for bytes in memory use decode');
  let message: unknown;
  const tokenizer = valueParser((value) => {
    message = value;
  }, resolveOptions(options));
  tokenizer.isSingle = true;
  await forEachChunk(source, (chunk) => {
    tokenizer.read(asBytes(chunk));
  });
  tokenizer.finish();
  return message as Value;
}
