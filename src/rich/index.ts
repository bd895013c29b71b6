import { type BedProfile, STANDARD } from '../model/profile.js';
import { RichAssembler } from './assembler.js';
import { RichReader } from './direct.js';
import { RichScanner } from './scanner.js';
import { RichWriting } from './write/plugin.js';

export { type BedCached, type BedChunked, BedTag, BedUuid, cached, chunked } from './values.js';

/** Sets, `Map`s, regular expressions, typed arrays, UUIDs, tags and chunked data; and fewer bytes. */
export const rich: BedProfile = /* @__PURE__ */ Object.freeze<BedProfile>({
  ...STANDARD,
  mediaType: 'application/x-bed-rich',
  streamMediaType: 'application/x-bed-rich-stream',
  parts: { Assembler: RichAssembler, DirectReader: RichReader, Scanner: RichScanner },
  hasRichTypes: true,
  plugin: { forWriter: (writer) => new RichWriting(writer) },
});
