// What the other files share: the tables, how their values stay exact, and where they lie in the export.
import { pathToFileURL } from 'node:url';
import { BedDate } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { BedUuid } from 'bed-codec/rich';
import postgres from 'postgres';

/** A table comes after those that it refers to, so that an import can insert rows in the order of the file. */
export const TABLES = {
  airports:
    'iata text PRIMARY KEY, name text, city text, state text, country text, latitude numeric, longitude numeric',
  flights: `id uuid PRIMARY KEY, origin text REFERENCES airports, destination text REFERENCES airports,
    departure timestamptz, delay integer, kilometres numeric, recorded timestamptz`,
  images: 'name text PRIMARY KEY, data bytea',
};

export async function createTables(sql) {
  for (const [name, definition] of Object.entries(TABLES))
    await sql.unsafe(`CREATE TABLE IF NOT EXISTS ${name} (${definition})`);
}

/**
 * The driver gives a numeric as its text and a bytea as bytes, and both are exact. But it would make a timestamp a
 * `Date`, which has no microseconds. A `BedDate` keeps every digit. A `BedUuid` takes 16 bytes where its text takes 36.
 */
const types = {
  timestamptz: {
    to: 1184,
    from: [1184],
    parse: (text) => BedDate.from(text.replace(' ', 'T').replace(/\+00$/, 'Z')),
    serialize: (date) => BedDate.from(date).toRFC3339(),
  },
  uuid: { to: 2950, from: [2950], parse: (text) => new BedUuid(text), serialize: String },
};

export const connect = (url) =>
  postgres(url, {
    max: 1,
    max_lifetime: null,
    types,
    connection: { TimeZone: 'UTC', DateStyle: 'ISO' },
    onnotice() {},
  });

export const READING = {
  profile: columns,
  decompress: true,
  select: Object.fromEntries(Object.keys(TABLES).map((name) => [name, `$.${name}[*]`])),
};

export const sourceAt = (place) => (/^https?:/.test(place) ? new URL(place) : pathToFileURL(place));
