// Passes on a block's rows as tokens, a step at a time. Each meets the checks that it would if it were written out.
import type { Tokenizer } from '../../decode/machine/tokenizer.js';
import type { KeyKind } from '../../model/tokens.js';
import { characterBoundary, readUtf8, toUtf8 } from '../../wire/utf8.js';
import { Arrays, type Column, Objects } from './column.js';

/** Returns a function that starts the next row, and returns whether that is the last. */
export function rowTokens(tokenizer: Tokenizer, rows: Column): () => boolean {
  const sender = new TokenSender(tokenizer);
  let index = 0;
  return () => {
    sender.send(rows, index++);
    return index === rows.count;
  };
}

class TokenSender {
  constructor(private readonly tokenizer: Tokenizer) {}

  /** Sends a scalar, or the start of a container, whose frame then sends its items. */
  send(column: Column, index: number): void {
    const { nesting, content, consumer, input } = this.tokenizer;
    const { ledger } = input;
    const part = column.partAt(index);
    const rank = column.rankAt(index);
    nesting.begin(nesting.start);
    if (ledger.budget === undefined && consumer?.wantsNext()) ledger.budget = ledger.newBudget();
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
  }

  private openObject(objects: Objects, rank: number): void {
    const fields = objects.moveTo(rank);
    const { nesting } = this.tokenizer;
    nesting.open('map', fields.length);
    const { frame } = nesting;
    frame.impliedKeys = fields;
    frame.stepper = {
      step: () => {
        if (frame.atKey) return undefined;
        this.send(fields[frame.index].column, fields[frame.index].index);
        return true;
      },
    };
    nesting.handler.mapStart?.(fields.length);
  }

  private openArray({ starts, items }: Arrays, rank: number): void {
    const { nesting } = this.tokenizer;
    nesting.open('array', starts[rank + 1] - starts[rank]);
    const { frame } = nesting;
    frame.stepper = {
      step: () => {
        if (frame.index === frame.size) return undefined;
        this.send(items as Column, starts[rank] + frame.index);
        return true;
      },
    };
    nesting.handler.arrayStart?.(frame.size);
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
