import { checkedDictionary } from '../../core/model/dictionary.js';
import { type BedProfile, STANDARD } from '../../core/model/profile.js';
import { richBuilding } from './read/rich-building.js';
import { RichTokenizing } from './read/rich-tokenizing.js';
import { RichWholeValues } from './read/rich-whole-values.js';
import { RichWriting } from './write/rich-writing.js';

export { jsTags } from './js-tags.js';
export { BedTag, BedUuid } from './uuid-and-tag.js';
export { type BedCached, type BedChunked, cached, chunked } from './wrappers.js';

/**
 * A profile that adds sets, `Map`s, regular expressions, typed arrays, UUIDs, tags and chunked data. It also saves
 * bytes, by sending ids for what repeats.
 *
 * @example
 * decode(encode(new Set([1]), { profile: rich }), { profile: rich });
 */
export const rich: BedProfile = /* @__PURE__ */ Object.freeze<BedProfile>({
  ...STANDARD,
  mediaType: 'application/x-bed-rich',
  streamMediaType: 'application/x-bed-rich-stream',
  hasRichTypes: true,
  plugin: {
    checkedDictionary,
    writing: (writer) => new RichWriting(writer),
    tokenizing: (tokenizer) => new RichTokenizing(tokenizer),
    wholeValues: (reader) => new RichWholeValues(reader),
    building: richBuilding,
  },
});
