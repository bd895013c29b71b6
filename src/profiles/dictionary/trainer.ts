// Chooses a dictionary's entries. The result depends on nothing but the samples and the options.
//
// A sample is encoded, and its tokens are counted. So the trainer sees what a client would, and nothing that a
// `toJSON` or a codec hides.
import { tokenParser } from '../../core/decode/wiring.js';
import { encode } from '../../core/encode/encode.js';
import { type BedDictionary, idOf, isShortName } from '../../core/model/dictionary.js';
import { fail } from '../../core/model/errors.js';
import { DEFAULTS, UNLIMITED_READING } from '../../core/model/options.js';
import { type BedProfile, withoutCodecs } from '../../core/model/profile.js';
import { type BedHandler, isTextKind } from '../../core/model/tokens.js';
import { isReservedName } from '../../core/model/value-classes.js';
import { utf8Length } from '../../core/wire/utf8.js';
import { rich } from '../rich/index.js';
import { MAX_RECORD_KEYS } from '../rich/write/records.js';
import { Tally } from './tally.js';

/** The options of `trainDictionary`. */
export interface TrainOptions {
  /** The largest that the dictionary may be, as JSON with no spaces. 64 KiB by default. */
  maxBytes?: number;
  /** How many samples must share something for it to be taken. By default one in fifty, and at least 3. */
  minSamples?: number;
  /** Take no text values, but only keys. False by default. */
  keysOnly?: boolean;
  /** The profile that the samples will be written in, if it has codecs. The default is `rich`. */
  profile?: BedProfile;
}

const enum Shared {
  ByOneIn = 50,
  ByAtLeast = 3,
}

/** The lengths of text that are worth an entry, in UTF-16 units. Shorter text takes no more bytes than its id would. */
const enum TextLength {
  Min = 2,
  Max = 4096,
}

/** With more entries, a message that defines as many again would need ids of three bytes. */
const MAX_ENTRIES = 4096;

type Part = 'shapes' | 'texts' | 'keys';

function assemble(shapes: string[][], texts: string[], keys: string[]): BedDictionary {
  return { bedDictionary: 1, id: idOf({ shapes, texts, keys }), shapes, texts, keys };
}

function checkCount(name: string, count: unknown, min: number): void {
  if (count !== undefined && !(typeof count === 'number' && count >= min))
    fail('invalid-option', `${name} must be a number from ${min}`);
}

export class Trainer {
  sampleCount = 0;
  /** A shape is tallied as its JSON. */
  private readonly tallies = { shapes: new Tally(), texts: new Tally(), keys: new Tally() };
  private readonly emptySize = JSON.stringify(assemble([], [], [])).length;

  constructor(private readonly options: TrainOptions = {}) {
    checkCount('maxBytes', options.maxBytes, this.emptySize);
    checkCount('minSamples', options.minSamples, 1);
    if (typeof (options.keysOnly ?? false) !== 'boolean')
      fail('invalid-option', 'keysOnly must be a boolean');
    if (options.profile && !options.profile.hasRichTypes)
      fail('invalid-option', 'dictionaries need profile: rich or columns');
  }

  add(sample: unknown): void {
    const { profile = rich } = this.options;
    const settings = { ...DEFAULTS, ...UNLIMITED_READING, profile: withoutCodecs(profile) };
    tokenParser(this.counting(this.sampleCount), settings).read(encode(sample, { profile }));
    this.sampleCount++;
  }

  private counting(sample: number): BedHandler {
    const { shapes, texts, keys } = this.tallies;
    /** For each start that has yet to end: its keys so far, if it may be a record. */
    const open: (string[] | undefined)[] = [];
    const other = () => void open.push(undefined);
    return {
      mapStart: (size, asMap) => void open.push(asMap || size > MAX_RECORD_KEYS ? undefined : []),
      arrayStart: other,
      listStart: other,
      setStart: other,
      tagStart: other,
      stringStart: other,
      binaryStart: other,
      extensionStart: other,
      vectorStart: other,
      key(key, kind) {
        if (!isTextKind(kind) || !isShortName(key)) open[open.length - 1] = undefined;
        else {
          open.at(-1)?.push(key as string);
          if (!isReservedName(key as string)) keys.add(key as string, sample);
        }
      },
      value: (value) => {
        const isWorthIt =
          typeof value === 'string' && value.length >= TextLength.Min && value.length <= TextLength.Max;
        if (isWorthIt && !this.options.keysOnly) texts.add(value, sample);
      },
      end() {
        const shape = open.pop();
        if (shape?.length) shapes.add(JSON.stringify(shape), sample);
      },
    };
  }

  /** An entry saves about its own size in each sample that has it, so the commonest are the best for their room. */
  dictionary(): BedDictionary {
    const { maxBytes = 65_536, minSamples = Math.max(Shared.ByAtLeast, this.sampleCount / Shared.ByOneIn) } =
      this.options;
    const candidates = (Object.keys(this.tallies) as Part[]).flatMap((part) =>
      Array.from(this.tallies[part].inAtLeast(minSamples), ([text, samples]) => ({ part, text, samples })),
    );
    candidates.sort(
      (left, right) =>
        right.samples - left.samples || Number(left.text > right.text) - Number(left.text < right.text),
    );
    const chosen: Record<Part, string[]> = { shapes: [], texts: [], keys: [] };
    let room = maxBytes - this.emptySize;
    let count = 0;
    for (const { part, text } of candidates) {
      const size = utf8Length(part === 'shapes' ? text : JSON.stringify(text)) + 1;
      if (size > room || count === MAX_ENTRIES) continue;
      chosen[part].push(text);
      room -= size;
      count++;
    }
    return assemble(
      chosen.shapes.map((json) => JSON.parse(json)),
      chosen.texts,
      chosen.keys,
    );
  }
}
