import type { CliInput } from './input-file.js';

const QUIET_MILLISECONDS = 500;
const BAR_WIDTH = 24;
const CLEAR_LINE = '\r\x1b[K';

const megabytes = (bytes: number) => `${(bytes / 1e6).toFixed(1)} MB`;

/** Draws on a terminal's stderr once the work has gone on for a while. Returns the function that erases it. */
export function startProgress(input: CliInput, isScreenFree: boolean): () => void {
  if (!process.stderr.isTTY || !isScreenFree || process.env.TERM === 'dumb') return () => {};
  const start = performance.now();
  let isDrawn = false;
  const timer = setInterval(() => {
    const elapsed = performance.now() - start;
    if (elapsed < QUIET_MILLISECONDS) return;
    const read = input.bytesRead();
    const share = input.size ? Math.min(read / input.size, 1) : undefined;
    const bar =
      share === undefined
        ? ''
        : `[${'#'.repeat(share * BAR_WIDTH).padEnd(BAR_WIDTH, '-')}] ${Math.floor(share * 100)}% `;
    process.stderr.write(`${CLEAR_LINE}${bar}${megabytes(read)}, ${megabytes((read * 1000) / elapsed)}/s`);
    isDrawn = true;
  }, 100);
  return () => {
    clearInterval(timer);
    if (isDrawn) process.stderr.write(CLEAR_LINE);
  };
}
