// Checks the canonical form as bytes arrive. It goes by the rules in docs/format.md, and shares no code with the
// writer, so a page that only decodes does not load that.
import type { Shape } from '../../caches/shapes.js';
import type { BedDecimal } from '../../model/decimal.js';
import type { KeyKind } from '../../model/tokens.js';
import { isReservedName } from '../../model/value-classes.js';
import { copyOf, PLAIN_NAN, readMagnitude } from '../../wire/bytes.js';
import { decimalBits } from '../../wire/decimal-layout.js';
import { Bound, FIXED_BYTES, Lead } from '../../wire/lead.js';
import { fitsSymbol } from '../../wire/utf8.js';
import type { Input } from '../input/input.js';
import type { Frame } from './frame.js';
import { compareKeys, type KeyItem, type KeyRange, textKey } from './key-order.js';

/** For each lead byte of an integer from `Int8` on, the bound of the next narrower form. */
const NARROWER_INTEGERS = [32, 0x80, 0x8000, 2 ** 31, 2 ** 63, 2 ** 63];

/** Whether the number, date or extension value from `start` to `end` has the only bytes that it may have. */
function isCanonicalScalar({ bytes, view }: Input, value: unknown, start: number, end: number): boolean {
  const lead = bytes[start];
  if (lead > Lead.Decimal) return true;
  if (lead === Lead.Float) return !Number.isNaN(value) || view.getBigUint64(start + 1) === PLAIN_NAN;
  if (lead === Lead.Decimal) return view.getBigUint64(start + 1) === decimalBits(value as BedDecimal);
  if (lead === Lead.Date) {
    const fraction = start + 1 + FIXED_BYTES[lead];
    return fraction === end || readMagnitude(bytes, fraction, end) % 10n !== 0n;
  }
  const bound = NARROWER_INTEGERS[lead - Lead.Int8];
  const isPadded = lead >= Lead.PositiveBignum && bytes[end - 1] === 0;
  return !isPadded && ((value as number) >= bound || (value as number) < -bound);
}

export class CanonicalCheck {
  private names = new Set<string>();
  private log: KeyItem[] = [];
  private readonly openKeys: number[] = [];
  /** The bytes of a scalar that has been checked, and is about to be recorded. */
  private atom: Uint8Array | undefined = undefined;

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

  /** `start` and `end` are where the scalar lies in the input. Set `isCompared` if `record` comes next. */
  scalar(value: unknown, kind: KeyKind, start: number, end: number, isCompared = false): void {
    if (!isCanonicalScalar(this.input, value, start, end))
      this.refuse(`${kind} with these bytes; it has other bytes for this value`);
    if (isCompared) this.atom = copyOf(this.input.bytes, start, end);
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
    shape.isInOrder ??= !parent.parent || compareKeys(textKey(parent.key), textKey(shape.key)) < 0;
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
    this.log.push(this.atom ? [this.atom, 'atom', isKey] : [value, kind, isKey]);
    this.atom = undefined;
  }

  private couldBeSymbol(text: string): boolean {
    const hasRoom = this.input.symbols.count < Bound.AutomaticSymbols;
    return !isReservedName(text) && (this.names.has(text) || (hasRoom && fitsSymbol(text)));
  }

  /** Call when such a key is complete, before the frame has taken it. */
  endKey(frame: Frame): void {
    const key: KeyRange = [this.log, this.openKeys.pop() as number, this.log.length];
    if (frame.index > 0 && compareKeys(frame.previousKey ?? textKey(frame.key), key) > 0)
      this.refuse('keys out of order');
    frame.previousKey = key;
  }
}
