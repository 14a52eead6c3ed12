import type { Context, Decision } from '../graph/context.js';
import { cleanText, copyJson, toValue, type Json } from '../graph/json.js';
import type { ToolCall } from '../graph/message.js';
import { NextAction } from '../graph/next-action.js';
import { messageOf } from '../graph/turnflow-error.js';
import { readJson } from './read-json.js';
import type { Tool, ToolApproval } from './tool.js';

/** A call that can run, or else what to tell the model instead. */
export type CheckedCall = { tool: Tool; args: Json } | { fault: string };

export async function checkCall(call: ToolCall, tools: Map<string, Tool>): Promise<CheckedCall> {
  const tool = tools.get(call.name);
  if (!tool) {
    return { fault: `There is no tool "${call.name}". Tools: ${[...tools.keys()].join(', ')}.` };
  }
  const given = call.arguments.trim() === '' ? {} : readJson(call.arguments);
  if (given === undefined) return { fault: 'The arguments are not valid JSON.' };
  const checked = await tool.check(given);
  if ('findings' in checked) return { fault: `Wrong arguments: ${checked.findings.join('; ')}` };
  return { tool, args: toValue(checked.args, 'arguments') };
}

/** The wait that must come before a call, if any. */
export function approvalFor(tool: Tool, args: Json): NextAction | undefined {
  const approval = tool.approval as ToolApproval<Json> | undefined;
  // Only a plain no waives it: a condition that forgets to return must not let a payment through.
  if (!approval || approval.when?.(copyJson(args)) === false) return undefined;
  return NextAction.WaitForApproval({
    role: approval.role,
    summary: approval.summary?.(copyJson(args)) ?? `Run ${tool.name}`,
    details: { tool: tool.name, arguments: args },
    expiresInMs: approval.expiresInMs,
  });
}

/** Without the approver's comment, which the model could repeat to the session's owner. */
export function declined({ outcome }: Decision): { fault: string } {
  const reason = outcome === 'rejected' ? 'An approver rejected it' : 'Nobody approved it in time';
  return { fault: `The tool was not run. ${reason}. Tell the user, and do not call it again.` };
}

/** Runs a call at most once under its name, and gives the text for the model. */
export async function answerCall(
  ctx: Context,
  name: string,
  call: ToolCall,
  checked: CheckedCall,
): Promise<string> {
  const event = { toolCallId: call.id, name: call.name };
  ctx.emitTool({ type: 'tool_start', ...event, arguments: 'args' in checked ? checked.args : {} });
  const { result, failed } =
    'fault' in checked
      ? { result: checked.fault, failed: true }
      : await ctx.once(name, (key) => run(ctx, key, checked));
  ctx.emitTool({ type: 'tool_end', ...event, result, failed });
  const text = typeof result === 'string' ? result : JSON.stringify(result);
  return failed ? `Error: ${text}` : text;
}

async function run(
  ctx: Context,
  key: string,
  { tool, args }: { tool: Tool; args: Json },
): Promise<{ result: Json; failed: boolean }> {
  // A finished call is not run again, so writes made inside one would be lost after a crash.
  const { set, remove, clear, history, ...reading } = ctx;
  let returned: unknown;
  try {
    returned = await tool.run(copyJson(args) as never, { ...reading, key });
  } catch (error) {
    ctx.signal.throwIfAborted();
    return { result: cleanText(messageOf(error)), failed: true };
  }
  return { result: asResult(returned), failed: false };
}

/** The tool has run, so an odd result must not look like a failure and invite a second call. */
function asResult(returned: unknown): Json {
  try {
    const bigAsText = (_key: string, value: unknown): unknown =>
      typeof value === 'bigint' ? String(value) : value;
    return toValue(JSON.parse(JSON.stringify(returned ?? 'Done.', bigAsText)), 'result');
  } catch {
    return 'Done. The result cannot be shown.';
  }
}
