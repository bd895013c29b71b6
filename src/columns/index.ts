import { type BedProfile, STANDARD } from '../model/profile.js';
import { richBuilding } from '../rich/read/building.js';
import { RichWholeValues } from '../rich/read/values.js';
import { ColumnsTokenizing } from './read/plugin.js';
import { ColumnsWriting } from './write/plugin.js';

/**
 * The rich profile, with long arrays and the rows of iterators stored by column. They compress better that
 * way, and are read as ordinary rows.
 *
 * @example
 * decode(encode(rows, { profile: columns }), { profile: columns });
 */
export const columns: BedProfile = /* @__PURE__ */ Object.freeze<BedProfile>({
  ...STANDARD,
  mediaType: 'application/x-bed-columns',
  streamMediaType: 'application/x-bed-columns-stream',
  hasRichTypes: true,
  plugin: {
    writing: (writer) => new ColumnsWriting(writer),
    tokenizing: (tokenizer) => new ColumnsTokenizing(tokenizer),
    // It gives up at a table, which the tokenizer then reads a block at a time.
    wholeValues: (reader) => new RichWholeValues(reader),
    building: richBuilding,
  },
});
