import { describeGraph, type GraphDescription, type TaskDescription } from './describe-graph.js';
import type { Graph } from './graph.js';

/**
 * Mermaid reads Markdown, HTML, icons and directives even between quotes, so only letters, digits
 * and a separator between two of those are written as they are. "direction TB" is a statement
 * wherever it stands in a line.
 */
const UNSAFE = /[^\p{L}\p{N} _-]|(?<![\p{L}\p{N}])[ _-]|[ _-](?![\p{L}\p{N}])|(?<=direction) /gu;

/** A graph as a Mermaid flowchart, with nested graphs as subgraphs and error edges dotted. */
export function toMermaid(graph: Graph): string {
  let count = 0;
  // A task's own id could be a keyword, such as "end", or recur in a nested graph.
  const newNode = (): string => `n${count++}`;
  return ['flowchart TD', ...indent(drawGraph(describeGraph(graph), newNode)), ''].join('\n');
}

function drawGraph(graph: GraphDescription, newNode: () => string): string[] {
  const nodes = new Map<string, string>();
  const tasks = graph.tasks.flatMap((task) => {
    const node = newNode();
    nodes.set(task.id, node);
    return drawTask(task, node, newNode);
  });
  const edges = graph.edges.map(({ from, to, kind, label }) => {
    const text = label === undefined ? '' : `|"${escape(label)}"|`;
    const arrow = kind === 'error' ? '-.->|"error"|' : `-->${text}`;
    return `${nodes.get(from)} ${arrow} ${nodes.get(to)}`;
  });
  const start = graph.tasks.length > 1 ? [`${newNode()}((" ")) --> ${nodes.get(graph.start)}`] : [];
  return [...tasks, ...start, ...edges];
}

function drawTask(task: TaskDescription, node: string, newNode: () => string): string[] {
  const title = escape(task.id) + (task.kind === 'task' ? '' : ` (${escape(task.kind)})`);
  if (task.children.length === 0) return [`${node}["${title}"]`];
  const children = task.children.flatMap(({ name, graph }) => {
    const needsNoBox = name === undefined || (graph.tasks.length === 1 && graph.start === name);
    if (needsNoBox) return drawGraph(graph, newNode);
    return box(newNode(), escape(name), drawGraph(graph, newNode));
  });
  return box(node, title, children);
}

function box(node: string, title: string, lines: string[]): string[] {
  return [`subgraph ${node}["${title}"]`, ...indent(lines), 'end'];
}

function indent(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function escape(text: string): string {
  // Mermaid refuses an empty label.
  return (text || ' ').replace(UNSAFE, (character) => `#${character.codePointAt(0)};`);
}
