// Checks the canonical form as bytes arrive, by writing each item again and comparing.

import { Ledger } from '../limits/ledger.js';
import type { BedDecimal } from '../model/decimal.js';
import type { Fail } from '../model/errors.js';
import type { Settings } from '../model/options.js';
import { isTextKind, type KeyKind } from '../model/tokens.js';
import type { BedExtension, BedLink } from '../model/values.js';
import { compareBytes } from '../wire/bytes.js';
import { Bound, FIXED_BYTES, Lead } from '../wire/lead.js';
import { Output } from '../wire/output.js';
import { SymbolWriter } from '../wire/symbol-writer.js';
import type { Frame } from './frame.js';

/** A scalar, or a container's size. */
type Item = [value: unknown, kind: KeyKind, isKey: boolean];

/** A key, as its place in a log that it shares with the keys around and within it. */
export type KeyRange = [log: Item[], start: number, end: number];

function write(symbols: SymbolWriter, [value, kind, isKey]: Item): Uint8Array {
  const { out } = symbols;
  out.pos = 0;
  if (kind === 'map') out.mapHead(value as number);
  else if (kind === 'array') out.arrayHead(value as number);
  else if (isKey && isTextKind(kind)) symbols.textKey(value as string);
  else if (kind === 'integer') out.bigint(BigInt(value as number));
  else if (kind === 'float') out.float(value as number);
  else if (kind === 'decimal') out.decimal(value as BedDecimal);
  else if (kind === 'string') out.string(value as string);
  else if (kind === 'binary') out.binary(value as Uint8Array);
  else if (kind === 'date') out.date(value as Date);
  else if (kind === 'extension') out.extension(value as BedExtension);
  else if (kind === 'link') symbols.link((value as BedLink).href, (value as BedLink).rel);
  else symbols.name(String(value));
  return out.bytes.subarray(0, out.pos);
}

export class CanonicalCheck {
  /** One table follows the message; the other two write keys as messages of their own. */
  private readonly outputs: SymbolWriter[];
  private log: Item[] = [];
  private readonly openKeys: number[] = [];

  constructor(
    settings: Settings,
    private readonly fail: Fail,
  ) {
    // The parser enforces the limit itself, at the right place.
    const unlimited = { ...settings, maxSymbols: Infinity };
    this.outputs = [0, 1, 2].map(() => new SymbolWriter(new Output(unlimited), new Ledger(unlimited)));
  }

  restart(): void {
    this.outputs[0].truncate();
    this.outputs[0].prune();
  }

  refuse(what: string): never {
    return this.fail('not-canonical', `The canonical form has no ${what}`);
  }

  size(lead: number, size: number): void {
    if (lead > Bound.Short) return;
    const width = FIXED_BYTES[lead] - (lead < Lead.Blob8 ? 0 : 1);
    const narrower = lead === Lead.Map16 || lead === Lead.Array16 ? Bound.Short + 1 : 16 ** width;
    if (width > 1 && lead !== Lead.Binary16 && size < narrower) this.refuse('wide sizes');
  }

  atom(item: Item, bytes: Uint8Array): void {
    if (compareBytes(write(this.outputs[0], item), bytes)) this.refuse(`such ${item[1]}`);
  }

  /** Call for each scalar and container that is, or is in, a key. */
  record(value: unknown, kind: KeyKind, isKey: boolean): void {
    if (isKey) {
      if (kind === 'string' && this.outputs[0].keyEntry(value as string, false))
        this.refuse('string for this key');
      if (!this.openKeys.length) this.log = [];
      this.openKeys.push(this.log.length);
    }
    this.log.push([value, kind, isKey]);
  }

  endKey(frame: Frame): void {
    const key: KeyRange = [this.log, this.openKeys.pop() as number, this.log.length];
    if (frame.previousKey && this.compare(frame.previousKey, key) > 0) this.refuse('keys out of order');
    frame.previousKey = key;
  }

  /** No item's bytes are a prefix of another's, so the first items that differ decide. */
  private compare(left: KeyRange, right: KeyRange): number {
    let order = 0;
    for (let index = 0; !order && left[1] + index < left[2]; index++) {
      const [leftBytes, rightBytes] = [left, right].map(([log, start], side) => {
        const output = this.outputs[side + 1];
        const item = log[start + index];
        if (index) return write(output, item);
        output.truncate();
        output.prune();
        return write(output, isTextKind(item[1]) ? [item[0], 'string', false] : item);
      });
      order = compareBytes(leftBytes, rightBytes);
    }
    return order;
  }
}
