// Saves the files of an upload as their bytes arrive.
import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { BedError, publicLimits } from 'bed-codec';
import { readParts } from 'bed-codec/ingest';

const MAX_FILES = 100;
const FILES = { select: '$.files[*].data', context: { name: '$.files[*].name' } };

/** A name from the client never chooses a path: the files are numbered, and `files.json` has their names. */
export async function saveFiles(request, root, maxMessageBytes) {
  const id = randomUUID();
  // Bytes come before the rest of the message is checked, so the folder gets its name only at the end.
  const partial = join(root, `${id}.part`);
  const files = [];
  await mkdir(partial, { recursive: true });
  try {
    for await (const { context, body, byteLength, path } of readParts(request, {
      ...publicLimits,
      ...FILES,
      maxMessageBytes,
    })) {
      const { name } = context;
      if (files.length === MAX_FILES || typeof name !== 'string' || name.length > 255)
        throw new BedError('invalid-value', `Send up to ${MAX_FILES} files, each with a short name`, {
          path,
        });
      await pipeline(body, createWriteStream(join(partial, String(files.length))));
      files.push({ name, size: byteLength });
    }
    await writeFile(join(partial, 'files.json'), JSON.stringify(files));
    await rename(partial, join(root, id));
    return { id, files };
  } finally {
    await rm(partial, { recursive: true, force: true });
  }
}
