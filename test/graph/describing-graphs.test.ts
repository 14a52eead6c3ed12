import { describeGraph, GraphBuilder, parallel, subgraph, toMermaid } from 'turnflow';

const run = () => ({});

const child = new GraphBuilder('child').addTask('a', run).addTask('end', run).addEdge('a', 'end');
const graph = new GraphBuilder('parent', { version: 2 })
  .addTask('end', run)
  .addTask('a', subgraph(new GraphBuilder('one').addTask('only', run).build()))
  .addTask('checks', parallel({ quick: run, slow: child.build() }))
  .setStartTask('a')
  .addConditionalEdge('a', () => true, 'checks', 'end')
  .addSwitchEdge('checks', () => 'again', { again: 'a' })
  .addErrorEdge('checks', 'end')
  .build();

test('a description is plain data, with nested graphs and labelled edges', () => {
  const description = describeGraph(graph);
  expect(JSON.parse(JSON.stringify(description))).toStrictEqual(description);
  expect(description).toMatchObject({
    id: 'parent',
    version: 2,
    start: 'a',
    tasks: [
      { id: 'end', kind: 'task', children: [] },
      { id: 'a', kind: 'subgraph', children: [{ graph: { id: 'one' } }] },
      { kind: 'parallel', children: [{ name: 'quick' }, { name: 'slow', graph: { id: 'child' } }] },
    ],
    edges: [
      { from: 'a', to: 'checks', kind: 'conditional', label: 'true' },
      { from: 'a', to: 'end', kind: 'conditional', label: 'false' },
      { from: 'checks', to: 'a', kind: 'switch', label: 'again' },
      { from: 'checks', to: 'end', kind: 'error' },
    ],
  });
});

test('Mermaid nests graphs, and keeps apart tasks that share an id', () => {
  expect(toMermaid(graph)).toBe(`flowchart TD
  n0["end"]
  subgraph n1["a (subgraph)"]
    n2["only"]
  end
  subgraph n3["checks (parallel)"]
    n4["quick"]
    subgraph n5["slow"]
      n6["a"]
      n7["end"]
      n8((" ")) --> n6
      n6 --> n7
    end
  end
  n9((" ")) --> n1
  n1 -->|"true"| n3
  n1 -->|"false"| n0
  n3 -->|"again"| n1
  n3 -.->|"error"| n0
`);
});

test.each([
  ['"] --> x["', '#34;#93;#32;#45;#45;#62;#32;x#91;#34;'],
  ['<b>_a_</b>', '#60;b#62;#95;a#95;#60;#47;b#62;'],
  ['%%{x}%% #35;', '#37;#37;#123;x#125;#37;#37;#32;#35;35#59;'],
  ['direction LR', 'direction#32;LR'],
  ['check_id 审批-2', 'check_id 审批-2'],
])('the id and the label %s stay text', (id, written) => {
  const odd = new GraphBuilder('odd').addTask(id, run).addSwitchEdge(id, run, { [id]: id });
  expect(toMermaid(odd.build())).toBe(
    `flowchart TD\n  n0["${written}"]\n  n0 -->|"${written}"| n0\n`,
  );
});
