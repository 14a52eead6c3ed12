import { approvalCases } from './storage-cases/approval-cases.js';
import { attachmentCases } from './storage-cases/attachment-cases.js';
import { claimCases } from './storage-cases/claim-cases.js';
import { commitCases } from './storage-cases/commit-cases.js';
import { effectCases } from './storage-cases/effect-cases.js';
import { idempotencyCases } from './storage-cases/idempotency-cases.js';
import { leaseCases } from './storage-cases/lease-cases.js';
import { lineCases } from './storage-cases/line-cases.js';
import { listCases } from './storage-cases/list-cases.js';
import { outboxCases } from './storage-cases/outbox-cases.js';
import { saveCases } from './storage-cases/save-cases.js';
import { signalCases } from './storage-cases/signal-cases.js';
import type { StorageCase } from './storage-cases/storage-case.js';
import { valueCases } from './storage-cases/value-cases.js';
import { voteCases } from './storage-cases/vote-cases.js';

export { scriptCases, type ScriptCase, type ScriptOptions } from './scripts/script-cases.js';
export {
  TestConversation,
  type TestOutcome,
  type TestConversationOptions,
  type TestDecision,
  type TestMessage,
} from './test-conversation.js';
export { scriptedModel, type ScriptedModel, type ScriptedReply } from './scripted-model.js';
export type { StorageCase } from './storage-cases/storage-case.js';

const SUBJECTS = {
  save: saveCases,
  values: valueCases,
  list: listCases,
  claim: claimCases,
  line: lineCases,
  idempotency: idempotencyCases,
  commit: commitCases,
  leases: leaseCases,
  approvals: approvalCases,
  signals: signalCases,
  effects: effectCases,
  attachments: attachmentCases,
  votes: voteCases,
  outbox: outboxCases,
};

/**
 * The conformance suite for a `SessionStorage`, for any test runner. The cases can share one store,
 * in any order or all at once. They leave their sessions in it.
 */
export const storageCases: readonly StorageCase[] = Object.entries(SUBJECTS).flatMap(
  ([subject, cases]) =>
    Object.entries(cases).map(([name, run]) => ({ name: `${subject}: ${name}`, run })),
);
