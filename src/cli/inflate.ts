import { createGunzip } from 'node:zlib';

/**
 * Inflates every member of a gzip file. zlib stops without a word at a zero byte after a member, as tapes and
 * block devices leave, so each run of members gets an inflater of its own.
 */
export async function* gunzipped(source: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]();
  const next = async (): Promise<Uint8Array | undefined> => (await chunks.next()).value;
  let chunk = await next();
  while (chunk) {
    const start = chunk.findIndex((byte) => byte !== 0);
    if (start < 0) {
      chunk = await next();
      continue;
    }
    const gunzip = createGunzip({ chunkSize: 65_536 });
    let fed = 0;
    const feed = async () => {
      for (chunk = chunk?.subarray(start); chunk; chunk = await next()) {
        fed += chunk.length;
        await new Promise((resolve) => gunzip.write(chunk, resolve));
        if (gunzip.bytesWritten < fed) return;
      }
      gunzip.end();
    };
    feed().catch((error) => gunzip.destroy(error));
    yield* gunzip;
    chunk = chunk?.subarray(chunk.length - (fed - gunzip.bytesWritten));
  }
}
