import { z } from 'zod';
import { describeApi } from '../openapi/describe-api.js';
import { defineRoute, type Route } from '../route.js';

/** Anyone may ask, so each router's document is made only once. */
const documents = new WeakMap<readonly Route[], ReturnType<typeof describeApi>>();

export const openApi = defineRoute({
  method: 'get',
  path: '/openapi.json',
  summary: 'This API as an OpenAPI 3.1 document',
  who: 'anyone',
  replies: { 200: z.looseObject({ openapi: z.string() }) },
  async handle({ req, routes }) {
    const document = documents.get(routes) ?? describeApi(routes);
    documents.set(routes, document);
    return { body: { ...document, servers: [{ url: req.baseUrl || '/' }] } };
  },
});
