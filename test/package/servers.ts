// Must compile with no cast, beside each framework's own types.
import { createServer } from 'node:http';
import { bed as expressBed } from 'bed-codec/express';
import { bed as fastifyBed } from 'bed-codec/fastify';
import { bed as honoBed } from 'bed-codec/hono';
import { readBed, readBedStream, sendBed } from 'bed-codec/node';
import { rich } from 'bed-codec/rich';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';

express().use(expressBed({ profiles: [rich], stream: (request) => request.path === '/import' }));
Fastify().register(fastifyBed, { compress: false, stream: (request) => request.url === '/import' });
new Hono().use(honoBed({ maxDepth: 8, stream: (request) => request.path === '/import' }));
// @ts-expect-error It is a boolean.
expressBed({ compress: 'gzip' });

createServer(async (request, response) => {
  for await (const ids of readBedStream<number, { batch: true }>(request, { batch: true })) ids[0].toFixed();
  await sendBed(request, response, await readBed<{ id: number }>(request), { status: 201 });
});
