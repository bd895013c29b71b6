// Sends a file inside a message, and saves it on the server as it arrives.
import { createWriteStream, openAsBlob } from 'node:fs';
import { mkdtemp, rename, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { BedContentStream, encodeStream } from 'bed-codec';
import { bedResponse, errorResponse, readBed } from 'bed-codec/http';
import { serve } from '../serve.js';

const folder = await mkdtemp(join(tmpdir(), 'bed-'));

async function save(request) {
  // Content is passed on before the rest of the message is checked, so it gets its name only at the end.
  const [partial, path] = [join(folder, 'upload.part'), join(folder, 'upload')];
  try {
    const content = new BedContentStream({ select: '$.file', maxMessageBytes: 2 ** 34 });
    await pipeline(request.body.pipeThrough(content, { preventCancel: true }), createWriteStream(partial));
    await rename(partial, path);
    return bedResponse({ saved: (await stat(path)).size });
  } catch (error) {
    await rm(partial, { force: true });
    return errorResponse(error);
  }
}

const { url, close } = await serve(save);
const file = await openAsBlob(process.argv[2] ?? process.execPath);
const response = await fetch(url, {
  method: 'POST',
  headers: { 'content-type': 'application/x-bed' },
  body: encodeStream({ note: 'a large file', file }),
  duplex: 'half',
  // Otherwise fetch keeps a copy of the body, in case it has to send it again.
  redirect: 'error',
  window: null,
});
const { saved } = await readBed(response);

console.log(`saved ${saved} of ${file.size} bytes`);
close();
await rm(folder, { recursive: true });
