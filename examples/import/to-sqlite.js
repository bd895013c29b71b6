// node to-sqlite.js movies.bed movies.db
// Kill it at any moment and run it again: each row ends up in the database exactly once.
import { createReadStream, statSync } from 'node:fs';
import { encode } from 'bed-codec';
import { readRows } from 'bed-codec/ingest';
import Database from 'better-sqlite3';
import { SingleBar } from 'cli-progress';
import { z } from 'zod';

const [path, databasePath] = process.argv.slice(2);
// The data is real: some titles are numbers, and one is missing.
const Movie = z.object({ id: z.int(), Title: z.string(), 'Worldwide Gross': z.number().nullable() });

const db = new Database(databasePath);
db.exec(`
  CREATE TABLE IF NOT EXISTS movies (id INTEGER, genre TEXT, title TEXT, gross INTEGER);
  CREATE TABLE IF NOT EXISTS rejects (problem TEXT, row BLOB);
  CREATE TABLE IF NOT EXISTS progress (id INTEGER PRIMARY KEY, checkpoint TEXT)`);
const addMovie = db.prepare('INSERT INTO movies VALUES (?, ?, ?, ?)');
const addReject = db.prepare('INSERT INTO rejects VALUES (?, ?)');
const saveCheckpoint = db.prepare('REPLACE INTO progress VALUES (1, ?)');
const single = (query) => db.prepare(query).pluck().get();

/** The bad rows that the next batch's checkpoint covers. They stay BED, since JSON cannot hold all that a row may. */
const rejects = [];

const saveTogether = db.transaction(({ rows, context, checkpoint }) => {
  for (const movie of rows) addMovie.run(movie.id, context.genre, movie.Title, movie['Worldwide Gross']);
  for (const reject of rejects.splice(0)) addReject.run(reject);
  saveCheckpoint.run(checkpoint);
});

const batches = readRows((start) => createReadStream(path, { start }), {
  select: '$.genres[*].movies[*]',
  context: { genre: '$.genres[*].name' },
  trailers: { count: '$.count' },
  schema: Movie,
  onInvalid: (error, row) => rejects.push([error.message, Buffer.from(encode(row))]),
  from: single('SELECT checkpoint FROM progress'),
});

const bar = new SingleBar({ format: '{bar} {percentage}%', noTTYOutput: true, notTTYSchedule: 100 });
bar.start(statSync(path).size, 0);
let expected;
try {
  for await (const batch of batches) {
    saveTogether(batch);
    bar.update(batch.offset);
    if (batch.isLast) expected = Number(batch.trailers.count);
  }
} finally {
  bar.stop();
}

const [saved, rejected] = ['movies', 'rejects'].map((table) => single(`SELECT count(*) FROM ${table}`));
console.log(`${saved} movies saved and ${rejected} set aside, of ${expected}`);
