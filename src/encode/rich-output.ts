import { unsupported } from '../model/errors.js';
import type { VectorType } from '../model/tokens.js';
import type { Writer } from './writer.js';

/** What the rich profile's writer adds, for the parts of the core that write in pieces or share a table. */
export interface RichOutput {
  /** Whether the next message is to start with a reset. */
  wantsReset: boolean;
  tagHead(name: string): void;
  mapFormHead(): void;
  vectorHead(type: VectorType, byteLength: number): void;
  /** Pieces follow, and then the end of a list. */
  chunkedHead(isText: boolean): void;
  chunkedPiece(piece: string | Uint8Array): void;
  /** Throws for an extension type that the profile has taken. */
  checkExtensionType(type: number): void;
}

export function richOutput(writer: Writer): RichOutput | undefined {
  return writer.settings.profile.parts && (writer as unknown as RichOutput);
}

export function needRich(writer: Writer, what: string): RichOutput {
  return richOutput(writer) ?? unsupported(`${what} needs profile: rich`);
}
