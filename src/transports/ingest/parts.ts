// Gives each selected string or binary as a stream of its own. They share one pass over the source.
import { BedError, type BedPath, fail } from '../../core/model/errors.js';
import type { BedHandler } from '../../core/model/tokens.js';
import type { Bytes } from '../../core/model/value-classes.js';
import { pulledStream } from '../../core/streams/channel.js';
import { makeIterable } from '../../core/streams/iterate.js';
import { copyOf } from '../../core/wire/bytes.js';
import { toUtf8 } from '../../core/wire/utf8.js';
import type { PartOptions } from './ingest-options.js';
import { refusing } from './refusing.js';
import type { RowUse } from './row-parser.js';
import { Scan } from './scan.js';
import type { BedSource } from './source-reader.js';

/** A string or binary of the input. */
export interface BedPart {
  /** The keys and indexes that lead to it. */
  path: BedPath;
  /** The values that `context` names. A value may be shared with other parts, so do not change one that is an object. */
  context: Record<string, unknown>;
  /** Its size in bytes. This is undefined for the rich profile's chunked data. */
  byteLength: number | undefined;
  /** Its bytes. Read them before you go on to the next part. */
  body: ReadableStream<Bytes>;
}

/** A part's head, a piece of its content, or its end. */
type PartEvent = Omit<BedPart, 'body'> | Uint8Array | 'end';

/** What to make of each selected value. */
function partUse(scan: Scan, emit: (event: PartEvent) => void): RowUse {
  let isAbsent = false;
  const refuser = refusing((found, isContainer) =>
    scan.parser.refuse(`Expected a string or binary, but found ${found}`, isContainer),
  );
  function start(byteLength: number | undefined): void {
    const { selector, values } = scan.parser;
    isAbsent = false;
    emit({ path: selector.path(), context: { ...values.contextOfRow(selector.setsAhead[0]) }, byteLength });
  }
  const handler: BedHandler = {
    ...refuser,
    stringStart: start,
    binaryStart: start,
    // The source may reuse its chunk, of which bytes are a view.
    chunk: (piece) => emit(typeof piece === 'string' ? toUtf8(piece) : copyOf(piece)),
    value(value, kind) {
      isAbsent = kind === 'null' && scan.parser.selector.setsAhead[0].isOptional;
      if (isAbsent) return;
      if (typeof value !== 'string' && kind !== 'binary') refuser.value?.(value, kind);
      const bytes = typeof value === 'string' ? toUtf8(value) : (value as Uint8Array);
      start(bytes.length);
      if (bytes.length) emit(bytes);
    },
  };
  return { handler, firstBuilt: Infinity, onRow: () => emit('end'), isAbsent: () => isAbsent };
}

async function* eventsOf(scan: Scan): AsyncGenerator<PartEvent, undefined> {
  const ready: PartEvent[] = [];
  const emit = (event: PartEvent) => {
    ready.push(event);
    scan.parser.tokenizer.pause();
  };
  await scan.open(partUse(scan, emit));
  while (await scan.feed()) while (!scan.run()) yield* ready.splice(0);
  scan.finish();
}

class PartReader {
  private readonly events: AsyncGenerator<PartEvent, undefined>;
  /** Counts the requests for a part. A body can be read only until the next. */
  private turn = 0;

  constructor(private readonly scan: Scan) {
    this.events = eventsOf(scan);
  }

  /** A failure closes the source, so that the body and the stream of parts both report it. */
  private async nextEvent(): Promise<PartEvent | undefined> {
    const { source } = this.scan;
    try {
      const { value } = await this.events.next();
      source.checkOpen();
      return value;
    } catch (error) {
      source.close(error);
      throw error;
    }
  }

  async nextPart(): Promise<IteratorResult<BedPart, void>> {
    this.turn++;
    for (let event = await this.nextEvent(); event; event = await this.nextEvent())
      if (event !== 'end' && 'path' in event) return { value: { ...event, body: this.body(event.path) } };
    return { done: true, value: undefined };
  }

  private body(path: BedPath): ReadableStream<Bytes> {
    const { turn } = this;
    const read = async () => {
      if (turn !== this.turn)
        throw new BedError(
          'closed',
          'This part has been passed; read its body before you go on to the next',
          { path },
        );
      const event = await this.nextEvent();
      return { done: event === 'end', value: event as Bytes };
    };
    return makeIterable(pulledStream(read, () => {}));
  }
}

/**
 * Reads the strings or binaries that `select` names, each as a stream of its bytes, with its context.
 *
 * @example
 * const options = { select: '$.files[*].data', context: { name: '$.files[*].name' } };
 * for await (const { context, body } of readParts(request, options)) await save(context.name, body);
 */
export function readParts(source: BedSource, options: PartOptions = {}): ReadableStream<BedPart> {
  if (typeof options.select === 'object')
    fail('invalid-option', "select must be one path, such as '$.files[*].data'");
  const scan = new Scan(source, { ...options, schema: undefined, trailers: {}, from: null, to: null });
  const parts = new PartReader(scan);
  return scan.source.streamOf(() => parts.nextPart());
}
