// Reads BGZF. A member's content is given only once its CRC has passed, and the next few are inflated meanwhile.
import { BedError } from '../core/model/errors.js';
import { concat, copyOf } from '../core/wire/bytes.js';
import {
  BGZF_HEADER_BYTES,
  GzipBytes,
  GzipFlag,
  MAX_MEMBER_BYTES,
  MEMBERS_IN_WORK,
  SIZE_FIELD,
} from './bgzf-layout.js';
import { ByteCursor } from './byte-cursor.js';
import { inflate } from './inflate.js';
import { type Piece, type Pieces, refuseFile } from './pieces-of-file.js';
import { findZlib } from './zlib.js';

/** The extra fields follow the header and their own length. */
const FIELDS_START = GzipBytes.Header + 2;
const SIZE_FIELD_BYTES = BGZF_HEADER_BYTES - FIELDS_START;

const uint16At = (bytes: Uint8Array, at: number) => bytes[at] | (bytes[at + 1] << 8);

/** The size of the next member, or undefined if that is not BGZF. */
export async function bgzfSizeAt(input: ByteCursor): Promise<number | undefined> {
  const header = await input.peek(BGZF_HEADER_BYTES);
  const length = uint16At(header, GzipBytes.Header);
  // A member with a damaged flag or length must not pass for plain gzip, whose content is given unchecked.
  if (!(header[3] & GzipFlag.Extra) && length !== SIZE_FIELD_BYTES) return undefined;
  const fieldsEnd = FIELDS_START + Math.max(length, SIZE_FIELD_BYTES);
  const bytes = (await input.peek(fieldsEnd)).subarray(0, fieldsEnd);
  for (let at = FIELDS_START; at + SIZE_FIELD_BYTES <= bytes.length; at += 4 + uint16At(bytes, at + 2))
    if (SIZE_FIELD.every((byte, index) => bytes[at + index] === byte)) return uint16At(bytes, at + 4) + 1;
  return undefined;
}

/** A member as it is stored, and the size that it declares for its content. */
interface Member {
  offset: number;
  stored: Uint8Array;
  contentSize: number;
}

async function takeMember(input: ByteCursor): Promise<Member> {
  const { offset } = input;
  const size = await bgzfSizeAt(input);
  const needed = size ?? BGZF_HEADER_BYTES;
  const bytes = await input.peek(needed);
  if (!bytes.length)
    throw new BedError('truncated', 'The BGZF data is cut short: it has no end marker', { offset });
  if (bytes.length < needed) refuseFile('gzip', offset + bytes.length, true);
  if (!size || size < BGZF_HEADER_BYTES + GzipBytes.Trailer) refuseFile('gzip', offset, false);
  const stored = copyOf(bytes.subarray(0, size));
  input.skip(size);
  return { offset, stored, contentSize: new DataView(stored.buffer).getUint32(size - 4, true) };
}

/** Stops as soon as there is more content than a member may have. */
async function gunzip(stored: Uint8Array): Promise<Uint8Array> {
  const zlib = findZlib();
  const options = { chunkSize: MAX_MEMBER_BYTES + 1, maxOutputLength: MAX_MEMBER_BYTES };
  if (zlib)
    return new Promise((resolve, reject) =>
      zlib.gunzip(stored, options, (error, bytes) => (error ? reject(error) : resolve(bytes))),
    );
  const chunks = [stored];
  const pieces: Uint8Array[] = [];
  let size = 0;
  const rethrow = (cause: unknown) => {
    throw cause;
  };
  for await (const piece of inflate(new ByteCursor(async () => chunks.pop()), 'gzip', rethrow)) {
    size += piece.length;
    if (size > MAX_MEMBER_BYTES) throw new RangeError('A member holds more than 64 KiB');
    pieces.push(piece);
  }
  return concat(pieces);
}

async function contentOf({ offset, stored, contentSize }: Member): Promise<Piece> {
  const bytes = await gunzip(stored).catch((cause) => refuseFile('gzip', offset, false, cause));
  // With a damaged size, a member may take in the next one too.
  if (bytes.length !== contentSize) refuseFile('gzip', offset, false);
  return { bytes, memberOffset: offset, end: offset + stored.length };
}

/** Reads members up to an end marker, and leaves the cursor just past that. */
export async function* inflateBgzf(input: ByteCursor): Pieces {
  const inWork: Promise<Piece | undefined>[] = [];
  let taking: Promise<Member | undefined> = takeMember(input);
  for (;;) {
    while (inWork.length < MEMBERS_IN_WORK) {
      inWork.push(taking.then((member) => member && contentOf(member)));
      taking = taking.then((member) => (member?.contentSize ? takeMember(input) : undefined));
      // A failure is reported when its turn comes, after the content before it.
      for (const work of [inWork.at(-1), taking]) work?.catch(() => {});
    }
    const piece = await inWork.shift();
    if (!piece) return;
    yield piece;
  }
}
