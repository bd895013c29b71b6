import type { Bytes } from '../../../core/model/value-classes.js';
import { concat, NO_BYTES } from '../../../core/wire/bytes.js';
import { headerOf, type Kind } from '../frame-layout.js';

/** The frames that wait for the reader. It takes them all at once, so no part can starve another. */
export class Outbox {
  private readonly pieces: Uint8Array[] = [];
  private taken: Promise<void> | undefined = undefined;
  private onTaken: (() => void) | undefined = undefined;
  private onAdded: (() => void) | undefined = undefined;

  get isEmpty(): boolean {
    return this.pieces.length === 0;
  }

  /** Resolves once the frame has been taken. */
  add(part: number, kind: Kind, message: Uint8Array = NO_BYTES): Promise<void> {
    this.pieces.push(headerOf(part, kind, message.length), message);
    this.onAdded?.();
    this.taken ??= new Promise((resolve) => {
      this.onTaken = resolve;
    });
    return this.taken;
  }

  /** Waits until there is a frame. */
  async take(): Promise<Bytes> {
    if (this.isEmpty)
      await new Promise<void>((resolve) => {
        this.onAdded = resolve;
      });
    this.onTaken?.();
    this.taken = this.onAdded = undefined;
    return concat(this.pieces.splice(0));
  }
}
