import { ownCopy } from '../../core/wire/utf8.js';

/** What a tally may hold, roughly in bytes of memory. */
const MAX_HELD = 16 * 2 ** 20;
const ENTRY_OVERHEAD = 100;

interface Count {
  samples: number;
  /** The sample that was counted last. */
  latest: number;
}

/**
 * Counts the samples in which each string occurs, in bounded memory. When it is full it forgets the rarest. So a count
 * may be too low, but never too high: nothing passes for commoner than it is.
 */
export class Tally {
  private readonly counts = new Map<string, Count>();
  private held = 0;

  add(text: string, sample: number): void {
    const count = this.counts.get(text);
    if (count === undefined) {
      this.counts.set(ownCopy(text), { samples: 1, latest: sample });
      this.held += text.length + ENTRY_OVERHEAD;
      if (this.held > MAX_HELD) this.forgetRarest();
    } else if (count.latest !== sample) {
      count.samples++;
      count.latest = sample;
    }
  }

  private forgetRarest(): void {
    for (let rare = 1; this.held > MAX_HELD / 2; rare *= 2) {
      for (const [text, { samples }] of this.counts) {
        if (samples > rare) continue;
        this.counts.delete(text);
        this.held -= text.length + ENTRY_OVERHEAD;
      }
    }
  }

  *inAtLeast(min: number): Generator<[text: string, samples: number]> {
    for (const [text, { samples }] of this.counts) if (samples >= min) yield [text, samples];
  }
}
