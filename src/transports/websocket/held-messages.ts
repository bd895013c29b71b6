/** What a held message counts on top of its size, so that tiny ones are bounded too. */
const OVERHEAD = 64;

/** The encoded messages that wait for the writes before them. */
export class HeldMessages {
  /** What they count toward `maxUnsentBytes`. */
  weight = 0;
  private readonly messages: { bytes: Uint8Array; writes: number }[] = [];

  /** `writes` is how many writes must be complete before it is sent. */
  add(bytes: Uint8Array, writes: number): void {
    this.messages.push({ bytes, writes });
    this.weight += bytes.length + OVERHEAD;
  }

  takeDue(completeWrites: number): Uint8Array[] {
    const count = this.messages.findIndex(({ writes }) => writes > completeWrites);
    const due = this.messages.splice(0, count < 0 ? Infinity : count).map(({ bytes }) => bytes);
    for (const bytes of due) this.weight -= bytes.length + OVERHEAD;
    return due;
  }

  clear(): void {
    this.messages.length = this.weight = 0;
  }
}
