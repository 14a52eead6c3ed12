import { randomUUID } from 'node:crypto';
import express from 'express';

/** Serves `takeTurn(sessionId, message)` in the shape of Turnflow's `POST /execute`. */
export function listen(takeTurn) {
  express()
    .set('etag', false)
    .get('/health', (_req, res) => res.send('OK'))
    .post('/execute', express.json(), async (req, res) => {
      const { session_id = randomUUID(), content } = req.body;
      res.json({ session_id, response: await takeTurn(session_id, content) });
    })
    .listen(Number(process.env.PORT), '127.0.0.1');
}
