import { type BedProfile, STANDARD } from '../model/profile.js';
import { RichAssembler } from './assembler.js';
import { RichReader } from './direct.js';
import { RichScanner } from './scanner.js';
import { RichWriter } from './writer.js';

export { type BedChunked, chunked } from './chunked.js';
export { type BedCached, BedTag, BedUuid, cached } from './values.js';

/** Sets, `Map`s, regular expressions, typed arrays, UUIDs, tags and chunked data; and fewer bytes. */
export const rich: BedProfile = /* @__PURE__ */ Object.freeze({
  ...STANDARD,
  mediaType: 'application/x-bed-rich',
  streamMediaType: 'application/x-bed-rich-stream',
  parts: { Assembler: RichAssembler, DirectReader: RichReader, Scanner: RichScanner, Writer: RichWriter },
});
