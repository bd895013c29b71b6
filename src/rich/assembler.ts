import { Assembler, DUPLICATE_KEY, SKIPPED } from '../decode/assembler.js';
import { runCodec } from '../decode/extensions.js';
import type { Fail } from '../model/errors.js';
import type { Settings } from '../model/options.js';
import type { VectorType } from '../model/tokens.js';
import { vectorOf } from '../wire/vectors.js';
import { BedTag } from './values.js';

/** The application's value for a tag, or a `BedTag` if the profile has no codec for it. */
export function decodeTag(name: string, value: unknown, settings: Settings, fail: Fail): unknown {
  const codec = settings.profile.tags.find((candidate) => candidate.name === name);
  return codec ? runCodec(codec, value, fail) : new BedTag(name, value);
}

export class RichAssembler extends Assembler {
  setStart(): void {
    this.openSequence((members) => {
      this.checkCollisions(members, 1);
      const set = new Set(members);
      // Members that differ on the wire can still meet here, by way of a codec.
      if (set.size < members.length && this.settings.duplicateKeys === 'error')
        this.fail('duplicate-key', DUPLICATE_KEY);
      return set;
    });
  }

  tagStart(name: string): void {
    this.openSequence((items) =>
      items.length ? decodeTag(name, items[0], this.settings, this.fail) : SKIPPED,
    );
  }

  vectorStart(type: VectorType): void {
    this.openBytes((bytes) => vectorOf(type, bytes));
  }
}
