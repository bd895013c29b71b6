// Every kind of server that can use a dictionary. Each takes the options, and gives a URL that answers with `VALUE`.
import { answerInBed as forExpress } from 'bed-codec/express';
import { answerInBed as forFastify } from 'bed-codec/fastify';
import { answerInBed as forHono } from 'bed-codec/hono';
import { negotiate } from 'bed-codec/http';
import { rich } from 'bed-codec/rich';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { orders } from './dictionaries.js';
import { SERVERS, serveExpress, serveFastify, serveHono } from './frameworks.js';
import { served } from './http.js';

export const VALUE = { orders: orders(5, 100) };

export const ALL_SERVERS = [
  ...SERVERS.map(([name, start]) => [
    name,
    (options) => start(async () => VALUE, { profiles: [rich], ...options }),
  ]),
  [
    'negotiate',
    (options) => served((request) => negotiate(request, VALUE, { profiles: [rich], ...options })),
  ],
  [
    'answerInBed on Express',
    (options) => serveExpress(express().use(forExpress(options), (_, res) => res.json(VALUE))),
  ],
  [
    'answerInBed on Fastify',
    (options) =>
      serveFastify(
        Fastify()
          .register(forFastify, options)
          .get('/', () => VALUE),
      ),
  ],
  [
    'answerInBed on Hono',
    (options) => serveHono(new Hono().use(forHono(options)).get('/', (c) => c.json(VALUE))),
  ],
];
