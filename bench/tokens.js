// Input in chunks, and a handler that does the least with its tokens.
import { BedParser } from './library.js';

const CHUNK = 65_536;

export const chunksOf = (bytes) =>
  Array.from({ length: Math.ceil(bytes.length / CHUNK) }, (_, index) =>
    bytes.subarray(index * CHUNK, (index + 1) * CHUNK),
  );

class Counter {
  tokens = 0;
  mapStart() {
    this.tokens++;
  }
  arrayStart() {
    this.tokens++;
  }
  key() {
    this.tokens++;
  }
  value() {
    this.tokens++;
  }
  end() {
    this.tokens++;
  }
}

export function countTokens(chunks, options) {
  const counter = new Counter();
  const parser = new BedParser(counter, options);
  for (const chunk of chunks) parser.write(chunk);
  parser.end();
  return counter.tokens;
}

export const tokensIn = (value) =>
  typeof value === 'object' && value
    ? Object.values(value).reduce((sum, child) => sum + tokensIn(child) + (Array.isArray(value) ? 0 : 1), 2)
    : 1;
