// Inflates one compressed stream, no further than its output is read. So data that inflates hugely takes little memory.
import type { Gunzip } from 'node:zlib';
import { cancelStream } from '../core/streams/chunks.js';
import type { ByteCursor } from './byte-cursor.js';
import { findZlib } from './zlib.js';

export type Inflated = AsyncGenerator<Uint8Array, undefined>;

/** Throws for data that cannot be inflated. `isCut` says that it was good until it ended too soon. */
export type RefuseData = (cause: unknown, isCut: boolean) => never;

/** Some inflaters do all of a slice at once, and deflate can give a thousand bytes for one. */
export const SLICE_BYTES = 8192;

const CREATORS = {
  gzip: 'createGunzip',
  deflate: 'createInflate',
  'deflate-raw': 'createInflateRaw',
  zstd: 'createZstdDecompress',
} as const;

/**
 * Where the runtime has zlib, this leaves the cursor just past the compressed data. Elsewhere the data must be all
 * that is left. An error of the cursor's source passes through.
 */
export function inflate(input: ByteCursor, format: keyof typeof CREATORS, refuse: RefuseData): Inflated {
  const inflater = findZlib()?.[CREATORS[format]]?.({ chunkSize: 65_536 });
  if (inflater) return throughZlib(input, inflater, refuse);
  return throughWebStream(input, new DecompressionStream(format as CompressionFormat), refuse);
}

/** An error empties a stream. So more is fed only once all the output has been taken. */
async function* throughZlib(input: ByteCursor, inflater: Gunzip, refuse: RefuseData): Inflated {
  let state = 'idle' as 'idle' | 'inflating' | 'ending' | 'done';
  let failure: [cause: unknown] | undefined;
  let wake = () => {};
  const enter = (next: typeof state) => {
    state = next;
    wake();
  };
  inflater.on('readable', () => wake());
  inflater.on('end', () => state === 'ending' && enter('done'));
  inflater.on('error', (cause) => {
    failure = [cause];
    wake();
  });

  function feed(slice: Uint8Array): void {
    const before = inflater.bytesWritten;
    state = slice.length ? 'inflating' : 'ending';
    if (state === 'ending') inflater.end();
    else
      inflater.write(slice, (error) => {
        if (error) return;
        const used = inflater.bytesWritten - before;
        input.skip(used);
        enter(used < slice.length ? 'done' : 'idle');
      });
  }

  try {
    for (;;) {
      const output = inflater.read();
      if (output) yield output;
      else if (failure) refuse(failure[0], state === 'ending');
      else if (state === 'done') return;
      else if (state === 'idle') feed((await input.peek()).subarray(0, SLICE_BYTES));
      else await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    inflater.destroy();
  }
}

async function* throughWebStream(
  input: ByteCursor,
  stream: DecompressionStream,
  refuse: RefuseData,
): Inflated {
  const writer = stream.writable.getWriter();
  const reader = stream.readable.getReader();
  let feeding: Promise<void> | undefined;
  let isAllFed = false;

  async function feed(): Promise<void> {
    const slice = await input.read(SLICE_BYTES);
    isAllFed = !slice;
    // The reader reports what is wrong with the data.
    await (slice ? writer.write(new Uint8Array(slice)) : writer.close()).catch(() => {});
    feeding = undefined;
  }

  async function feedWhile(isWanted: () => boolean): Promise<void> {
    // Wait a moment before feeding more input, so that output which is ready is delivered first.
    await undefined;
    while (isWanted() && !isAllFed) {
      feeding ??= feed();
      await feeding;
    }
  }

  try {
    for (;;) {
      let isWanted = true;
      const stopFeeding = () => (isWanted = false);
      const reading = reader.read();
      reading.then(stopFeeding, stopFeeding);
      const next = reading.catch((cause) => refuse(cause, isAllFed));
      const { done, value } = await Promise.race([next, feedWhile(() => isWanted).then(() => next)]);
      if (done) return;
      yield value;
    }
  } finally {
    cancelStream(reader);
  }
}
