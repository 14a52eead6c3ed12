import type { AnyState, Context } from '../graph/context.js';
import { copyJson, type Json } from '../graph/json.js';
import type { Message, ToolCall } from '../graph/message.js';
import { NextAction } from '../graph/next-action.js';
import type { TaskFunction, TaskResult } from '../graph/task.js';
import { TurnflowError } from '../graph/turnflow-error.js';
import { askModel, toResponse } from './ask-model.js';
import type { ChatReply } from './chat-model.js';
import { checkChatOptions, type ChatTaskOptions } from './chat-task.js';
import { conversationOf } from './conversation.js';
import { answerCall, approvalFor, checkCall, declined, type CheckedCall } from './tool-calls.js';
import type { Tool } from './tool.js';

export interface AgentTaskOptions<State = AnyState, Payload = Json> extends ChatTaskOptions<
  State,
  Payload
> {
  tools: readonly Tool<State, Payload>[];
  /** The most calls to the model for one answer. The last may use no tool. Default 8. */
  maxRounds?: number;
}

/** How far an answer has come. It is stored on the frame while a tool waits for approval. */
interface Loop {
  /** The turn in which the answer began. It keeps one answer's effects apart from the next's. */
  turn: number;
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
  given: AgentTaskOptions<NoInfer<State>, NoInfer<Payload>>,
): TaskFunction<State, Payload> {
  const options = given as AgentTaskOptions;
  checkChatOptions('agentTask', options);
  const { maxRounds = 8, next = NextAction.WaitForInput } = options;
  if (!Number.isInteger(maxRounds) || maxRounds < 1) refuse('maxRounds must be 1 or more.');
  const tools = byName(options.tools);

  const run: TaskFunction = async (ctx) => {
    const fresh: Loop = { turn: ctx.turn, rounds: 0, messages: [], open: [] };
    const loop = (copyJson(ctx.memo) as Loop | undefined) ?? fresh;
    const said: string[] = [];
    for (;;) {
      const wait = await answerOpenCalls(ctx, loop, tools);
      if (wait) return { response: said.join('\n\n'), next: wait, memo: withoutText(loop) };

      loop.rounds += 1;
      const isLast = loop.rounds >= maxRounds;
      const reply = await callModel(ctx, options, loop, { isLast, follows: said.length > 0 });
      if (reply.toolCalls.length === 0 || isLast) return finish(ctx, loop, said, reply, next);
      if (reply.text) said.push(reply.text);
      loop.messages.push({ role: 'assistant', content: reply.text, toolCalls: reply.toolCalls });
      loop.open = [...reply.toolCalls];
    }
  };
  return run as TaskFunction<State, Payload>;
}

/** Answers the open calls in order. Stops at one that needs approval, and gives its wait. */
async function answerOpenCalls(
  ctx: Context,
  loop: Loop,
  tools: Map<string, Tool>,
): Promise<NextAction | undefined> {
  for (let call = loop.open[0]; call; call = loop.open[0]) {
    let checked: CheckedCall = await checkCall(call, tools);
    const { shown } = loop;
    if (shown !== undefined && ctx.decision) {
      if (ctx.decision.outcome !== 'approved') checked = declined(ctx.decision);
      else if ('tool' in checked) checked = { tool: checked.tool, args: shown };
    } else if ('tool' in checked) {
      const wait = approvalFor(checked.tool, checked.args);
      loop.shown = checked.args;
      if (wait) return wait;
    }
    const name = `agent turn ${loop.turn} tool ${loop.messages.length}`;
    const content = await answerCall(ctx, name, call, checked);
    loop.messages.push({ role: 'tool', toolCallId: call.id, content });
    loop.open.shift();
    loop.shown = undefined;
  }
  return undefined;
}

function callModel(
  ctx: Context,
  options: AgentTaskOptions,
  loop: Loop,
  { isLast, follows }: { isLast: boolean; follows: boolean },
): Promise<ChatReply> {
  // The tokens must add up to the response, in which the rounds' texts are paragraphs.
  let gap = follows ? '\n\n' : '';
  const emitToken = (text: string): void => {
    ctx.emitToken(gap + text);
    gap = '';
  };
  return ctx.once(`agent turn ${loop.turn} round ${loop.rounds}`, async () => {
    const tools = await Promise.all(
      options.tools.map(async (tool) => {
        const { name, description } = tool;
        return { name, description, parameters: await tool.parameters() };
      }),
    );
    const messages = [...(await conversationOf(ctx, options)), ...loop.messages];
    const request = { model: options.model, messages, tools, stream: true };
    return askModel({ ...ctx, emitToken }, { ...request, toolChoice: isLast ? 'none' : 'auto' });
  });
}

function finish(
  ctx: Context,
  loop: Loop,
  said: string[],
  reply: ChatReply,
  next: NextAction,
): TaskResult {
  for (const message of withoutText(loop).messages) ctx.history.add(message);
  const result = toResponse(reply);
  if (reply.toolCalls.length > 0) {
    ctx.note('model_outcome', 'round_limit');
    result.response ||= 'I could not finish this.';
    result.statusMessage = `The agent stopped at its limit of ${loop.rounds} rounds.`;
  }
  const response = [...said, result.response].filter(Boolean).join('\n\n');
  return { ...result, response, output: reply.text, next };
}

/** What the model said beside its calls is stored once, as the step's response. */
function withoutText(loop: Loop): Loop {
  const messages = loop.messages.map((one) => (one.toolCalls ? { ...one, content: '' } : one));
  return { ...loop, messages };
}

function byName(tools: readonly Tool[]): Map<string, Tool> {
  if (!Array.isArray(tools)) refuse('agentTask needs { tools }, a list.');
  const named = new Map<string, Tool>();
  for (const tool of tools) {
    if (typeof tool?.check !== 'function') refuse('Make each tool with tool() or langChainTool().');
    if (!/^[\w-]{1,64}$/.test(tool.name)) {
      refuse(`Tool "${tool.name}" needs a name of 1 to 64 letters, digits, "_" or "-".`);
    }
    if (named.has(tool.name)) refuse(`Two tools are called "${tool.name}".`);
    named.set(tool.name, tool);
  }
  return named;
}

function refuse(message: string): never {
  throw new TurnflowError('invalid_graph', message);
}
