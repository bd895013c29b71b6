// Keeps the bytes of cached values as the tokenizer reads them, and has it read those again at each use.
import type { TokenizerHost } from '../../../core/decode/machine/tokenizer.js';
import { copyOf } from '../../../core/wire/bytes.js';
import { Output } from '../../../core/wire/output.js';
import { type Binding, bind, chargeUse } from './binding.js';
import { replay } from './replay.js';

/** The tokenizer pauses after each use of a cached value of this size, so that a stream can apply backpressure. */
const LARGE_CACHE = 4096;

export class Caching {
  /** The bytes read since the outermost cached value that is open began, which may span many chunks. */
  private log: Output | undefined = undefined;
  private loggedTo = 0;
  /** Where the id ends whose value is being read again. */
  private offsetAfterId = 0;

  constructor(private readonly tokenizer: TokenizerHost) {}

  offset(): number {
    const { input } = this.tokenizer;
    return input.symbols.isReplaying ? this.offsetAfterId : input.offset;
  }

  updateLog(): void {
    const { input } = this.tokenizer;
    if (input.symbols.isReplaying) return;
    this.log?.raw(input.bytes.subarray(this.loggedTo - input.base, input.pos));
    this.loggedTo = input.offset;
  }

  /** Call once the head of a cache form has been read. */
  define(): void {
    const { tokenizer } = this;
    const { input } = tokenizer;
    const { ledger } = input;
    const binding = bind(input);
    tokenizer.continueItem();
    if (input.symbols.isReplaying) return;
    this.updateLog();
    this.log ??= new Output(input.settings);
    const { log } = this;
    const logStart = log.pos;
    const bytesBefore = ledger.messageBytes;
    ledger.nestCaches(1);
    tokenizer.continueItem(() => {
      this.updateLog();
      binding.bytes = copyOf(log.bytes, logStart, log.pos);
      binding.expandedSize = ledger.messageBytes - bytesBefore;
      ledger.nestCaches(-1);
      if (ledger.openCaches === 0) this.log = undefined;
    });
  }

  /** Call once the id of a cached value has been read. */
  use(binding: Binding): void {
    const { tokenizer } = this;
    const { input, nesting } = tokenizer;
    this.charge(binding);
    // The chunk may be swapped for a copy before the replay ends.
    this.updateLog();
    if (!input.symbols.isReplaying) this.offsetAfterId = input.offset;
    const releasePlace = nesting.holdPlace();
    const goBack = replay(input, binding);
    tokenizer.continueItem(() => {
      goBack();
      releasePlace();
    });
    if (binding.expandedSize >= LARGE_CACHE) tokenizer.pause();
  }

  /** Charges for a use of a cached value or shape, and refuses at once one that cannot fit the message. */
  charge(binding: Binding): void {
    const { input } = this.tokenizer;
    chargeUse(input, binding);
    if (!input.symbols.isReplaying) input.ledger.chargeBytes(0, binding.expandedSize);
  }
}
