import type { BedProfile } from '../model/profile.js';

/**
 * Keeps a reader or writer for each profile between calls of `decode` or `encode`, since making one costs
 * more than a small message does. It goes when its profile does. Its owner empties it before giving it back.
 */
export class Spares<Part> {
  private readonly slots = new WeakMap<BedProfile, { part: Part | undefined }>();

  /**
   * A call takes the part out of its slot while it runs. So a codec that calls the library gets another,
   * and a part whose call fails is never used again.
   */
  slotFor(profile: BedProfile): { part: Part | undefined } {
    let slot = this.slots.get(profile);
    if (slot === undefined) {
      slot = { part: undefined };
      this.slots.set(profile, slot);
    }
    return slot;
  }
}
