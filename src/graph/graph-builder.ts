import type { z } from 'zod';
import { findFaults, findUnreachable } from './check-graph.js';
import type { AnyState, ReadContext } from './context.js';
import type { Edge } from './edge.js';
import { Graph, type GraphDefinition, type GraphOptions } from './graph.js';
import type { Json } from './values/json.js';
import type { StateOf } from './values/state-schema.js';
import type { TargetOf } from './next-action.js';
import type { Task, TaskFunction, TaskOptions, TaskResult } from './task.js';
import { TurnflowError } from './turnflow-error.js';

type State<Schema> = Schema extends z.ZodObject ? StateOf<Schema> : AnyState;
type Payload<Schema> = Schema extends z.ZodType ? z.output<Schema> : Json;

/**
 * Anything, unless a `GoTo` has an unknown target: then a sentence for the compiler to quote. It is
 * a lookup because, where ids are generic, the compiler would refuse an undecided conditional type.
 */
type Buildable<Unknown extends string> =
  | { yes: unknown }[[Unknown] extends [never] ? 'yes' : never]
  | `GoTo leads to unknown task '${Unknown}'. If this builder gains tasks by assignment, declare it as GraphBuilder<S, P, string>.`;

/**
 * Builds a {@link Graph}. Each method returns a new builder, and task ids gather in its type, so
 * add a task before the edges that name it. So do the targets of `GoTo`, which `build` checks.
 */
export class GraphBuilder<
  S extends z.ZodObject | undefined = undefined,
  P extends z.ZodType | undefined = undefined,
  Id extends string = never,
  Target extends string = never,
> {
  private definition: GraphDefinition;

  constructor(id: string, options: GraphOptions<S, P> = {}) {
    this.definition = { id, options, tasks: [], edges: [] };
  }

  /** Adds a task. The first is where sessions start, unless `setStartTask` says otherwise. */
  addTask<NewId extends string, Result extends TaskResult = TaskResult>(
    id: NewId,
    run: TaskFunction<State<S>, Payload<P>, Result>,
    options?: TaskOptions,
  ): GraphBuilder<S, P, Id | NewId, Target | TargetOf<Result['next']>>;
  addTask<NewId extends string, Result extends TaskResult = TaskResult>(
    task: Task<State<S>, Payload<P>, NewId, Result>,
    options?: TaskOptions,
  ): GraphBuilder<S, P, Id | NewId, Target | TargetOf<Result['next']>>;
  /**
   * Both forms in one. TypeScript 7 reports only the last overload's error, and either of those
   * above would blame the first argument of a call in the other form.
   */
  addTask<NewId extends string, First>(
    first: First & (NewId | Task<State<S>, Payload<P>, NewId>),
    ...rest: First extends string
      ? [run: TaskFunction<State<S>, Payload<P>>, options?: TaskOptions]
      : [options?: TaskOptions]
  ): GraphBuilder<S, P, Id | NewId, Target>;
  addTask(first: unknown, second?: unknown, third?: unknown): unknown {
    const task =
      typeof first === 'object' && first !== null
        ? fromObject(first as Task, second as TaskOptions | undefined)
        : ({ ...(third as TaskOptions | undefined), id: first, run: second } as Task);
    return this.with({ tasks: [...this.definition.tasks, task] });
  }

  setStartTask(id: Id): GraphBuilder<S, P, Id, Target> {
    return this.with({ startTaskId: id });
  }

  /** After `from` continues, go to `to`. */
  addEdge(from: Id, to: Id): GraphBuilder<S, P, Id, Target> {
    return this.withEdge('plain', from, { '': to });
  }

  /** After `from` continues, choose between two tasks. The condition sees the task's writes. */
  addConditionalEdge(
    from: Id,
    condition: (ctx: ReadContext<State<S>, Payload<P>>) => boolean,
    ifTrue: Id,
    ifFalse: Id,
  ): GraphBuilder<S, P, Id, Target> {
    return this.withEdge('conditional', from, { true: ifTrue, false: ifFalse }, condition);
  }

  /** After `from` continues, go to the task listed under the case that `choose` returns. */
  addSwitchEdge<Case extends string>(
    from: Id,
    choose: (ctx: ReadContext<State<S>, Payload<P>>) => NoInfer<Case>,
    cases: Record<Case, Id>,
  ): GraphBuilder<S, P, Id, Target> {
    return this.withEdge('switch', from, cases, choose);
  }

  /** When `from` has failed its last attempt, run `to` in the same turn, with `ctx.error`. */
  addErrorEdge(from: Id, to: Id): GraphBuilder<S, P, Id, Target> {
    return this.withEdge('error', from, { '': to });
  }

  /**
   * Checks the graph, and reports all its faults in one error. With `checkTargets`, a `GoTo` to an
   * unknown task does not compile.
   */
  build(this: Buildable<Exclude<Target, `${Id}`>>, options?: { checkTargets: true }): Graph;
  // No error, because a right program that adds tasks by assignment has the very same type.
  /** @deprecated A `GoTo` leads to an unknown task. `build({ checkTargets: true })` names it. */
  build(): Graph;
  build(): Graph {
    const { id, tasks } = this.definition;
    const faults = findFaults(this.definition);
    const startTaskId = this.definition.startTaskId ?? tasks[0]?.id;
    if (faults.length > 0 || startTaskId === undefined) {
      const lines = [`Graph "${id}" cannot be built:`, ...faults.map((fault) => `- ${fault}`)];
      throw new TurnflowError('invalid_graph', lines.join('\n'));
    }
    const warnings = findUnreachable(this.definition, startTaskId).map(
      (taskId) => `No edges lead from the start to task "${taskId}"; only GoTo can reach it.`,
    );
    return new Graph({ ...this.definition, startTaskId }, warnings);
  }

  private withEdge(
    kind: Edge['kind'],
    from: string,
    targets: Record<string, string>,
    choose?: unknown,
  ): GraphBuilder<S, P, Id, Target> {
    const edge = { kind, from, targets: new Map(Object.entries(targets ?? {})), choose } as Edge;
    return this.with({ edges: [...this.definition.edges, edge] });
  }

  private with(change: Partial<GraphDefinition>): GraphBuilder<S, P, Id, Target> {
    const next = new GraphBuilder<S, P, Id, Target>(this.definition.id);
    next.definition = { ...this.definition, ...change };
    return next;
  }
}

function fromObject(task: Task, options: TaskOptions | undefined): Task {
  // A class instance keeps `run` on its prototype, and may use `this` in it.
  const run =
    typeof task.run === 'function' ? Object.assign(task.run.bind(task), task.run) : task.run;
  const { id, timeoutMs, retry, pure } = task;
  // A task written before `pure` existed may have a member of that name for purposes of its own.
  return { id, timeoutMs, retry, ...(typeof pure === 'boolean' && { pure }), ...options, run };
}
