/** Items that are taken in order. A reader may go through `items` by itself, if it keeps `taken` true. */
export class Queue<Item> {
  taken = 0;

  constructor(public items: Item[] = []) {}

  get size(): number {
    return this.items.length - this.taken;
  }

  /** Returns the new size. */
  add(item: Item): number {
    if (this.taken > 0 && this.size === 0) this.takeAll();
    const { items } = this;
    items[items.length] = item;
    return items.length - this.taken;
  }

  take(): Item {
    return this.items[this.taken++];
  }

  takeAll(): Item[] {
    const rest = this.taken === 0 ? this.items : this.items.slice(this.taken);
    this.items = [];
    this.taken = 0;
    return rest;
  }
}
