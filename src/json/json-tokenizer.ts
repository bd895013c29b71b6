// Wraps the tokenizer of @streamparser/json. This reaches into two of its private fields, so the
// dependency is pinned to one version, and tests cover both.
import { Tokenizer, TokenizerError, type TokenType } from '@streamparser/json';
import { BedError, quote } from '../core/model/errors.js';
import { copyOf } from '../core/wire/bytes.js';
import { LineCounter } from './text-input.js';

interface Private {
  /** Where the token under way starts; between tokens, the last byte read. */
  offset: number;
  bufferedString: { decoder: TextDecoder };
}

class ExactTokenizer extends Tokenizer {
  /** A number is passed on as its text. */
  protected override parseNumber(text: string): number {
    return text as unknown as number;
  }
}

/** An error in JSON text, which has a line and a column as well as an offset into its UTF-8. */
export interface BedJsonError extends BedError {
  readonly line: number;
  readonly column: number;
}

/** What people most often mean by a character that JSON has no place for. */
const HINTS: Record<string, string> = {
  '/': ', which has no comments',
  '#': ', which has no comments',
  '`': '; remove the Markdown fence',
  "'": ', whose strings take double quotes',
  N: ', which has no NaN or None',
  I: ', which has no Infinity',
};

export class JsonTokens {
  private readonly tokenizer = new ExactTokenizer();
  private readonly lines = new LineCounter();
  private readonly inside = this.tokenizer as unknown as Private;
  /** How many bytes have been written. */
  size = 0;

  constructor(
    onToken: (type: TokenType, value: unknown, offset: number) => void,
    private readonly path: () => unknown[],
  ) {
    // The library's own decoder drops a U+FEFF from the start of each run of text, so it is replaced.
    this.inside.bufferedString.decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
    this.tokenizer.onToken = ({ token, value, offset }) => onToken(token, value, offset);
  }

  /** Where the token under way starts. */
  get offset(): number {
    return Math.max(this.inside.offset, 0);
  }

  /** `read` is what the tokenizer gets in place of the bytes. It has their length. */
  write(bytes: Uint8Array, read: Uint8Array = bytes): void {
    this.lines.add(copyOf(bytes));
    this.size += bytes.length;
    this.explaining(() => this.tokenizer.write(read));
    this.lines.moveTo(this.offset);
  }

  end(): void {
    this.explaining(() => this.tokenizer.end());
  }

  /** Adds the place to an error, by default that of the token under way. */
  placed(error: BedError, offset = this.offset): BedJsonError {
    this.lines.moveTo(offset);
    const { line, column } = this.lines;
    const placed = new BedError(error.code, error.reason, { offset, path: [...this.path(), ...error.path] });
    placed.message = placed.message.replace(/\(byte \d+\)$/, `(line ${line}, column ${column})`);
    return Object.assign(placed, { line, column });
  }

  explaining(action: () => void): void {
    try {
      action();
    } catch (error) {
      if (error instanceof BedError) throw this.placed(error);
      if (error instanceof TokenizerError) throw this.unexpected(error);
      if (error instanceof TypeError && /encod|decod|utf/i.test(error.message)) throw this.placed(notUtf8());
      throw error;
    }
  }

  private unexpected({ message }: TokenizerError): BedJsonError {
    const position = /absolute position "(\d+)"/.exec(message)?.[1];
    if (!position) return this.placed(new BedError('truncated', 'The JSON ends inside a value'));
    this.lines.moveTo(Number(position));
    const [character] = new TextDecoder('utf-8', { ignoreBOM: true }).decode(
      this.lines.peek().subarray(0, 4),
    );
    const found = character === '\ufeff' ? 'byte-order mark' : quote(character);
    const error =
      character === '\ufffd'
        ? notUtf8(position === '0')
        : new BedError('malformed', `Unexpected ${found} in JSON${HINTS[character] ?? ''}`);
    return this.placed(error, Number(position));
  }
}

/** In every code page, JSON starts with an ASCII character. */
function notUtf8(isAtStart = false): BedError {
  if (isAtStart) return new BedError('invalid-utf8', 'This is not JSON: its first bytes are not UTF-8 text');
  return new BedError(
    'invalid-utf8',
    'The text is not UTF-8, and may be in a legacy code page; save it as UTF-8',
  );
}
