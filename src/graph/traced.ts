import {
  context,
  isSpanContextValid,
  SpanStatusCode,
  trace,
  type Span,
  type SpanOptions,
} from '@opentelemetry/api';
import { isTurnflowError } from './turnflow-error.js';

/** Runs work inside an OpenTelemetry span. The work is given the span only if that is recorded. */
export function traced<Result>(
  name: string,
  options: SpanOptions,
  work: (span?: Span) => Promise<Result>,
): Promise<Result> {
  // Looked up each time, since an SDK may be registered or replaced at any moment.
  const span = trace.getTracer('turnflow').startSpan(name, options);
  if (!isSpanContextValid(span.spanContext())) return work();
  // A span that was not sampled is still made active, or its children would begin new traces.
  return context.with(trace.setSpan(context.active(), span), async () => {
    try {
      return await work(span.isRecording() ? span : undefined);
    } catch (thrown) {
      markFailed(span, isTurnflowError(thrown) ? thrown.code : '_OTHER');
      throw thrown;
    } finally {
      span.end();
    }
  });
}

/** By its code alone: an error's message may quote a user or hold a secret. */
export function markFailed(span: Span, code: string): void {
  span.setAttribute('error.type', code).setStatus({ code: SpanStatusCode.ERROR, message: code });
}
