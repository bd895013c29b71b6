// A Fastify server with its usual compression. With the argument `bed`, it has our plugin too.
import compress from '@fastify/compress';
import { bed } from 'bed-codec/fastify';
import { rich } from 'bed-codec/rich';
import Fastify from 'fastify';
import { loadPayloads, schemaOf } from './payloads.js';

const app = Fastify();
await app.register(compress);
if (process.argv[2] === 'bed') await app.register(bed, { profiles: [rich] });
for (const [size, sets] of loadPayloads().entries()) {
  for (const [set, pages] of sets.entries()) {
    const handler = async (request) => pages[request.params.page];
    app.get(`/plain/${size}/${set}/:page`, handler);
    app.get(`/schema/${size}/${set}/:page`, { schema: { response: { 200: schemaOf(pages) } } }, handler);
  }
}
process.send(await app.listen({ host: '127.0.0.1', port: 0 }));
process.on('disconnect', () => process.exit());
