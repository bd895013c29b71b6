// The tokenizer's fast case: a run of the commonest items, well within the chunk and the limit on bytes.
//
// It works on the tokenizer's own stack, and does to it just what a `step` for each item would. It only leaves
// out the checks that cannot fail there. Before any other item it returns, and `step` takes that one.
import { KEY_OVERHEAD } from '../../limits/ledger.js';
import type { ValueKind } from '../../model/tokens.js';
import { Bound, FIXED_BYTES, Lead } from '../../wire/lead.js';
import type { Input } from '../input/input.js';
import type { CanonicalCheck } from './canonical.js';
import type { Nesting } from './nesting.js';

/** Room for a key's id, and then for any atom here with the items that it promises. */
const MARGIN = 4 + Bound.Short;

interface Tokenizing {
  readonly input: Input;
  readonly nesting: Nesting;
  readonly canonical: CanonicalCheck | undefined;
  readonly isPaused: boolean;
}

/**
 * The caller has made sure that a container is open, that no item is under way, and that nothing is being held,
 * built or cached. This is one function so that the position, and the count of bytes with it, can stay in a
 * local variable.
 */
export function readPlainItems(tokenizer: Tokenizing): void {
  const { input, nesting, canonical } = tokenizer;
  const { bytes, view, base, symbols, ledger, settings, pos: start } = input;
  const { handler } = nesting;
  const hasForms = settings.profile.plugin !== undefined;
  const symbolKind = settings.profile.hasRichTypes ? 'string' : 'symbol';
  const hasBigints = settings.integers === 'bigint';
  const holdsKeys = settings.duplicateKeys === 'error';
  const maxStringBytes = Math.min(settings.chunkSize, 0xff) | 0;
  // The bytes are charged at the end. A record's keys count a byte each, though they take none.
  let safeEnd = (Math.min(input.end, start + ledger.byteRoom(), 2 ** 30) | 0) - MARGIN;
  let impliedKeys = 0;
  let pos = start;
  let { frame } = nesting;

  while (tokenizer.isPaused === false) {
    if (frame.index === frame.size) {
      nesting.close();
      frame = nesting.frame;
      if (frame.parent === undefined || frame.driver !== undefined) break;
      continue;
    }
    if (pos >= safeEnd) break;

    if (frame.atKey === true) {
      if (frame.impliedKeys === undefined) {
        const lead = bytes[pos];
        if (lead < Lead.ShortId || lead >= Lead.SmallInt) break;
        nesting.start = base + pos;
        input.pos = pos + 1;
        const id = input.id(lead);
        if (id >= symbols.count) break;
        if (lead >= Lead.LongId) canonical?.longId(id);
        const entry = symbols.entries[id];
        if (typeof entry === 'string' || !nesting.followShape(frame, entry)) break;
        pos = input.pos;
      } else {
        const name = frame.impliedKeys[frame.index];
        nesting.start = frame.offset;
        if (name.kind !== 'symbol' || !nesting.followShape(frame, name)) break;
        impliedKeys++;
        safeEnd--;
      }
      if (tokenizer.isPaused !== false) break;
    }

    const lead = bytes[pos];
    let next = pos + 1;
    let value: unknown;
    let kind: ValueKind = 'integer';
    nesting.start = base + pos;
    if (lead >= Lead.ShortId && lead < Lead.SmallInt) {
      input.pos = next;
      const id = input.id(lead);
      if (id >= symbols.count) break;
      if (lead >= Lead.LongId) canonical?.longId(id);
      const entry = symbols.entries[id];
      value = typeof entry === 'string' ? entry : entry.value;
      if (value === undefined) break;
      kind = typeof value === 'string' ? symbolKind : value === null ? 'null' : 'boolean';
      next = input.pos;
    } else if (lead >= Lead.ShortMap) {
      const size = lead & Bound.Short;
      const isMap = lead < Lead.ShortArray;
      if (hasForms && !isMap) break;
      input.pos = pos = next;
      ledger.checkDepth(frame.depth);
      if (isMap && holdsKeys) ledger.chargeKeys(0, size * KEY_OVERHEAD);
      frame = nesting.push(isMap ? 'map' : 'array', size);
      if (isMap) handler.mapStart?.(size);
      else handler.arrayStart?.(size);
      continue;
    } else if (lead === Lead.String8) {
      const size = bytes[next];
      next += 1 + size;
      if (size > maxStringBytes || next > safeEnd) break;
      value = input.text(pos + 2, next);
      kind = 'string';
    } else {
      if (lead >= Lead.SmallInt) value = (lead << 26) >> 26;
      else {
        if (lead === Lead.Int8) value = view.getInt8(next);
        else if (lead === Lead.Int16) value = view.getInt16(next);
        else if (lead === Lead.Int32) value = view.getInt32(next);
        else if (lead === Lead.Int64) value = input.int64(next);
        else if (lead === Lead.Float) value = view.getFloat64(next);
        else break;
        if (lead === Lead.Float) kind = 'float';
        next += FIXED_BYTES[lead];
        canonical?.scalar(value, kind, pos, next);
      }
      if (hasBigints && kind === 'integer') value = BigInt(value as number);
    }
    input.pos = pos = next;
    handler.value?.(value, kind);
    frame.advance();
  }
  input.pos = pos;
  ledger.chargeBytes(pos - start + impliedKeys);
}
