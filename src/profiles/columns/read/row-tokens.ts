// Passes on a block's rows as tokens, a step at a time. Each meets the checks that it would if it were written out.
import type { TokenizerHost } from '../../../core/decode/machine/tokenizer.js';
import type { KeyKind } from '../../../core/model/tokens.js';
import { characterBoundary, readUtf8, toUtf8 } from '../../../core/wire/utf8.js';
import { Arrays, type Column, Objects } from './column.js';

/** Returns a function that starts the next row, and returns whether that is the last. */
export function rowTokens(tokenizer: TokenizerHost, rows: Column): () => boolean {
  const sender = new TokenSender(tokenizer);
  let index = 0;
  return () => {
    sender.send(rows, index++);
    return index === rows.count;
  };
}

class TokenSender {
  constructor(private readonly tokenizer: TokenizerHost) {}

  /** Sends a scalar, or the start of a container, whose frame then sends its items. */
  send(column: Column, index: number): true {
    const { nesting, content, consumer } = this.tokenizer;
    const part = column.partAt(index);
    const rank = column.rankAt(index);
    nesting.begin(nesting.start);
    this.tokenizer.beginValue();
    content.charge(1);
    if (part instanceof Objects) this.openObject(part, rank);
    else if (part instanceof Arrays) this.openArray(part, rank);
    else {
      const size = part.sizeAt?.(rank) ?? 0;
      content.charge(size);
      const selection = nesting.frame.comparesNext() ? undefined : consumer?.selection;
      if (selection?.ignoresNext()) {
        selection.endValue();
        nesting.advance();
      } else this.sendScalar(part.valueAt?.(rank) ?? part.values()[rank], part.kindAt(rank), size);
    }
    return true;
  }

  private openObject(objects: Objects, rank: number): void {
    const fields = objects.moveTo(rank);
    this.tokenizer.nesting.openMap(fields.length, fields, {
      step: ({ atKey, index }) => (atKey ? undefined : this.send(fields[index].column, fields[index].index)),
    });
  }

  private openArray({ starts, items }: Arrays, rank: number): void {
    this.tokenizer.nesting.openSequence(starts[rank + 1] - starts[rank], {
      step: ({ index, size }) =>
        index === size ? undefined : this.send(items as Column, starts[rank] + index),
    });
  }

  private sendScalar(value: unknown, kind: KeyKind, size: number): void {
    const { nesting, input } = this.tokenizer;
    const { chunkSize, integers } = input.settings;
    const isLong = size > chunkSize && !nesting.frame.comparesNext();
    if (isLong && kind === 'string') this.sendInChunks(toUtf8(value as string), true);
    else if (isLong && kind === 'binary' && (value as Uint8Array).length > chunkSize)
      this.sendInChunks(value as Uint8Array, false);
    else nesting.scalar(kind === 'integer' && integers === 'bigint' ? BigInt(value as number) : value, kind);
  }

  private sendInChunks(bytes: Uint8Array, isText: boolean): void {
    const { nesting, input } = this.tokenizer;
    const { handler } = nesting;
    handler[isText ? 'stringStart' : 'binaryStart']?.(bytes.length);
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      end = Math.min(start + input.settings.chunkSize, bytes.length);
      if (isText) end = characterBoundary(bytes, start, end);
      handler.chunk?.(isText ? (readUtf8(bytes, start, end, false) as string) : bytes.subarray(start, end));
    }
    handler.end?.();
    nesting.advance();
  }
}
