// Node's zlib can be flushed, paused and run on other threads, which the compression streams of the web cannot. Node,
// Bun, Deno and current workerd have it. It is asked for, not imported, so that this can be bundled for any runtime.
import type * as NodeZlib from 'node:zlib';

/** Zstandard came with Node 22.15. */
export type Zlib = typeof NodeZlib & {
  createZstdDecompress?(options: NodeZlib.ZlibOptions): NodeZlib.Gunzip;
};

export function findZlib(): Zlib | undefined {
  try {
    return globalThis.process?.getBuiltinModule?.('node:zlib');
  } catch {
    // Next.js's edge runtime has the function, and throws if it is called.
    return undefined;
  }
}
