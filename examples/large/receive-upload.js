// A handler for Express that takes a file out of a message as its bytes arrive.
import { BedContentStream, publicLimits } from 'bed-codec';
import { statusOf } from 'bed-codec/http';

/** `save` gets a stream of the file's bytes, and gives the answer. */
export const receivingUpload = (maxMessageBytes, save) => async (req, res) => {
  const body = ReadableStream.from(req);
  const { readable, writable } = new BedContentStream({ ...publicLimits, maxMessageBytes, select: '$.file' });
  // Cancelling a request leaves its connection stuck. So the rest of a refused one is read, and dropped.
  body
    .pipeTo(writable, { preventCancel: true })
    .catch(() => body.pipeTo(new WritableStream()))
    .catch(() => {});
  try {
    res.json(await save(readable));
  } catch (error) {
    res.status(statusOf(error) ?? 500).json({ error: error.code });
  }
};
