// A Fastify server with its usual compression. The arguments name a plugin of ours, and the one coding for JSON.
import compress from '@fastify/compress';
import { answerInBed, bed } from 'bed-codec/fastify';
import { rich } from 'bed-codec/rich';
import Fastify from 'fastify';
import { loadPayloads, loadResponses, schemaOf } from './payloads.js';

const app = Fastify();
await app.register(compress, { encodings: process.argv[3]?.split() });
if (process.argv[2] === 'answerInBed') {
  const responses = Object.values(loadResponses());
  await app.register(answerInBed);
  app.get('/:kind/:set/:page', async ({ params }) => responses[params.kind][params.set][params.page]);
} else {
  if (process.argv[2] === 'bed') await app.register(bed, { profiles: [rich] });
  for (const [size, sets] of loadPayloads().entries()) {
    for (const [set, pages] of sets.entries()) {
      const handler = async (request) => pages[request.params.page];
      app.get(`/plain/${size}/${set}/:page`, handler);
      app.get(`/schema/${size}/${set}/:page`, { schema: { response: { 200: schemaOf(pages) } } }, handler);
    }
  }
}
process.send(await app.listen({ host: '127.0.0.1', port: 0 }));
process.on('disconnect', () => process.exit());
