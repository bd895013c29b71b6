import { Bound } from '../wire/lead.js';
import { ownCopy } from '../wire/utf8.js';

/** Remembers the strings that have been written once. Only those that come again are worth an id. */
export class Interner {
  /** The set is replaced rather than emptied, so that a rollback can restore the old one. */
  private seen = new Set<string>();

  /** Returns whether the text has been seen before. */
  see(text: string): boolean {
    if (this.seen.has(text)) return true;
    if (this.seen.size >= Bound.AutomaticSymbols * 2) this.seen = new Set();
    this.seen.add(ownCopy(text));
    return false;
  }

  /** Returns a function that forgets what has been seen since. */
  mark(): () => void {
    const { seen } = this;
    const { size } = seen;
    return () => {
      this.seen = new Set([...seen].slice(0, size));
    };
  }
}
