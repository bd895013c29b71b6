import type { Output } from '../../../core/wire/output.js';
import { type Form, leadOfForm, Marker } from '../forms.js';

/** Writes the array header and the marker with which a form starts. */
export function writeFormHead(out: Output, form: Form): void {
  const pos = out.reserve(1 + Marker.Size);
  out.view.setUint32(pos, (leadOfForm(form) << 24) | (Marker.Lead << 16) | (Marker.Type << 8) | form);
  out.pos = pos + 1 + Marker.Size;
}
