// In the rich profile an array may turn out to be a form or a record, which its first item decides.
// The bytes that decide it are made part of the array's atom. They always belong to the same message,
// so waiting for them holds back nothing that is complete.

import type { Input } from '../../../core/decode/input/input.js';
import { isArrayLead, isMapLead, Lead } from '../../../core/wire/lead.js';
import { Form, leadOfForm, Marker } from '../forms.js';
import { bindingAt } from './binding.js';

/** Where the container header at `pos` ends, or its one byte if it is no container. */
function headerEnd(input: Input, pos: number): number {
  const isContainer = pos < input.end && (isArrayLead(input.bytes[pos]) || isMapLead(input.bytes[pos]));
  return pos + (isContainer ? input.atomSize(pos) : 1);
}

/** The size of the atom of the array that is next. If that reaches past the input's end, it may be a lower bound. */
export function arrayAtomSize(input: Input): number {
  const { bytes, pos, end } = input;
  const lead = bytes[pos];
  const head = input.atomSize(pos);
  const first = pos + head;
  if (first > end) return head;
  if (head === 1 ? lead === Lead.ShortArray : bytes.subarray(pos + 1, first).every((byte) => !byte))
    return head;
  if (first === end) return head + 1;

  if (bytes[first] === Marker.Lead) {
    if (first + Marker.Size > end) return head + Marker.Size;
    if (bytes[first + 1] !== Marker.Type) return head;
    const form = bytes[first + 2];
    const endsAtMarker = lead !== leadOfForm(form) || form === Form.Tag || form === Form.RegExp;
    return endsAtMarker ? head + Marker.Size : headerEnd(input, first + Marker.Size) - pos;
  }
  if (bytes[first] === leadOfForm(Form.Shape)) {
    const marker = [Marker.Lead, Marker.Type, Form.Shape];
    for (const [index, byte] of marker.entries()) {
      if (first + 1 + index === end) return head + 2 + index;
      if (bytes[first + 1 + index] !== byte) return head;
    }
    return headerEnd(input, first + 1 + Marker.Size + 1) - pos;
  }
  if (bytes[first] < Lead.ShortId || bytes[first] >= Lead.SmallInt) return head;
  const idSize = input.atomSize(first);
  return first + idSize > end || bindingAt(input, first)?.keys ? head + idSize : head;
}
