import type { BedProfile, ProfilePlugin } from '../../core/model/profile.js';
import { rich } from '../rich/index.js';
import { ColumnsTokenizing } from './read/columns-tokenizing.js';
import { ColumnsWriting } from './write/columns-writing.js';

/**
 * The rich profile, with long arrays and the rows of iterators stored by column. They compress better that
 * way, and are read as ordinary rows.
 *
 * @example
 * decode(encode(rows, { profile: columns }), { profile: columns });
 */
export const columns: BedProfile = /* @__PURE__ */ Object.freeze<BedProfile>({
  ...rich,
  mediaType: 'application/x-bed-columns',
  streamMediaType: 'application/x-bed-columns-stream',
  plugin: {
    // Its reader of whole values gives up at a table, which the tokenizer then reads a block at a time.
    ...(rich.plugin as ProfilePlugin),
    writing: (writer) => new ColumnsWriting(writer),
    tokenizing: (tokenizer) => new ColumnsTokenizing(tokenizer),
  },
});
