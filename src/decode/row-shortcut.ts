// The fast path for long arrays and lists: reads one item after another with the direct reader, without
// going back through the state machine between them.
//
// Invariant: it runs only where every further item is built, either as a match of its own, with the whole
// of each limit on values, or as part of the value whose budget the frame has.
import { Lead } from '../wire/lead.js';
import { GAVE_UP } from './direct.js';
import type { Scanner } from './scanner.js';
import type { SelectingBuilder } from './selecting-builder.js';

export function readRows(scanner: Scanner, builder: SelectingBuilder): void {
  const { input, frame, settings } = scanner;
  const { budget } = frame;
  if ((frame.type !== 'array' && frame.type !== 'list') || !(budget || builder.takesAll)) return;
  const { maxValueBytes, maxValueItems, maxMessageBytes } = settings;
  const depth = settings.maxDepth - frame.depth;
  const keyBytes = settings.maxKeyBytes - scanner.held;
  // An array's items were counted at its header.
  const uncounted = frame.size < 0 ? 1 : 0;
  while (frame.index !== frame.size && !scanner.isPaused) {
    const { pos } = input;
    const bytes = Math.min(budget ? budget.bytes : maxValueBytes, maxMessageBytes - scanner.messageBytes);
    const items = budget ? budget.items - uncounted : maxValueItems;
    if (pos === input.end || input.bytes[pos] === Lead.ListEnd || items < 0) return;
    if (input.unfinished.size && input.unfinished.has(input.base + pos)) return;
    const row = input.attempt(bytes, items, depth, keyBytes);
    if (row === GAVE_UP) return;
    const size = input.pos - pos + input.expansion;
    scanner.messageBytes += size;
    if (budget) {
      budget.bytes -= size;
      budget.items = items - input.itemsRead;
    }
    builder.add(row);
    frame.index++;
  }
}
