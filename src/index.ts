export {
  checkAndRepair,
  type CheckAndRepairOptions,
} from './graph/composition/check-and-repair.js';
export type { Child } from './graph/composition/child.js';
export { forEach, type ForEachOptions } from './graph/composition/for-each.js';
export type { Reducers } from './graph/composition/merge-writes.js';
export { parallel, type ParallelOptions } from './graph/composition/parallel.js';
export { subgraph, type SubgraphOptions } from './graph/composition/subgraph.js';
export type {
  Context,
  Decision,
  History,
  Item,
  OnceOptions,
  RepairFeedback,
  ReadContext,
  TaskFailure,
  Usage,
  Vote,
} from './graph/context.js';
export type { Confirmation, WaitingFor } from './graph/frames/frame.js';
export {
  describeGraph,
  type EdgeDescription,
  type GraphDescription,
  type TaskDescription,
} from './graph/describe-graph.js';
export { GraphBuilder } from './graph/graph-builder.js';
export type { Graph, GraphOptions, GraphMigration, OldSession } from './graph/graph.js';
export { handOver, type HandOverOptions } from './graph/hand-over.js';
export type { Json, JsonObject } from './graph/values/json.js';
export { toMermaid } from './graph/mermaid.js';
export type { Attachment, AttachmentInfo, Message, ToolCall } from './graph/message.js';
export {
  NextAction,
  type ActionTo,
  type ApprovalRequest,
  type MessageRequest,
  type SignalRequest,
} from './graph/next-action.js';
export type { PendingApproval, SessionStatus } from './graph/frames/session-status.js';
export type { StateOf } from './graph/values/state-schema.js';
export type { RetryOptions, Task, TaskFunction, TaskOptions, TaskResult } from './graph/task.js';
export {
  TurnflowError,
  type ErrorCode,
  type TurnflowErrorOptions,
} from './graph/turnflow-error.js';

export type { Claim, ClaimResult, Lease } from './storage/claim.js';
export type { Commit } from './storage/commit.js';
export { InMemorySessionStorage } from './storage/memory/in-memory-session-storage.js';
export type { NewEvent, OutboxStore, UndeliveredEvent } from './storage/outbox.js';
export type { OverviewFilters, OverviewStore } from './storage/overview.js';
export type { SchemaMigrations } from './storage/postgres/migrate.js';
export { PostgresSessionStorage } from './storage/postgres/postgres-session-storage.js';
export type { ConnectOptions } from './storage/postgres/connections/server-connection.js';
export type { ApprovalQuery, DueQuery, Page, SeqRange, SessionQuery } from './storage/queries.js';
export type {
  Approval,
  ApprovalCount,
  ApprovalStatus,
  Effect,
  Reply,
  Step,
  StoredMessage,
  TurnResult,
} from './storage/records.js';
export type {
  ConversationKey,
  OpenConversation,
  SessionStorage,
} from './storage/session-storage.js';
export type { Session, SessionSummary } from './storage/session.js';

export { RedisCluster, type RedisClusterOptions } from './cluster/redis-cluster.js';
export type { NewAttachment } from './runner/attachments/upload.js';
export type { Cluster } from './runner/cluster.js';
export type { IncompatibleSession } from './runner/sessions/list-incompatible.js';
export { createSession, type SessionOptions } from './runner/sessions/create-session.js';
export { executeSession, type ExecuteOptions } from './runner/sessions/execute-session.js';
export type {
  DecideOptions,
  RunOptions,
  SignalOptions,
  StartOptions,
  StreamOptions,
  TurnOptions,
  WriteToUserOptions,
} from './runner/call-options.js';
export { FlowRunner } from './runner/flow-runner.js';
export type { ForkOptions } from './runner/sessions/fork-session.js';
export type { Idempotency } from './runner/claim/idempotency.js';
export type { Logger } from './runner/logger.js';
export type { Deliver, OutboxEvent } from './runner/outbox/outbox-event.js';
export { webhook, type WebhookOptions } from './runner/outbox/webhook.js';
export type { FlowRunnerOptions } from './runner/runner-options.js';
export type { FollowOptions, TurnStream } from './runner/events/event-streams.js';
export type { StreamEvent, TurnEvent } from './runner/events/turn-event.js';

export { apiKeys, type ApiKey } from './http/auth/api-keys.js';
export type { Authenticate, Caller } from './http/auth/caller.js';
export type { OidcOptions } from './http/auth/identity-provider.js';
export { jwt, type JwtOptions } from './http/auth/jwt.js';
export type { Limits } from './http/requests/limits.js';
export { localMode } from './http/auth/local-mode.js';
export { createRouter, type RouterOptions } from './http/router.js';
export { turnRoute, type TurnRoute } from './http/turn-route.js';

export { agentTask, type AgentTaskOptions } from './llm/agent/agent-task.js';
export { askModel, type AskOptions } from './llm/ask-model.js';
export { askStructured, type StructuredOptions } from './llm/ask-structured.js';
export type {
  ChatModel,
  ChatReply,
  ChatRequest,
  ModelDescription,
  ModelFile,
  ModelMessage,
  Sampling,
  ToolDescription,
} from './llm/chat-model.js';
export { chatTask, type ChatTaskOptions } from './llm/chat-task.js';
export type { EmbeddingModel } from './llm/embeddings.js';
export {
  langChainModel,
  type LangChainChatModel,
  type LangChainModelOptions,
} from './llm/langchain/langchain-model.js';
export { langChainTool, type LangChainTool } from './llm/langchain/langchain-tool.js';
export { fromLangChainMessages, toLangChainMessages } from './llm/langchain/messages.js';
export type { LangChainMessage } from './llm/langchain/message-parts.js';
export type {
  McpHttpServer,
  McpStdioServer,
  McpToolRule,
  McpToolsOptions,
} from './llm/mcp/mcp-options.js';
export { mcpTools, type McpTools } from './llm/mcp/mcp-tools.js';
export { openAiEmbeddings } from './llm/openai/openai-embeddings.js';
export {
  openAiModel,
  type OpenAiModelOptions,
  type OpenAiOptions,
} from './llm/openai/openai-model.js';
export type { ModelApi } from './llm/openai/providers.js';
export {
  tool,
  type Tool,
  type ToolApproval,
  type ToolConfirm,
  type ToolContext,
  type ToolOptions,
} from './llm/agent/tool.js';

export type { Field as FormField, FormValues } from './forms/field.js';
export type { FormOptions } from './forms/form-options.js';
export { form, type Form } from './forms/form.js';
export type { Command as FormCommand, FormMessage } from './forms/reader.js';

export { readNumber } from './text/read-number.js';
export { readYesNo } from './text/read-yes-no.js';

export type { Fault } from './workflow-files/fault.js';
export {
  checkWorkflow,
  loadWorkflow,
  type WorkflowCheck,
  type WorkflowOptions,
} from './workflow-files/load-workflow.js';
export { plan, planFaults, type PlanOptions, type PlanRules } from './workflow-files/plans/plan.js';
export { taskKind, type TaskKind } from './workflow-files/task-kind.js';
export { workflowSchema } from './workflow-files/workflow-schema.js';
