import { useMemo } from 'preact/hooks';
import { isFinished, type Session, type Step, type Workflow } from '../api/replies.js';
import { useResource } from '../api/use-resource.js';
import { Card } from '../parts/layout.js';
import { Loaded } from '../parts/states.js';
import { curve, layOut } from './lay-out.js';

interface Progress {
  session?: Session;
  steps: Step[];
  /** The task that is running now, which the session may not show yet. */
  running?: string;
}

export function GraphCard({ workflowId, ...progress }: Progress & { workflowId: string }) {
  const workflow = useResource<Workflow>(`workflows/${encodeURIComponent(workflowId)}`);
  const legend = (
    <span class="legend muted">
      <span class="visited">Visited</span>
      <span class="current">Current</span>
    </span>
  );
  return (
    <Card title="Graph" aside={legend}>
      <Loaded resource={workflow}>{(data) => <Graph workflow={data} {...progress} />}</Loaded>
    </Card>
  );
}

function Graph({ workflow, session, steps, running }: Progress & { workflow: Workflow }) {
  const { width, height, boxes, arrows } = useMemo(() => layOut(workflow), [workflow]);
  const current =
    running ?? (session && !isFinished(session) ? session.current_task_id : undefined);
  const path = steps.filter((step) => step.path === null).map((step) => step.task_id);
  if (current !== undefined) path.push(current);
  const wasTaken = (from: string, to: string) =>
    path.some((id, index) => id === from && path[index + 1] === to);
  const stateOf = (id: string) => {
    if (id === current) return session?.status === 'Error' && !running ? 'failed' : 'current';
    return path.includes(id) ? 'visited' : 'unvisited';
  };

  return (
    <div class="graph" tabIndex={0} role="group" aria-label="Tasks and edges">
      {session && session.graph_version !== workflow.version && (
        <p class="muted">
          This is version {workflow.version}. The session ran on version {session.graph_version}.
        </p>
      )}
      {/* A wide graph shrinks a little to fit, and then scrolls, so that it stays legible. */}
      <svg
        viewBox={`0 0 ${width} ${height}`}
        style={{ maxWidth: `${width}px`, minWidth: `${width * 0.7}px` }}
      >
        {['taken', 'untaken'].map((name) => (
          <marker
            id={name}
            class={name}
            viewBox="0 0 8 8"
            refX="7"
            refY="4"
            markerWidth="8"
            markerHeight="8"
            markerUnits="userSpaceOnUse"
            orient="auto"
          >
            <path d="M0,0 L8,4 L0,8 z" />
          </marker>
        ))}
        {arrows.map(({ from, to, kind, label, points, x, y }) => {
          const state = wasTaken(from, to) ? 'taken' : 'untaken';
          return (
            <g class={`edge ${state}`} data-kind={kind} aria-hidden="true">
              <path d={curve(points)} marker-end={`url(#${state})`} />
              {label && (
                <text x={x} y={y}>
                  {label}
                </text>
              )}
            </g>
          );
        })}
        {boxes.map(({ id, label, note, x, y, ...box }) => (
          <g class={`task ${stateOf(id)}`} role="img" aria-label={`${id}: ${stateOf(id)}`}>
            <title>{id}</title>
            <rect
              x={x - box.width / 2}
              y={y - box.height / 2}
              width={box.width}
              height={box.height}
              rx="9"
            />
            <text x={x} y={note ? y - 7 : y}>
              {label}
            </text>
            {note && (
              <text class="note" x={x} y={y + 11}>
                {note}
              </text>
            )}
          </g>
        ))}
      </svg>
    </div>
  );
}
