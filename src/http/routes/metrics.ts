import { z } from 'zod';
import { metricsOf } from '../metrics.js';
import { Problem } from '../problem.js';
import { defineRoute } from '../route.js';

const headers = { 'Content-Type': 'text/plain; version=0.0.4; charset=utf-8' };

export const metrics = defineRoute({
  method: 'get',
  path: '/metrics',
  summary: "This process's metrics, in Prometheus's text format",
  who: 'operate',
  needsStorage: false,
  replies: { 200: z.string() },
  async handle({ runner, access, limits }) {
    if (!access.isOperator) throw new Problem('forbidden', 'Only role "ops" may read metrics.');
    return { headers, body: await metricsOf(runner).scrape(limits.readyTimeoutMs) };
  },
});
