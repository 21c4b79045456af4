import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import type { ServiceContext } from '@spikewatch/service';
import type { FastifyBaseLogger, FastifyInstance, RawReplyDefaultExpression } from 'fastify';
import type { IncomingMessage, Server } from 'node:http';
import type { Baselines } from './baselines';
import type { PipelineMonitor } from './pipeline/monitor';

/** Fastify, with each handler's types taken from its route's schemas. */
export type Api = FastifyInstance<
  Server,
  IncomingMessage,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;

export interface ConsoleContext extends ServiceContext {
  monitor: PipelineMonitor;
  baselines: Baselines;
}

/** Adds the routes of one subject. Their paths are below /v1. */
export type Routes = (api: Api, context: ConsoleContext) => void;
