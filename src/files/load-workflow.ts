import type { Graph } from '../graph/graph.js';
import { TurnflowError } from '../graph/turnflow-error.js';
import type { ChatModel } from '../llm/chat-model.js';
import { formatFault, type Fault } from './fault.js';
import type { TaskKind } from './task-kind.js';

export type { Fault, TaskKind };

export interface WorkflowOptions {
  /** Kinds of task beside the built-in ones. */
  kinds?: readonly TaskKind[];
  /** For `llm` tasks, which are faults without it. Loading never calls it. */
  model?: ChatModel;
  /** Lets `command` tasks run programs; they are faults without it. Loading runs none. */
  allowCommands?: boolean;
}

export interface WorkflowCheck {
  /** Absent when there are faults. */
  graph?: Graph;
  faults: Fault[];
  warnings: Fault[];
}

/** Builds the graph of a YAML or JSON file. Throws `invalid_graph`, listing every fault. */
export async function loadWorkflow(path: string, options: WorkflowOptions = {}): Promise<Graph> {
  const { graph, faults } = await checkWorkflow(path, options);
  if (graph) return graph;
  throw new TurnflowError('invalid_graph', faults.map(formatFault).join('\n'));
}

/** As {@link loadWorkflow}, but a file's faults are returned, an unreadable file among them. */
export async function checkWorkflow(
  path: string,
  options: WorkflowOptions = {},
): Promise<WorkflowCheck> {
  void options;
  const message = 'Workflow files cannot be read yet.';
  return { faults: [{ file: path, line: 1, column: 1, message }], warnings: [] };
}
