import type { BedProfile } from '../model/profile.js';

interface Slot<Part> {
  readonly profile: BedProfile;
  part: Part | undefined;
  /** A writer is made for one dictionary, so each has a slot of its own. */
  byDictionary: WeakMap<object, Slot<Part>> | undefined;
}

/**
 * Keeps one idle reader or writer for each profile, since making one costs more than a small message does. It is freed
 * with its profile, unless that was the last one used. Callers must reset it before they give it back.
 */
export class Pool<Part> {
  private readonly slots = new WeakMap<BedProfile, Slot<Part>>();
  private latest: Slot<Part> | undefined = undefined;

  /**
   * A call takes the part out of its slot while it runs. So a codec that calls the library gets another,
   * and a part whose call fails is never used again.
   */
  slotFor(profile: BedProfile, dictionary?: object): Slot<Part> {
    if (this.latest?.profile !== profile) this.latest = slotIn(this.slots, profile, profile);
    if (dictionary === undefined) return this.latest;
    this.latest.byDictionary ??= new WeakMap();
    return slotIn(this.latest.byDictionary, dictionary, profile);
  }
}

function slotIn<Part>(slots: WeakMap<object, Slot<Part>>, key: object, profile: BedProfile): Slot<Part> {
  let slot = slots.get(key);
  if (slot === undefined) {
    slot = { profile, part: undefined, byDictionary: undefined };
    slots.set(key, slot);
  }
  return slot;
}
