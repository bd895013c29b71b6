// Finds a repeat among more keys than memory should hold. They are dealt into buckets by their hash, and kept in a
// temporary file. Equal keys meet in one bucket, and the buckets are checked one at a time.
import { KEY_OVERHEAD } from '../../core/limits/ledger.js';
import { MIB } from '../../core/model/options.js';
import type { ManyKeys } from '../../json/json-reader.js';
import { Spool } from '../temporary-file.js';

const BUCKETS = 1024;
const MAX_HELD_BYTES = 4 * MIB;

function bucketOf(key: string): number {
  let hash = 0;
  for (let index = 0; index < key.length; index++)
    hash = Math.imul(hash + key.charCodeAt(index), 0x9e3779b1) ^ (hash >>> 15);
  return (hash >>> 16) % BUCKETS;
}

export class SpooledKeys implements ManyKeys {
  private readonly spool = new Spool();
  private readonly held: string[][] = Array.from({ length: BUCKETS }, () => []);
  private heldBytes = 0;
  /** For each time that the buckets were saved, the offsets at which they start, and then where the last ends. */
  private readonly saves: number[][] = [];

  add(key: string): void {
    this.held[bucketOf(key)].push(key);
    this.heldBytes += key.length + KEY_OVERHEAD;
    if (this.heldBytes >= MAX_HELD_BYTES) this.save();
  }

  private save(): void {
    const { spool } = this;
    const parts = this.held.map((keys) => Buffer.from(JSON.stringify(keys.splice(0))));
    let end = spool.size;
    this.saves.push([end, ...parts.map(({ length }) => (end += length))]);
    spool.append(Buffer.concat(parts));
    this.heldBytes = 0;
  }

  private *keysIn(bucket: number): Generator<string> {
    for (const offsets of this.saves)
      yield* JSON.parse(this.spool.read(offsets[bucket], offsets[bucket + 1]).toString());
    yield* this.held[bucket];
  }

  findRepeat(): string | undefined {
    try {
      for (let bucket = 0; bucket < BUCKETS; bucket++) {
        const seen = new Set<string>();
        for (const key of this.keysIn(bucket)) if (seen.size === seen.add(key).size) return key;
      }
      return undefined;
    } finally {
      this.spool.close();
    }
  }
}
