// The baseline for streaming: the fastest plain code for JSON Lines, and the rows that all contenders get.
import { MAIN_SETS } from './data.js';

const MIN_JSON_BYTES = 2e6;
const CHUNK_LENGTH = 65_536;

/** Narrow, wide, nested, and deeply nested. */
export const STREAM_SETS = ['flights', 'movies', 'earthquakes', 'webhooks'].map((name) =>
  MAIN_SETS.find((set) => set.name === name),
);

/** The set's rows, loaded again as often as it takes to reach 2 MB. */
export function rowsOf(set) {
  const copies = Math.ceil(MIN_JSON_BYTES / JSON.stringify(set.rows(set.load())).length);
  return Array.from({ length: copies }, () => set.rows(set.load())).flat();
}

export const linesOf = (rows) => Buffer.from(rows.map((row) => `${JSON.stringify(row)}\n`).join(''));

export async function* cursorOver(rows) {
  for (const row of rows) yield row;
}

/** Gives the whole lines of each chunk, so that nothing is awaited for a row. */
async function* splitLines(chunks) {
  const decoder = new TextDecoder();
  let rest = '';
  for await (const chunk of ReadableStream.from(chunks)) {
    const lines = (rest + decoder.decode(chunk, { stream: true })).split('\n');
    rest = lines.pop();
    yield lines;
  }
}

export async function readLines(chunks, onRow) {
  for await (const lines of splitLines(chunks)) for (const line of lines) onRow(JSON.parse(line));
}

export async function copyLines(chunks, onBytes) {
  for await (const lines of splitLines(chunks)) {
    let text = '';
    for (const line of lines) text += `${JSON.stringify(JSON.parse(line))}\n`;
    onBytes(Buffer.from(text));
  }
}

export async function writeLines(cursor, onBytes) {
  let text = '';
  for await (const row of cursor) {
    text += `${JSON.stringify(row)}\n`;
    if (text.length < CHUNK_LENGTH) continue;
    onBytes(Buffer.from(text));
    text = '';
  }
  onBytes(Buffer.from(text));
}
