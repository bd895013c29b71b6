// The fast path for `select`: reads one row after another with the direct reader, without going back
// through the state machine between them.
//
// Invariant: it runs only where every item of the open array or list is a match of its own, so each
// starts with the whole of each limit on values.
import { GAVE_UP } from './direct.js';
import type { Scanner } from './scanner.js';
import type { SelectingBuilder } from './selecting-builder.js';

export function readRows(scanner: Scanner, builder: SelectingBuilder): void {
  const { input, frame, settings } = scanner;
  const { maxValueBytes, maxValueItems, maxMessageBytes } = settings;
  const depth = settings.maxDepth - frame.depth;
  const keyBytes = settings.maxKeyBytes - scanner.held;
  while (frame.index !== frame.size && !scanner.isPaused) {
    const { pos } = input;
    const row = input.attempt(
      Math.min(maxValueBytes, maxMessageBytes - scanner.messageBytes),
      maxValueItems,
      depth,
      keyBytes,
    );
    if (row === GAVE_UP) return;
    scanner.messageBytes += input.pos - pos + input.expansion;
    builder.add(row);
    frame.index++;
  }
}
