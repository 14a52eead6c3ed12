import type { Express } from 'express';
import type { Graph } from '../../graph/graph.js';
import type { FlowRunner } from '../../runner/flow-runner.js';
import type { HttpListener } from './http-listener.js';

interface Setup {
  listener: HttpListener;
  graceMs: number;
  runnerOf(graphs: Graph[]): FlowRunner;
  appOf(runner: FlowRunner): Express;
}

/**
 * A server's runner and its app. New graphs get a new pair on the same storage, as in a rolling
 * deploy, and the old runner stays until it has finished what it began.
 */
export class ServedWorkflows {
  private readonly runners = new Set<FlowRunner>();

  constructor(private readonly setup: Setup) {}

  serve(graphs: Graph[]): void {
    const { listener, runnerOf, appOf } = this.setup;
    const replaced = [...this.runners];
    const runner = runnerOf(graphs);
    this.runners.add(runner);
    listener.serve(appOf(runner));
    // Closed any sooner, a runner would refuse the turns that are still being sent or are in line.
    void listener.answered().then(() => this.close(replaced));
  }

  async close(runners = [...this.runners]): Promise<void> {
    await Promise.all(runners.map((runner) => runner.close({ graceMs: this.setup.graceMs })));
    for (const runner of runners) this.runners.delete(runner);
  }
}
