import { Writer } from '../core/encode/writer.js';
import { fail } from '../core/model/errors.js';
import { type Settings, takesOneMessage } from '../core/model/options.js';
import type { Bytes } from '../core/model/value-classes.js';

/** Writes the values that a conversion has read, as a stream of messages. */
export class MessageWriter {
  readonly writer: Writer;
  private count = 0;
  private isLent = false;

  constructor(
    settings: Settings,
    private readonly emit: (bytes: Bytes) => void,
  ) {
    this.writer = new Writer(settings);
  }

  write(value: unknown): void {
    if (takesOneMessage(this.writer.settings) && this.count)
      fail(
        'trailing-bytes',
        "canonical takes one value, and this is a second; for several, set symbolScope: 'message'",
      );
    this.count++;
    this.writer.message(value);
  }

  /** Lends the writer for one message, none of which is emitted here. */
  writeLarge<Borrower>(start: (writer: Writer, onEnd: () => void) => Borrower): Borrower {
    this.flush();
    this.isLent = true;
    return start(this.writer, () => (this.isLent = false));
  }

  flush(): undefined {
    if (this.writer.out.pos && !this.isLent) this.emit(this.writer.out.take());
  }

  finish(): void {
    if (takesOneMessage(this.writer.settings) && !this.count) fail('truncated', 'canonical needs a value');
    this.flush();
  }
}
