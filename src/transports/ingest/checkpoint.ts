// A checkpoint as text: `bed1.<table>.<state>.<checksum>`. docs/checkpoints.md specifies it.
import { decode } from '../../core/decode/decode.js';
import type { SavedTable } from '../../core/decode/machine/table-snapshot.js';
import { encode } from '../../core/encode/encode.js';
import { fail } from '../../core/model/errors.js';
import { UNLIMITED_READING } from '../../core/model/options.js';
import { toUtf8 } from '../../core/wire/utf8.js';
import { base64Text } from '../../json/dialects.js';
import { hashOf } from './guard.js';
import { isSavedState, isSavedTable, refuseCheckpoint, type SavedState } from './saved-state.js';

export interface Checkpoint {
  table: SavedTable;
  state: SavedState;
}

const VERSION = 'bed1';

/** Both parts are standard BED, so neither can stand for more than its size. */
const READING = { ...UNLIMITED_READING, maxDepth: 8, maxSymbols: 256 };

function textOf(part: SavedTable | SavedState): string {
  return base64Text(encode(part)).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

function partOf(text: string): unknown {
  const binary = atob(text.replaceAll('-', '+').replaceAll('_', '/'));
  return decode(
    Uint8Array.from(binary, (character) => character.charCodeAt(0)),
    READING,
  );
}

const hex = (hash: number) => hash.toString(16).padStart(8, '0');

/** A table can be large, and is often the same from one checkpoint to the next. */
const heads = new WeakMap<SavedTable, { text: string; hash: number }>();

export function checkpointText({ table, state }: Checkpoint): string {
  let head = heads.get(table);
  if (!head) {
    const text = `${VERSION}.${textOf(table)}.`;
    head = { text, hash: hashOf(toUtf8(text)) };
    heads.set(table, head);
  }
  const rest = `${textOf(state)}.`;
  return head.text + rest + hex(hashOf(toUtf8(rest), head.hash));
}

export function parseCheckpoint(
  option: 'from' | 'to',
  text: string | null | undefined,
): Checkpoint | undefined {
  if (text === undefined || text === null) return undefined;
  if (typeof text !== 'string') fail('invalid-option', `${option} must be a checkpoint, which is a string`);
  const [version, tableText, stateText, checksum, extra] = text.split('.', 5);
  if (version !== VERSION && /^bed\d+$/.test(version)) refuseCheckpoint('is of a later version of bed-codec');
  const isIntact = extra === undefined && checksum === hex(hashOf(toUtf8(text.slice(0, -8))));
  if (version !== VERSION || !isIntact) refuseCheckpoint('is damaged');
  let parts: unknown[];
  try {
    parts = [partOf(tableText), partOf(stateText)];
  } catch (cause) {
    refuseCheckpoint('is damaged', cause);
  }
  const [table, state] = parts;
  if (!isSavedTable(table) || !isSavedState(state)) refuseCheckpoint('is damaged');
  if (state.position.rows > state.rows || state.position.offset > state.offset)
    refuseCheckpoint('is damaged');
  return { table, state };
}
