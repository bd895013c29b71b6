// Takes the parts out of a value. The rest is copied, with null in the place of each part, so no getter runs twice.
import { usesToJson } from '../../../core/encode/to-json-method.js';
import { CONTAINS_ITSELF } from '../../../core/encode/walker.js';
import { defineOwn } from '../../../core/model/define-own.js';
import { BedError, type BedErrorCode } from '../../../core/model/errors.js';
import type { BedProfile } from '../../../core/model/profile.js';
import { claimedName, isForCodec, isPlainArray, type Members, typeOf } from '../../../core/model/type-of.js';
import { isSource } from '../../../core/streams/nested-sources.js';
import { Kind, MAX_PARTS, type PartKind } from '../frame-layout.js';

/** This keeps the call stack short. The writer takes what lies deeper, and refuses any part there. */
const MAX_SEARCH_DEPTH = 1000;

export interface Part {
  kind: PartKind;
  path: (string | number)[];
  source: object;
}

/** `type` is from `typeOf`. */
export function partKindOf(value: object, type: string): PartKind | undefined {
  if (type === 'BedDeferred' || typeof (value as Members).then === 'function') return Kind.Value;
  // People use `toJSON` to hide things, so it wins here as it does in any message.
  if (usesToJson(value, type)) return undefined;
  if (type === 'Blob') return Kind.Bytes;
  return isSource(value) ? Kind.Rows : undefined;
}

/** Whether it is an object literal of any realm, or has no prototype, and is written as its properties. */
function isRecord(value: object): value is Members {
  const prototype = Object.getPrototypeOf(value);
  const isLiteral = !prototype || !Object.getPrototypeOf(prototype);
  return (
    isLiteral &&
    claimedName(value) === 'Object' &&
    !usesToJson(value, 'Object') &&
    !(Symbol.iterator in value)
  );
}

export class PartFinder {
  readonly parts: Part[] = [];
  private readonly path: Part['path'] = [];
  private readonly ancestors = new Set<object>();
  private readonly rowSources = new Set<object>();
  private readonly codecs: Parameters<typeof isForCodec>[1][];

  constructor({ tags, extensions }: BedProfile) {
    this.codecs = [...tags, ...extensions];
  }

  withoutParts(value: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (this.codecs.some((codec) => isForCodec(value, codec))) return value;
    const kind = partKindOf(value, typeOf(value));
    if (kind) return this.take(kind, value);
    if (this.path.length >= MAX_SEARCH_DEPTH || !(isPlainArray(value) || isRecord(value))) return value;
    if (this.ancestors.has(value)) this.refuse('unsupported-value', CONTAINS_ITSELF);
    this.ancestors.add(value);
    const copy = Array.isArray(value) ? value.map(this.child, this) : this.copyOf(value);
    this.ancestors.delete(value);
    return copy;
  }

  private copyOf(record: Members): Members {
    const copy = {};
    for (const key of Object.keys(record)) defineOwn(copy, key, this.child(record[key], key));
    return copy;
  }

  private child(value: unknown, step: string | number): unknown {
    this.path.push(step);
    const copy = this.withoutParts(value);
    this.path.pop();
    return copy;
  }

  private take(kind: PartKind, source: object): null {
    if (this.rowSources.has(source))
      this.refuse('unsupported-value', 'This source is in the value twice, but can be read only once');
    if (kind === Kind.Rows) this.rowSources.add(source);
    if (this.parts.push({ kind, path: [...this.path], source }) > MAX_PARTS)
      this.refuse('limit', `A live value has at most ${MAX_PARTS} parts; send them as the rows of one part`);
    return null;
  }

  private refuse(code: BedErrorCode, reason: string): never {
    throw new BedError(code, reason, { path: this.path });
  }
}
