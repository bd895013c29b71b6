// Typed JSON spells a map as an object or as pairs, depending on keys that have yet to come. Tokens are
// held back until the last key settles it. If too many pile up first, pairs are used: they suit any map.

import { type BedHandler, type BedToken, isTextKind } from '../core/model/tokens.js';
import { BedExtension } from '../core/model/value-classes.js';
import { sendToken, tokenMaker } from '../core/tokens/token-objects.js';
import { copyOf } from '../core/wire/bytes.js';
import type { MapForm, TextWriter } from './text-writer.js';

interface HeldMap {
  type: 'map';
  form: MapForm | undefined;
  keysDue: number;
}

/** How much may be held back, roughly in bytes of memory. */
const MAX_HELD = 8 * 2 ** 20;
const TOKEN_WEIGHT = 64;

export function withMapForms(writer: TextWriter): BedHandler {
  /** An entry for each open start token. */
  const open: (HeldMap | undefined)[] = [];
  let held: (BedToken | HeldMap)[] = [];
  let next = 0;
  let weight = 0;

  function release(): void {
    for (; next < held.length; next++) {
      const token = held[next];
      if (token.type !== 'map') sendToken(token, writer);
      else if (token.form || weight > MAX_HELD) {
        token.form ??= 'pairs';
        writer.openMap(token.form);
      } else return;
    }
    held = [];
    next = weight = 0;
  }

  return tokenMaker((token) => {
    const map = open.at(-1);
    if (token.type === 'key' && map) {
      if (!isTextKind(token.kind) || (token.value as string).startsWith('$')) map.form ??= 'pairs';
      if (--map.keysDue === 0) map.form ??= 'object';
    }
    if (token.type === 'mapStart') {
      const form = token.asMap ? 'Map' : token.size ? undefined : 'object';
      open.push({ type: 'map', form, keysDue: token.size });
      held.push(open.at(-1) as HeldMap);
    } else {
      if (token.type === 'end') open.pop();
      else if (token.type.endsWith('Start')) open.push(undefined);
      else if (token.type === 'chunk' && typeof token.value !== 'string') token.value = copyOf(token.value);
      held.push(token);
    }
    weight += TOKEN_WEIGHT + contentSize(token);
    release();
  });
}

function contentSize(token: BedToken): number {
  const content = token.type === 'link' ? token.href : 'value' in token ? token.value : undefined;
  if (typeof content === 'string') return content.length;
  const bytes = content instanceof BedExtension ? content.data : content;
  return ArrayBuffer.isView(bytes) ? bytes.byteLength : 0;
}
