import type { Input } from '../../../core/decode/input/input.js';
import { NO_WINDOW } from '../../../core/decode/input/text-window.js';
import type { Binding } from './binding.js';

/**
 * Has the input read a cached value's bytes in place of its own, so that what an id stands for meets every
 * check and limit that it would meet if it were written out. Returns the function that goes back.
 */
export function replay(input: Input, binding: Binding): () => void {
  const { bytes, view, pos, end, window, symbols } = input;
  const { count, isReplaying } = symbols;
  const cached = binding.bytes as Uint8Array;
  binding.view ??= new DataView(cached.buffer, cached.byteOffset, cached.length);
  input.bytes = cached;
  input.view = binding.view;
  input.pos = 0;
  input.end = cached.length;
  input.window = NO_WINDOW;
  // The width of an id depends on the table's size, so that goes back to what it was too.
  symbols.count = binding.firstId;
  symbols.isReplaying = true;
  return () => {
    input.bytes = bytes;
    input.view = view;
    input.pos = pos;
    input.end = end;
    input.window = window;
    symbols.count = count;
    symbols.isReplaying = isReplaying;
  };
}
