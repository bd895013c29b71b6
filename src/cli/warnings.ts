// Warns about input that is valid, but is probably not being read as its owner means.
import type { Observer } from '../core/decode/observer.js';
import type { Path } from '../core/decode/select/json-path.js';
import { quote } from '../core/model/errors.js';
import { resolveOptions } from '../core/model/options.js';
import type { Invocation } from './arguments.js';
import { warn } from './report.js';

export class Warnings implements Observer {
  /** The names in the symbol table, for as long as a repeat is worth a warning. */
  private names: Set<string> | undefined;
  private messages = 0;
  private readonly given = new Set<string>();
  private readonly unmatched: Set<string>;

  constructor(private readonly invocation: Invocation) {
    const { profile, symbolScope } = resolveOptions(invocation.options);
    // The rich profile's writer repeats names by design.
    this.names = symbolScope === 'stream' && !profile.hasRichTypes ? new Set(profile.symbols) : undefined;
    this.unmatched = new Set(invocation.options.select);
  }

  /** One writer never defines a name twice, but each result of `encode` defines its own. */
  readonly symbolDef = (_id: number, name: string): void => {
    if (!this.messages || !this.names?.has(name)) {
      this.names?.add(name);
      return;
    }
    this.names = undefined;
    this.warn(
      `Message ${this.messages + 1} defines ${quote(name)} again. If the messages were written apart, ` +
        'their keys may be misread; add --symbol-scope message',
    );
  };

  readonly messageEnd = (): void => {
    this.messages++;
  };

  readonly match = (paths: readonly Path[]): void => {
    if (this.unmatched.size) for (const { text } of paths) this.unmatched.delete(text);
  };

  /** Call if `match` will not be told of the matches. */
  expectNoMatches(): void {
    this.unmatched.clear();
  }

  /** Call once all the input has been read. `doubt` is about what kind of file it was. */
  finish(doubt: string | undefined): void {
    if (doubt) this.warn(doubt);
    if (/\.zstd?$/i.test(this.invocation.flags.output ?? ''))
      this.warn(
        'The output is not compressed, whatever its name says; end the name in .gz, or pipe the output through zstd',
      );
    for (const path of this.unmatched) this.warn(`--select ${quote(path)} matched nothing`);
  }

  /** Each message is given once. */
  readonly warn = (message: string): void => {
    if (!this.given.has(message)) warn(`${this.invocation.inputName}: warning: ${message}`);
    this.given.add(message);
  };
}
