// The ids of the strings that the rich writer has sent. A `Map` that is emptied after each message spends
// much of its time growing again, so short strings go in a table of fixed size, one to a slot.
//
// Invariant: it answers as a `Map` would. A string is in `others` only if it is long or its slot is taken,
// and slots are freed only all at once, so an empty slot proves that a short string is new.

const enum Table {
  Bits = 14,
  /** Longer strings, such as URLs, are too much alike for a few characters to tell them apart. */
  MostUnits = 31,
}

/** Returns -1 for text that has no slot. */
function slotOf(text: string): number {
  const { length } = text;
  if (length === 0 || length > Table.MostUnits) return -1;
  let hash = Math.imul(text.charCodeAt(0) | (length << 16), 0x2c1b3c6d);
  hash = Math.imul(hash ^ text.charCodeAt(length >> 1), 0x297a2d39);
  hash ^= text.charCodeAt(length - 1) ^ (text.charCodeAt((length * 3) >> 2) << 12);
  return Math.imul(hash, 0x2c1b3c6d) >>> (32 - Table.Bits);
}

export class StringIds {
  /** For each slot, a place in the three lists below, from 1. Made when first needed. */
  private places: Uint16Array | undefined = undefined;
  private readonly texts = [''];
  private readonly ids = [0];
  private readonly slots = [0];
  private count = 0;
  private readonly others = new Map<string, number>();

  get(text: string): number | undefined {
    const slot = slotOf(text);
    if (slot >= 0) {
      const place = this.places === undefined ? 0 : this.places[slot];
      if (place === 0) return undefined;
      if (this.texts[place] === text) return this.ids[place];
    }
    return this.others.get(text);
  }

  /** The text must be new. */
  add(text: string, id: number): void {
    this.places ??= new Uint16Array(1 << Table.Bits);
    const slot = slotOf(text);
    if (slot < 0 || this.places[slot] !== 0) {
      this.others.set(text, id);
      return;
    }
    const place = ++this.count;
    this.places[slot] = place;
    this.texts[place] = text;
    this.ids[place] = id;
    this.slots[place] = slot;
  }

  clear(): void {
    for (; this.count > 0; this.count--) {
      (this.places as Uint16Array)[this.slots[this.count]] = 0;
      this.texts[this.count] = '';
    }
    if (this.others.size) this.others.clear();
  }

  /** Forgets the strings whose ids are `size` or more. */
  truncate(size: number): void {
    const known = [...this.others];
    for (let place = 1; place <= this.count; place++) known.push([this.texts[place], this.ids[place]]);
    this.clear();
    for (const [text, id] of known) if (id < size) this.add(text, id);
  }
}
