// node export-movies.js movies.bed [copies]
// Writes the file that the other examples read: the movies of vega-datasets, grouped by genre.
import { createWriteStream, readFileSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { deferred, encodeStream } from 'bed-codec';

const [path, copies = 100] = process.argv.slice(2);
const movies = JSON.parse(readFileSync(new URL('../data/movies.json', import.meta.resolve('vega-datasets'))));
let count = 0;

function* moviesOf(genre) {
  for (let copy = 0; copy < Number(copies); copy++)
    for (const { 'Major Genre': own, ...movie } of movies) if (own === genre) yield { id: ++count, ...movie };
}

// A genre's name comes before its movies, so that a reader has it when they arrive.
const names = new Set(movies.map((movie) => movie['Major Genre']));
const genres = [...names].map((name) => ({ name, movies: moviesOf(name) }));
await pipeline(encodeStream({ genres, count: deferred(() => count) }), createWriteStream(path));
console.log(`Wrote ${count} movies`);
