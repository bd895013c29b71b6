// Exports two tables to one compressed file, and runs importer.js on it twice. The first run dies on the way.
import { spawnSync } from 'node:child_process';
import { createWriteStream, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { encodeStream } from 'bed-codec';
import { BgzfCompressionStream } from 'bed-codec/bgzf';
import { columns } from 'bed-codec/columns';
import { dataSet } from '../data-set.js';

const IMPORTER = fileURLToPath(new URL('./importer.js', import.meta.url));

export async function showImport() {
  const [movies, flights] = await Promise.all([dataSet('movies'), dataSet('flights-20k')]);
  const miles = flights.reduce((sum, { distance }) => sum + distance, 0);
  const folder = mkdtempSync(join(tmpdir(), 'bed-'));
  const path = join(folder, 'export.bed.gz');
  try {
    const bytes = encodeStream({ movies, flights, miles }, { profile: columns });
    await pipeline(bytes.pipeThrough(new BgzfCompressionStream()), createWriteStream(path));
    console.log(
      `   ${movies.length} movies and ${flights.length} flights take ${statSync(path).size} bytes.`,
    );
    for (const dieAtFlight of ['12000', 'Infinity'])
      spawnSync(process.execPath, [IMPORTER, dieAtFlight], { cwd: folder, stdio: 'inherit' });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
