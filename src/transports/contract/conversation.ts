// What both ends do: greet each other, and hang up on a message that has no place. "Contracts" in docs/format.md has the messages.
import { BedError, type BedErrorDetails, fail } from '../../core/model/errors.js';
import type { SchemaIssue } from '../../core/model/schema.js';
import { toUtf8 } from '../../core/wire/utf8.js';
import { CloseCode, closedError } from '../websocket/close-codes.js';
import { type BedSocket, type BedSocketOptions, bedSocket, type SocketLike } from '../websocket/index.js';
import type { Rules } from './rules.js';

const FIXED_OPTIONS = ['profile', 'symbolScope', 'select', 'withPath', 'batch', 'schema'] as const;

/** The options of `bedSocket`, apart from those that the contract fixes. Here `coalesce` is on by default. */
export interface ContractOptions extends Omit<BedSocketOptions, (typeof FIXED_OPTIONS)[number]> {}

export type Blame = 'client' | 'server';

export function breach(
  blame: Blame,
  reason: string,
  issues?: readonly SchemaIssue[],
  details?: BedErrorDetails,
): BedError {
  return Object.assign(new BedError('contract', reason, details), { blame }, issues && { issues });
}

/** BED writes `undefined` as null. So a value that is undefined is left off the end of its message. */
export const ending = (value: unknown) => (value === undefined ? [] : [value]);

/** Under `integers: 'bigint'` an id arrives as a bigint. */
export function idOf(given: unknown): number | undefined {
  const id = typeof given === 'bigint' ? Number(given) : given;
  return Number.isSafeInteger(id) ? (id as number) : undefined;
}

/** Two of these fit the reason of a close, which may well end up in a log. */
function shortName(name: string): string {
  let text = name.slice(0, 50).replace(/\p{C}/gu, '?');
  while (toUtf8(text).length > 50) text = text.slice(0, -1);
  return text;
}

export class Conversation {
  readonly socket: BedSocket;
  /** Set once this end takes no more messages. Its code is `closed`. */
  endError: BedError | undefined = undefined;

  constructor(
    socket: SocketLike,
    private readonly rules: Rules,
    options: ContractOptions,
    private readonly onEnd: (error: BedError) => void,
  ) {
    const fixed = FIXED_OPTIONS.find((name) => (options as BedSocketOptions)[name] !== undefined);
    if (fixed) fail('invalid-option', `${fixed} is not an option here, since the contract decides it`);
    const { profile, name } = rules;
    this.socket = bedSocket(socket, {
      ...options,
      coalesce: options.coalesce ?? true,
      profile,
      symbolScope: 'message',
    });
    this.sendIfOpen(['hello', name, profile.mediaType]);
  }

  /** For a message that can always be written. If the socket is closing, `listen` sees that. */
  sendIfOpen(message: unknown[]): boolean {
    try {
      this.socket.send(message);
      return true;
    } catch {
      return false;
    }
  }

  /** Gives `take` each message after the greeting. While its promise is pending, the socket is not read. Never rejects. */
  async listen(take: (message: unknown[]) => Promise<void> | undefined): Promise<void> {
    let isGreeted = false;
    try {
      for await (const value of this.socket.readable) {
        const message = Array.isArray(value) ? value : [];
        if (this.endError) break;
        const wait = isGreeted ? take(message) : this.checkGreeting(message);
        isGreeted = true;
        if (wait) await wait;
      }
      this.end(closedError('The socket has closed', (await this.socket.closed).closeCode));
    } catch (error) {
      const { code, message, closeCode } = error as BedError;
      this.end(
        code === 'closed'
          ? (error as BedError)
          : closedError(`The socket has closed: ${message}`, closeCode, error),
      );
    }
  }

  private checkGreeting([kind, name, mediaType]: unknown[]): undefined {
    const { rules } = this;
    const mismatch = (own: string, given: string) =>
      this.hangUp(`Expected ${shortName(own)}, got ${shortName(given)}`);
    if (kind !== 'hello' || typeof name !== 'string' || typeof mediaType !== 'string')
      this.hangUp(`Expected a hello for the contract ${shortName(rules.name)}`);
    else if (name !== rules.name) mismatch(rules.name, name);
    else if (mediaType !== rules.profile.mediaType) mismatch(rules.profile.mediaType, mediaType);
  }

  hangUp(reason: string): undefined {
    this.socket.close({ closeCode: CloseCode.Policy, reason });
    this.end(closedError(`The socket has closed: ${reason}`, CloseCode.Policy));
  }

  end(error: BedError): void {
    if (this.endError) return;
    this.endError = error;
    this.onEnd(error);
  }
}
