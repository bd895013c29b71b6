// Copies the tokens of one value of the input, as a message that stands alone.
import { codecFor } from '../../core/decode/build/extensions.js';
import { TokenCopier } from '../../core/encode/token-copier.js';
import { Writer } from '../../core/encode/writer.js';
import { DEFAULTS, type Settings, UNLIMITED_READING } from '../../core/model/options.js';
import type { BedHandler, BedToken } from '../../core/model/tokens.js';
import { sendToken, tokenMaker } from '../../core/tokens/token-objects.js';

/** Each value met the caller's limits as it was read. Those on what ids stand for still guard a checkpoint. */
export const COPY_LIMITS = {
  ...UNLIMITED_READING,
  maxCacheBytes: DEFAULTS.maxCacheBytes,
  maxExpansion: DEFAULTS.maxExpansion,
};

export class ValueCopy {
  readonly handler: BedHandler = tokenMaker((token) => this.add(token));
  private readonly writer: Writer;
  private readonly copier: TokenCopier;
  /** How many starts are open within a value that is being emptied, with that value's own. */
  private emptiedDepth = 0;

  constructor(
    private readonly reading: Settings,
    /** Whether the limits on a value count the token at hand. They leave out what an option skips. */
    private readonly isCounted: () => boolean,
  ) {
    this.writer = new Writer({
      ...DEFAULTS,
      ...COPY_LIMITS,
      profile: reading.profile,
      symbolScope: 'message',
    });
    this.copier = new TokenCopier(this.writer, reading);
  }

  /** Whether the next value is going to be copied. */
  wantsNext(): boolean {
    return this.emptiedDepth === 0;
  }

  /** A list or extension that is to be skipped may have any size. So it is copied as an empty one, to be skipped later. */
  private add(token: BedToken): void {
    if (this.emptiedDepth > 0) {
      if (token.type.endsWith('Start')) this.emptiedDepth++;
      else if (token.type === 'end' && --this.emptiedDepth === 0) this.copier.end();
    } else if (this.isSkipped(token) && !this.isCounted()) {
      this.emptiedDepth = 1;
      sendToken(token.type === 'extensionStart' ? { ...token, byteLength: 0 } : token, this.copier);
    } else sendToken(token, this.copier);
  }

  private isSkipped(token: BedToken): boolean {
    const { reading } = this;
    if (token.type !== 'extensionStart') return token.type === 'listStart' && reading.lists === 'skip';
    return reading.unknownExtensions === 'skip' && !codecFor(token.extensionType, reading);
  }

  /** Call after the value's last token. */
  take(): Uint8Array {
    this.copier.messageEnd();
    return this.writer.out.take();
  }
}
