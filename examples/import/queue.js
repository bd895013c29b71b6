// What share.js and worker.js have in common.
import { createReadStream } from 'node:fs';

export const QUEUE = 'movie-ranges';
export const connection = { url: process.env.REDIS_URL ?? 'redis://127.0.0.1:6379' };
export const PATHS = { select: '$.genres[*].movies[*]', context: { genre: '$.genres[*].name' } };

/** A path works on one machine. Across machines, give the file's URL: each worker then asks for its own range. */
export const sourceAt = (place) =>
  /^https?:/.test(place) ? new URL(place) : (start) => createReadStream(place, { start });
