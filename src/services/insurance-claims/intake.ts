import type { ClaimReader, Question } from './claim-reader.js';
import type { ClaimsContext } from './claims-state.js';

/** Streams a few words that lead up to a question, and gives what it streamed, which may be ''. */
export type LeadIn = (ctx: ClaimsContext, question: Question) => Promise<string>;

/** The parts of taking a claim that a model may play. */
export interface Intake {
  reader: ClaimReader;
  leadIn?: LeadIn;
}
