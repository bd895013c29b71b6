// Hands a block's rows, or the parts of them that `select` wants, to a builder ready made.
// A column is built only when a value is wanted from it, and then all at once.

import type { TokenizerHost } from '../../../core/decode/machine/tokenizer.js';
import type { ValueConsumer } from '../../../core/decode/machine/tokenizing-plugin.js';
import type { BedHandler, KeyKind } from '../../../core/model/tokens.js';
import { Arrays, type Column, Objects } from './column.js';

export type BuildingConsumer = ValueConsumer & Required<Pick<ValueConsumer, 'builder'>>;

/** These are built already, so a pause after each would save nothing. */
const MATCHES_PER_STEP = 256;

/** Returns a function that hands over some more, and returns whether it has finished. */
export function rowValues(tokenizer: TokenizerHost, consumer: BuildingConsumer, rows: Column): () => boolean {
  const { frame, handler } = tokenizer.nesting;
  const { builder, selection } = consumer;
  const steps = selection?.stepsWithinItems();
  const matches = steps && rows.columnAt(steps)?.built();
  let index = 0;

  if (frame.budget !== undefined && consumer.wantsNext())
    return () => {
      builder.addItems(rows.built());
      frame.passItems(rows.count);
      return true;
    };
  if (selection === undefined || matches === undefined)
    return () => {
      for (; index < rows.count && !tokenizer.isPaused; frame.passItems(1))
        visit(rows, index++, consumer, handler);
      return index === rows.count;
    };
  return () => {
    const end = Math.min(index + MATCHES_PER_STEP, matches.length);
    while (index < end) builder.add(matches[index++]);
    if (index < matches.length) return false;
    selection.passItems(rows.count);
    frame.passItems(rows.count);
    return true;
  };
}

/** Gives a value whole if it is wanted, and opens it only if a path leads into it. */
function visit(column: Column, index: number, consumer: BuildingConsumer, handler: BedHandler): void {
  if (consumer.wantsNext()) {
    consumer.builder.add(column.built()[index]);
    consumer.selection?.endValue();
    return;
  }
  const part = consumer.selection?.ignoresNext() === false ? column.partAt(index) : undefined;
  if (part instanceof Objects) {
    const fields = part.moveTo(column.rankAt(index));
    handler.mapStart?.(fields.length);
    for (const field of fields) {
      handler.key?.(field.text, field.kind as KeyKind);
      visit(field.column, field.index, consumer, handler);
    }
    handler.end?.();
  } else if (part instanceof Arrays) {
    const rank = column.rankAt(index);
    const [start, end] = [part.starts[rank], part.starts[rank + 1]];
    handler.arrayStart?.(end - start);
    for (let item = start; item < end; item++) visit(part.items as Column, item, consumer, handler);
    handler.end?.();
  } else consumer.selection?.endValue();
}
