import { type BedDictionary, checkedDictionary } from '../core/model/dictionary.js';
import { fail } from '../core/model/errors.js';

/** The options of the small reader. `publicLimits` can be spread into them. */
export interface LiteOptions {
  /**
   * The default, `'columns'`, reads all three profiles. Extension types 0 to 11 are free for your own use only under
   * `'standard'`.
   */
  profile?: 'standard' | 'rich' | 'columns';
  /** The dictionaries that a message may name. By default there are none. */
  dictionaries?: readonly BedDictionary[];
  /** How deeply containers may nest. 1,000 by default. */
  maxDepth?: number;
  /** The most items and pairs in the message, counted at all depths. Ten million by default. */
  maxValueItems?: number;
  /** The most bytes in the message, counting all that its ids and blocks stand for. 256 MiB by default. */
  maxValueBytes?: number;
  /** The same limit as `maxValueBytes`, since this reader builds the whole message. By default there is no limit. */
  maxMessageBytes?: number;
  /** How many bytes each byte of input may stand for. The first 16 MiB are free. 1,000 by default. */
  maxExpansion?: number;
}

export type Settings = Required<LiteOptions>;

/** What these limits count is bounded here by the size of the message. */
const NEEDLESS = /^max(Symbols|(Key|Link|Cache)Bytes)$/;

/** Any other option is refused, since to ignore one such as `canonical` would drop a check in silence. */
export function resolveOptions(options: LiteOptions = {}): Settings {
  const settings: Settings = {
    profile: 'columns',
    dictionaries: [],
    maxDepth: 1000,
    maxValueItems: 1e7,
    maxValueBytes: 2 ** 28,
    maxMessageBytes: Infinity,
    maxExpansion: 1000,
  };
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || NEEDLESS.test(name)) continue;
    const isGood =
      name === 'profile'
        ? ['standard', 'rich', 'columns'].includes(value)
        : name === 'dictionaries'
          ? Array.isArray(value)
          : Object.hasOwn(settings, name) && typeof value === 'number' && value >= 0;
    if (!isGood) fail('invalid-option', `bed-codec/lite does not take this ${name}`);
    Object.assign(settings, { [name]: value });
  }
  if (settings.dictionaries.length && settings.profile === 'standard')
    fail('invalid-option', 'dictionaries need profile: rich or columns');
  settings.dictionaries = settings.dictionaries.map(checkedDictionary);
  return settings;
}
