// Writes the checkpoints of one read as text. Most of a large checkpoint is as it was in the one before: the table
// only grows, and a context lasts for many batches. So the bytes are made in *pieces*, and each keeps its text.
import type { SavedEntry, SavedTable } from '../../core/decode/machine/table-snapshot.js';
import { Writer } from '../../core/encode/writer.js';
import { DEFAULTS } from '../../core/model/options.js';
import { concat, NO_BYTES } from '../../core/wire/bytes.js';
import { base64Text } from '../../json/dialects.js';
import { type Checkpoint, checksumText, versionOf } from './checkpoint.js';
import { hashOfAscii } from './guard.js';
import type { SavedState } from './saved-state.js';

const ENTRIES_PER_PIECE = 256;
/** A named value of this size is a piece of its own. */
const MIN_PIECE_BYTES = 1024;

const base64Url = (bytes: Uint8Array) =>
  base64Text(bytes).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');

/** Base64 takes bytes in threes. So a piece lends none, one or two to the piece before, and has a text for each case. */
const knownTexts = new WeakMap<Uint8Array, string[]>();

function* textsOf(pieces: Uint8Array[]): Generator<string> {
  let rest: Uint8Array = NO_BYTES;
  for (const piece of pieces) {
    const lent = (3 - rest.length) % 3;
    rest = concat([rest, piece.subarray(0, lent)]);
    if (piece.length < lent) continue;
    const end = piece.length - ((piece.length - lent) % 3);
    const texts = knownTexts.get(piece) ?? [];
    texts[lent] ??= base64Url(piece.subarray(lent, end));
    knownTexts.set(piece, texts);
    yield base64Url(rest);
    yield texts[lent];
    rest = piece.subarray(end);
  }
  yield base64Url(rest);
}

interface HashedText {
  text: string;
  hash: number | undefined;
}

function extended({ text, hash }: HashedText, pieces: Uint8Array[]): HashedText {
  for (const more of [...textsOf(pieces), '.']) {
    text += more;
    hash = hashOfAscii(more, hash);
  }
  return { text, hash };
}

export class CheckpointWriter {
  private readonly writer = new Writer(DEFAULTS);
  /** The latest table, its pieces, and the text up to its end. */
  private table: SavedTable | undefined = undefined;
  private tablePieces: Uint8Array[] = [];
  private head!: HashedText;

  textOf({ table, state }: Checkpoint): string {
    if (table !== this.table) {
      const start = `${versionOf(state)}.`;
      this.head = extended({ text: start, hash: hashOfAscii(start) }, this.piecesOfTable(table));
    }
    const { text, hash } = extended(this.head, this.piecesOfState(state));
    return text + checksumText(hash as number);
  }

  /** No entry defines a symbol or uses one that is defined, so its bytes are the same wherever it stands. */
  private piecesOfTable(table: SavedTable): Uint8Array[] {
    const { writer, tablePieces } = this;
    const { entries } = table;
    const earlier = this.table?.entries ?? [];
    this.table = table;
    this.tablePieces = Array.from({ length: Math.ceil(entries.length / ENTRIES_PER_PIECE) }, (_, index) => {
      const pieceOf = (all: SavedEntry[]) =>
        all.slice(index * ENTRIES_PER_PIECE, (index + 1) * ENTRIES_PER_PIECE);
      const [now, before] = [pieceOf(entries), pieceOf(earlier)];
      if (now.length === before.length && now.every((entry, at) => entry === before[at]))
        return tablePieces[index];
      for (const entry of now) writer.walker.whole(entry);
      return writer.out.take();
    });
    writer.restart();
    writer.walker.whole({ ...table, entries: [] });
    // The last byte is the header of the empty array.
    writer.out.pos--;
    writer.out.arrayHead(entries.length);
    return [writer.out.take(), ...this.tablePieces];
  }

  private piecesOfState(state: SavedState): Uint8Array[] {
    const { writer } = this;
    const cuts: [end: number, value: Uint8Array][] = [];
    writer.restart();
    writer.intercept = (value) => {
      if (!(value instanceof Uint8Array) || value.length < MIN_PIECE_BYTES) return undefined;
      writer.out.binaryHead(value.length);
      cuts.push([writer.out.pos, value]);
      return false;
    };
    writer.walker.whole(state);
    writer.intercept = undefined;
    const bytes = writer.out.take();
    const pieces = cuts.flatMap(([end, value], index) => [bytes.subarray(cuts[index - 1]?.[0], end), value]);
    return [...pieces, bytes.subarray(cuts.at(-1)?.[0])];
  }
}
