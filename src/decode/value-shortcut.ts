// Lets the direct reader take each value that is being built and lies within the current chunk.
//
// Invariant: after the reader gives up, the state machine opens the containers that were unfinished, and
// offers it only their other items. So no byte is read more than twice, however deep the value.
import type { Builder } from './assembler.js';
import { GAVE_UP, suitsDirectReading } from './direct.js';
import type { Scanner } from './scanner.js';

export function valueShortcut(scanner: Scanner, builder: Builder): (() => boolean) | undefined {
  const { settings } = scanner;
  if (!suitsDirectReading(settings)) return undefined;
  return () => {
    const { budget, input, frame } = scanner;
    if (!budget || input.unfinished.has(scanner.start)) return false;
    const { pos } = input;
    const value = input.attempt(
      Math.min(budget.bytes, settings.maxMessageBytes - scanner.messageBytes),
      budget.items,
      settings.maxDepth - frame.depth,
      settings.maxKeyBytes - scanner.held,
    );
    if (value === GAVE_UP) return false;
    const size = input.pos - pos + input.expansion;
    scanner.messageBytes += size;
    budget.bytes -= size;
    budget.items -= input.itemsRead;
    builder.add(value);
    scanner.advance();
    return true;
  };
}
