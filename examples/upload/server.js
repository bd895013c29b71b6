// node server.js folder [bytes]: serves a page that uploads files, and saves them in that folder.
import { fileURLToPath } from 'node:url';
import { statusOf } from 'bed-codec/http';
import express from 'express';
import { saveFiles } from './save-files.js';

const [folder = 'uploads', maxBytes = 2 ** 31] = process.argv.slice(2);
const local = (path) => fileURLToPath(new URL(path, import.meta.url));

const app = express();
app.use(express.static(local('public')));
app.use('/bed-codec', express.static(local('../../dist/portable')));
app.post('/upload', async (req, res) => {
  // A page on another site cannot send this type without asking first.
  if (!req.is('application/x-bed')) return res.status(415).json({ error: 'media-type' });
  try {
    res.json(await saveFiles(req, folder, Number(maxBytes)));
  } catch (error) {
    const status = statusOf(error);
    if (!status) console.error(error);
    res.status(status ?? 500).json({ error: status ? error.code : 'failed' });
  }
});

const server = app.listen(Number(process.env.PORT ?? 8080), '127.0.0.1', () =>
  console.log(`Open http://127.0.0.1:${server.address().port}`),
);
// Node gives a whole request five minutes, which a large upload needs more than. Only a silent one is dropped.
server.requestTimeout = 0;
server.timeout = 120_000;
