// Writes an export, and runs importer.js on it twice. The first run dies on the way.
import { spawnSync } from 'node:child_process';
import { createWriteStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { encodeStream } from 'bed-codec';
import { dataSet } from '../data-set.js';

const IMPORTER = fileURLToPath(new URL('./importer.js', import.meta.url));

export async function showImport() {
  const flights = await dataSet('flights-20k');
  const origins = [...new Set(flights.map(({ origin }) => origin))];
  const airports = origins.map((code) => ({
    code,
    flights: flights.filter(({ origin }) => origin === code),
  }));
  const miles = flights.reduce((sum, { distance }) => sum + distance, 0);
  const folder = mkdtempSync(join(tmpdir(), 'bed-'));
  try {
    await pipeline(encodeStream({ airports, miles }), createWriteStream(join(folder, 'flights.bed')));
    for (const dieAt of ['0.6', 'never'])
      spawnSync(process.execPath, [IMPORTER, dieAt], { cwd: folder, stdio: 'inherit' });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
