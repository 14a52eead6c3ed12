import type { AnyState, Context } from '../graph/context.js';
import { copyJson, type Json } from '../graph/json.js';
import type { Message, ToolCall } from '../graph/message.js';
import { NextAction } from '../graph/next-action.js';
import type { TaskFunction, TaskResult } from '../graph/task.js';
import { TurnflowError } from '../graph/turnflow-error.js';
import { askModel, toResponse } from './ask-model.js';
import type { ChatReply } from './chat-model.js';
import { checkChatOptions, type ChatTaskOptions } from './chat-task.js';
import { conversationOf, wellFormed } from './conversation.js';
import { isLangChainTool, langChainTool, type LangChainTool } from './langchain/langchain-tool.js';
import { ResponseWriter } from './response-writer.js';
import { answerCall, planCall, planOfDecision } from './tool-calls.js';
import { toolsByName, type Tool, type Tools } from './tool.js';

export interface AgentTaskOptions<State = AnyState, Payload = Json> extends ChatTaskOptions<
  State,
  Payload
> {
  tools: readonly (Tool<State, Payload> | LangChainTool)[];
  /** The most calls to the model for one answer. The last may use no tool. Default 8. */
  maxRounds?: number;
}

interface Agent extends ChatTaskOptions {
  tools: Tools;
  maxRounds: number;
  next: NextAction;
}

/** What stays on the frame while the task waits. */
interface Memo {
  /** The answers given in this visit. A signal that came early brings a second in one turn. */
  answers: number;
  loop?: Loop;
}

/** How far an answer has come. */
interface Loop {
  /** Begins the names of its effects, and keeps them apart from those of other answers. */
  name: string;
  rounds: number;
  /** The tool calls and results so far. They join the history only with the final answer. */
  messages: Message[];
  /** The calls of the last round that have no result yet. */
  open: ToolCall[];
  /** The arguments of the first open call, as the approver saw them. */
  shown?: Json;
}

/**
 * A task in which a model calls tools until it has an answer. Each call to the model or a tool is
 * recorded as it returns, so none is repeated after a pause, a retry or a crash.
 */
export function agentTask<State = AnyState, Payload = Json>(
  options: AgentTaskOptions<NoInfer<State>, NoInfer<Payload>>,
): TaskFunction<State, Payload> {
  const agent = toAgent(options as unknown as AgentTaskOptions);
  return (ctx) => answer(ctx as unknown as Context, agent);
}

async function answer(ctx: Context, agent: Agent): Promise<TaskResult> {
  const { answers = 0, loop: paused } = (copyJson(ctx.memo) ?? {}) as Partial<Memo>;
  const name = `agent turn ${ctx.turn} answer ${answers + 1}`;
  const loop = paused ?? { name, rounds: 0, messages: [], open: [] };
  const writer = new ResponseWriter(ctx);
  for (;;) {
    const wait = await answerOpenCalls(ctx, loop, agent.tools);
    if (wait) {
      const memo: Memo = { answers, loop: { ...loop, messages: withoutText(loop.messages) } };
      return { response: writer.response, next: wait, memo };
    }

    loop.rounds += 1;
    const isLast = loop.rounds >= agent.maxRounds;
    const reply = await callModel({ ...ctx, emitToken: writer.emitToken }, agent, loop, isLast);
    if (reply.toolCalls.length === 0 || isLast) {
      const { response, statusMessage } = conclude(ctx, loop, reply);
      writer.endParagraph(response);
      const memo: Memo = { answers: answers + 1 };
      const { next } = agent;
      return { response: writer.response, statusMessage, output: reply.text, next, memo };
    }
    writer.endParagraph(reply.text);
    loop.messages.push({ role: 'assistant', content: reply.text, toolCalls: reply.toolCalls });
    loop.open = [...reply.toolCalls];
  }
}

/** Answers the open calls in order. Stops at one that needs approval, and gives its wait. */
async function answerOpenCalls(
  ctx: Context,
  loop: Loop,
  tools: Tools,
): Promise<NextAction | undefined> {
  for (let call = loop.open[0]; call; call = loop.open[0]) {
    const name = `${loop.name} call ${loop.messages.length}`;
    // Only the call that was shown has `shown`, so a decision cannot pass the calls after it.
    const plan =
      loop.shown !== undefined && ctx.decision
        ? planOfDecision(ctx.decision, loop.shown)
        : await planCall(ctx, name, call, tools);
    if ('wait' in plan) {
      loop.shown = plan.args;
      return plan.wait;
    }
    const content = await answerCall(ctx, { name, call, plan, tools });
    loop.messages.push({ role: 'tool', toolCallId: call.id, content });
    loop.open.shift();
    loop.shown = undefined;
  }
  return undefined;
}

function callModel(ctx: Context, agent: Agent, loop: Loop, isLast: boolean): Promise<ChatReply> {
  return ctx.once(`${loop.name} round ${loop.rounds}`, async () => {
    const tools = await Promise.all(
      [...agent.tools.values()].map(async (tool) => {
        const { name, description } = tool;
        return { name, description, parameters: await tool.parameters() };
      }),
    );
    const messages = [...(await conversationOf(ctx, agent)), ...wellFormed(loop.messages)];
    const toolChoice = isLast ? 'none' : 'auto';
    return askModel(ctx, { model: agent.model, messages, tools, toolChoice, stream: true });
  });
}

/** Moves the answer's calls and results into the history, and gives its last words. */
function conclude(ctx: Context, loop: Loop, reply: ChatReply): Omit<TaskResult, 'next'> {
  for (const message of withoutText(loop.messages)) ctx.history.add(message);
  if (reply.toolCalls.length === 0) return toResponse(reply);
  ctx.note('model_outcome', 'round_limit');
  return {
    response: reply.text || 'I could not finish this.',
    statusMessage: `The agent stopped at its limit (maxRounds) of ${loop.rounds}.`,
  };
}

/** What the model said beside its calls is stored once, as the step's response. */
function withoutText(messages: Message[]): Message[] {
  return messages.map((message) => (message.toolCalls ? { ...message, content: '' } : message));
}

function toAgent(options: AgentTaskOptions): Agent {
  checkChatOptions('agentTask', options);
  const { tools, maxRounds = 8, next = NextAction.WaitForInput } = options;
  if (!Number.isInteger(maxRounds) || maxRounds < 1) {
    throw new TurnflowError('invalid_graph', `maxRounds must be 1 or more, not ${maxRounds}.`);
  }
  if (!Array.isArray(tools)) {
    throw new TurnflowError('invalid_graph', 'agentTask needs { tools }, a list.');
  }
  const own = tools.map((tool): Tool => (isLangChainTool(tool) ? langChainTool(tool) : tool));
  return { ...options, tools: toolsByName(own), maxRounds, next };
}
