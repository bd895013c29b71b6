// BGZF as the SAM specification gives it, written and taken apart with none of the library's code.
import { crc32, deflateRawSync } from 'node:zlib';
import { join } from './helpers.js';

export const END_MARKER = Buffer.from('1f8b08040000000000ff0600424302001b0003000000000000000000', 'hex');

/** `otherFields` go before the field that has the size. */
export function memberOf(content, otherFields = []) {
  const deflated = deflateRawSync(content);
  const header = Buffer.concat([
    END_MARKER.subarray(0, 12),
    Buffer.from(otherFields),
    END_MARKER.subarray(12, 18),
  ]);
  const trailer = Buffer.alloc(8);
  header.writeUint16LE(otherFields.length + 6, 10);
  header.writeUint16LE(header.length + deflated.length + 7, header.length - 2);
  trailer.writeUint32LE(crc32(content));
  trailer.writeUint32LE(content.length, 4);
  return join([header, deflated, trailer]);
}

export const bgzfOf = (pieces) => join([...pieces.map((piece) => memberOf(piece)), END_MARKER]);

/** The place of each member in a file, and the size of its content. */
export function membersIn(file) {
  const bytes = Buffer.from(file);
  const members = [];
  for (let start = 0; start < bytes.length; ) {
    const end = start + bytes.readUint16LE(start + 16) + 1;
    members.push({ start, end, contentSize: bytes.readUint32LE(end - 4) });
    start = end;
  }
  return members;
}
