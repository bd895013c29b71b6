// Reads a checkpoint from its text: `bed<version>.<table>.<state>.<checksum>`. docs/checkpoints.md specifies it.
import type { SavedTable } from '../../core/decode/machine/table-snapshot.js';
import { decodeAll } from '../../core/decode/parser.js';
import { fail } from '../../core/model/errors.js';
import { UNLIMITED_READING } from '../../core/model/options.js';
import { toUtf8 } from '../../core/wire/utf8.js';
import { guardStart, hashOf } from './guard.js';
import { isSavedState, isSavedTable, refuseCheckpoint, type SavedState } from './saved-state.js';

export interface Checkpoint {
  table: SavedTable;
  state: SavedState;
}

const VERSIONS = ['bed1', 'bed2'];

/** The first version is written wherever it will do, so that earlier releases can read it. */
export const versionOf = ({ select, member }: SavedState) =>
  VERSIONS[typeof select === 'string' && !member ? 0 : 1];

/** Both parts are standard BED, so neither can stand for more than its size. */
const READING = { ...UNLIMITED_READING, maxDepth: 8, maxSymbols: 256 };

/** Gives undefined, which no part may be, unless the text holds exactly one message. */
function partOf(text: string): unknown {
  const binary = atob(text.replaceAll('-', '+').replaceAll('_', '/'));
  const [part, ...more] = decodeAll(
    Uint8Array.from(binary, (character) => character.charCodeAt(0)),
    READING,
  );
  return more.length ? undefined : part;
}

export const checksumText = (hash: number) => hash.toString(16).padStart(8, '0');

export function parseCheckpoint(
  option: 'from' | 'to',
  text: string | null | undefined,
): Checkpoint | undefined {
  if (text === undefined || text === null) return undefined;
  if (typeof text !== 'string') fail('invalid-option', `${option} must be a checkpoint, which is a string`);
  const [version, tableText, stateText, checksum, extra] = text.split('.', 5);
  if (!VERSIONS.includes(version) && /^bed\d+$/.test(version))
    refuseCheckpoint('is of a later version of bed-codec');
  const isIntact = extra === undefined && checksum === checksumText(hashOf(toUtf8(text.slice(0, -8))));
  if (!isIntact) refuseCheckpoint('is damaged');
  let parts: unknown[];
  try {
    parts = [partOf(tableText), partOf(stateText)];
  } catch (cause) {
    refuseCheckpoint('is damaged', cause);
  }
  const [table, state] = parts;
  if (!isSavedTable(table) || !isSavedState(state) || version !== versionOf(state))
    refuseCheckpoint('is damaged');
  const { position, rows, offset, member } = state;
  if (
    position.rows > rows ||
    position.offset > offset ||
    (member && member.contentOffset > guardStart(position.offset))
  )
    refuseCheckpoint('is damaged');
  return { table, state };
}
