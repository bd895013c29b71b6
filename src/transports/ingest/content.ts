// The bytes of BED in a source, which is inflated if need be.
//
// Offsets in the *content* are those that the parser sees. They differ from offsets in the *stored* bytes only where
// the source is compressed. A `Member` joins the two.
import { ByteCursor } from '../../compression/byte-cursor.js';
import { compressionAt, inflateFile } from '../../compression/compressed-files.js';
import type { Pieces } from '../../compression/pieces-of-file.js';
import { BedError } from '../../core/model/errors.js';
import { guardStart, refuseChange } from './guard.js';
import { refuseOtherFormat } from './misreads.js';
import type { Member, SavedState, Validator } from './saved-state.js';
import type { SourceReader } from './source-reader.js';

/** The parser, and the guard of its position, are never this far behind the start of the latest piece. */
const MAX_LAG_BYTES = 2048;

export class Content {
  /** Set by `open`. */
  input!: ByteCursor;
  /** The members in which a new position may lie, oldest first. A plain source has none. */
  private readonly members: Member[] = [];
  /** How far the content has been inflated, and how many stored bytes that took. */
  private inflatedEnd = 0;
  private storedEnd = 0;
  private sourceError: unknown = undefined;

  constructor(
    private readonly source: SourceReader,
    /** That of the checkpoint to start from. */
    private readonly from: SavedState | undefined,
  ) {}

  /** Opens the source at or before the first byte that is needed. */
  async open(validator: Validator | null, decompresses: boolean): Promise<void> {
    const { source, from } = this;
    const member = from?.member;
    const start = from ? (member?.offset ?? Math.min(from.position.offset, guardStart(from.offset))) : 0;
    const stored = new ByteCursor(
      () => this.readStored(),
      await source.open(start, { validator, state: from }),
    );
    this.input = stored;
    if (member) {
      // A stream starts at byte 0.
      while (stored.offset < start && (await stored.read(start - stored.offset)));
      if (!(await this.inflateFrom(stored, member))) refuseChange(start);
    } else if (!from) {
      const isInflated = decompresses && (await this.inflateFrom(stored, { offset: 0, contentOffset: 0 }));
      await refuseOtherFormat(this.input, isInflated);
    }
  }

  private readStored(): Promise<Uint8Array | undefined> {
    return this.source.read().catch((error) => {
      this.sourceError = error;
      throw error;
    });
  }

  /** Returns false if there is no compressed data at the cursor. */
  private async inflateFrom(stored: ByteCursor, member: Member): Promise<boolean> {
    const compression = await compressionAt(stored);
    if (!compression) return false;
    const pieces = inflateFile(stored, compression);
    this.members.push(member);
    this.inflatedEnd = member.contentOffset;
    this.input = new ByteCursor(() => this.nextOf(pieces, stored), member.contentOffset);
    return true;
  }

  private async nextOf(pieces: Pieces, stored: ByteCursor): Promise<Uint8Array | undefined> {
    const { members, inflatedEnd } = this;
    const { value: piece } = await pieces.next().catch((error) => this.explain(error));
    this.storedEnd = piece?.end ?? stored.offset;
    if (!piece?.bytes.length) return piece?.bytes;
    if (piece.memberOffset !== members.at(-1)?.offset)
      members.push({ offset: piece.memberOffset, contentOffset: inflatedEnd });
    while (members.length > 1 && members[1].contentOffset <= inflatedEnd - MAX_LAG_BYTES) members.shift();
    this.inflatedEnd += piece.bytes.length;
    return piece.bytes;
  }

  /** All that lies before the checkpoint was once inflated without an error. */
  private explain(error: unknown): never {
    const isDamage =
      error !== this.sourceError && error instanceof BedError && /^(malformed|truncated)$/.test(error.code);
    if (isDamage && this.inflatedEnd < (this.from?.offset ?? 0)) refuseChange(error.offset as number, error);
    throw error;
  }

  /** Where to start inflating, to resume at a position that the parser has just reached. */
  memberFor(positionOffset: number): Member | undefined {
    const start = guardStart(positionOffset);
    return this.members.filter(({ contentOffset }) => contentOffset <= start).pop();
  }

  /** How many stored bytes it took to read the content up to an offset that the parser has just reached. */
  bytesReadAt(offset: number): number {
    return this.members.length > 0 ? this.storedEnd : offset;
  }
}
