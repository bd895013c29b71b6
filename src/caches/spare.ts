import type { BedProfile } from '../model/profile.js';

interface Slot<Part> {
  readonly profile: BedProfile;
  part: Part | undefined;
}

/**
 * Keeps a reader or writer for each profile between calls of `decode` or `encode`, since making one costs
 * more than a small message does. It goes when its profile does, unless that was the last one used. Its owner
 * empties it before giving it back.
 */
export class Spares<Part> {
  private readonly slots = new WeakMap<BedProfile, Slot<Part>>();
  private latest: Slot<Part> | undefined = undefined;

  /**
   * A call takes the part out of its slot while it runs. So a codec that calls the library gets another,
   * and a part whose call fails is never used again.
   */
  slotFor(profile: BedProfile): Slot<Part> {
    if (this.latest?.profile !== profile) {
      this.latest = this.slots.get(profile) ?? { profile, part: undefined };
      this.slots.set(profile, this.latest);
    }
    return this.latest;
  }
}
