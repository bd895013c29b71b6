// Checks the canonical form as bytes arrive. Common atoms are checked by rule. The rest, and the order of
// keys, are checked by writing them again as the writer would.
import type { Shape } from '../../caches/shapes.js';
import { Ledger } from '../../limits/ledger.js';
import type { BedDecimal } from '../../model/decimal.js';
import { isTextKind, type KeyKind } from '../../model/tokens.js';
import { type BedExtension, type BedLink, isReservedName } from '../../model/values.js';
import { compareBytes } from '../../wire/bytes.js';
import { Bound, FIXED_BYTES, Lead } from '../../wire/lead.js';
import { Output } from '../../wire/output.js';
import { fitsSymbol, SymbolWriter } from '../../wire/symbol-writer.js';
import type { Input } from '../input/input.js';
import type { Frame, KeyItem, KeyRange } from './frame.js';

function write(symbols: SymbolWriter, [value, kind, isKey]: KeyItem): Uint8Array {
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

const textKey = (text: unknown): KeyRange => [[[text, 'string', true]], 0, 1];

/** For each of the three narrowest integers after the lead byte, the bound of the form before it. */
const NARROWER_INTEGERS = [32, 0x80, 0x8000];

export class CanonicalCheck {
  private names = new Set<string>();
  /** Each writes one of two keys that are being compared, as a message of its own. */
  private readonly writers: SymbolWriter[] = [];
  private log: KeyItem[] = [];
  private readonly openKeys: number[] = [];

  constructor(private readonly input: Input) {}

  /** Call when the table is back at its start. */
  restart(): void {
    this.names = new Set();
  }

  refuse(what: string): never {
    return this.input.ledger.fail('not-canonical', `The canonical form has no ${what}`);
  }

  size(lead: number, size: number): void {
    if (lead > Bound.Short || lead === Lead.String8) return;
    const width = FIXED_BYTES[lead] - (lead < Lead.Blob8 ? 0 : 1);
    const narrower = lead === Lead.Map16 || lead === Lead.Array16 ? Bound.Short + 1 : 16 ** width;
    if (width > 1 && lead !== Lead.Binary16 && size < narrower)
      this.refuse('size that is wider than it needs');
  }

  /** `start` and `end` are where the scalar lies in the input. */
  scalar(value: unknown, kind: KeyKind, start: number, end: number): void {
    const { bytes } = this.input;
    const lead = bytes[start];
    let isCanonical = lead >= Lead.SmallInt || (lead === Lead.Float && !Number.isNaN(value));
    if (lead >= Lead.Int8 && lead <= Lead.Int32) {
      const bound = NARROWER_INTEGERS[lead - Lead.Int8];
      isCanonical = (value as number) >= bound || (value as number) < -bound;
    } else if (!isCanonical) {
      isCanonical =
        compareBytes(write(this.writer(0), [value, kind, false]), bytes.subarray(start, end)) === 0;
    }
    if (!isCanonical) this.refuse(`${kind} with these bytes; it has other bytes for this value`);
  }

  longId(id: number): void {
    if (id <= Bound.Short) this.refuse('id that is wider than it needs');
  }

  definition(lead: number, size: number, text: string, isKey: boolean): void {
    const isLate = isKey && !isReservedName(text) && this.input.symbols.count > Bound.AutomaticSymbols;
    const isKnown = this.names.has(text) || text === 'true' || text === 'false';
    if (isLate) this.refuse('symbol for a new key once the table has 8,000 entries');
    if (isKnown) this.refuse('second definition of a name');
    if (lead === Lead.Symbol8 && size <= Bound.Short) this.refuse('size that is wider than it needs');
    this.names.add(text);
  }

  /** Whether a shape's last key may follow the one before it. */
  isInOrder(shape: Shape): boolean {
    const parent = shape.parent as Shape;
    shape.isInOrder ??= !parent.parent || this.compare(textKey(parent.key), textKey(shape.key)) < 0;
    return shape.isInOrder;
  }

  /** Call for each scalar and container that is, or is in, a key for which no shape vouches. */
  record(value: unknown, kind: KeyKind, isKey: boolean): void {
    if (isKey) {
      if (kind === 'string' && this.couldBeSymbol(value as string))
        this.refuse('string for a key that can be a symbol');
      if (!this.openKeys.length) this.log = [];
      this.openKeys.push(this.log.length);
    }
    this.log.push([value, kind, isKey]);
  }

  private couldBeSymbol(text: string): boolean {
    const hasRoom = this.input.symbols.count < Bound.AutomaticSymbols;
    return !isReservedName(text) && (this.names.has(text) || (hasRoom && fitsSymbol(text)));
  }

  /** Call when such a key is complete, before the frame has taken it. */
  endKey(frame: Frame): void {
    const key: KeyRange = [this.log, this.openKeys.pop() as number, this.log.length];
    if (frame.index > 0 && this.compare(frame.previousKey ?? textKey(frame.key), key) > 0)
      this.refuse('keys out of order');
    frame.previousKey = key;
  }

  private writer(side: number): SymbolWriter {
    if (!this.writers[side]) {
      // The parser enforces the limit itself, at the right place.
      const settings = { ...this.input.settings, maxSymbols: Infinity };
      this.writers[side] = new SymbolWriter(new Output(settings), new Ledger(settings));
    }
    return this.writers[side];
  }

  /** No item's bytes are a prefix of another's, so the first items that differ decide. */
  private compare(left: KeyRange, right: KeyRange): number {
    let order = 0;
    for (let index = 0; !order && left[1] + index < left[2]; index++) {
      const [leftBytes, rightBytes] = [left, right].map(([log, start], side) => {
        const writer = this.writer(side);
        const item = log[start + index];
        if (index) return write(writer, item);
        writer.truncate();
        if (writer.entries.size > Bound.NameBytes) writer.prune();
        return write(writer, isTextKind(item[1]) ? [item[0], 'string', false] : item);
      });
      order = compareBytes(leftBytes, rightBytes);
    }
    return order;
  }
}
