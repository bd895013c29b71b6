import { tokenParser } from '../../core/decode/wiring.js';
import { TokenCopier } from '../../core/encode/token-copier.js';
import type { Writer } from '../../core/encode/writer.js';
import { DEFAULTS, UNLIMITED_READING } from '../../core/model/options.js';
import { withoutCodecs } from '../../core/model/profile.js';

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

/** Writes a message that stands alone on the writer's own symbol table. */
export function copyMessage(bytes: Uint8Array, writer: Writer): void {
  const { profile, dictionaries } = writer.settings;
  const reading = {
    ...DEFAULTS,
    ...UNLIMITED_READING,
    profile: withoutCodecs(profile),
    dictionaries,
    exact: true,
  };
  writer.beginMessage();
  tokenParser(new TokenCopier(writer, reading), reading).read(bytes);
}
