export interface Project {
  name: string;
  dependencies: Record<string, string>;
  devDependencies: Record<string, string>;
}

const WORKFLOW = `import { form, GraphBuilder, NextAction } from 'turnflow';

const booking = form({
  into: 'booking',
  fields: {
    date: { type: 'date', ask: 'Which day would you like to come?', min: 'today' },
    time: { type: 'time', ask: 'What time?', min: '12:00', max: '22:00' },
    people: { type: 'integer', ask: 'For how many?', label: 'Party size', min: 1, max: 40 },
    name: { type: 'name', ask: 'Under what name?' },
  },
});

export default new GraphBuilder('booking', { state: booking.state })
  .addTask('book', booking.task())
  .addTask('done', (ctx) => ({
    response: \`Your table is booked, \${booking.values(ctx).name}.\`,
    next: NextAction.End,
  }))
  .addEdge('book', 'done')
  .build();
`;

const CONVERSATION_TEST = `serve: booking.ts
now: 2030-01-07T09:00:00Z # a Monday
conversations:
  - name: A guest books a table, and changes the day
    steps:
      - user: A table for 4 people tomorrow at 7pm
        response: Under what name?
      - user: Patel
        choices: ['Yes', 'No']
      - user: Make it Friday
        response: changed the date to Friday
      - user: Yes
        response: Your table is booked, Patel.
        state: { booking: { date: '2030-01-11', time: '19:00', people: 4 } }
`;

const SCRIPTS = {
  dev: 'turnflow serve --watch src/booking.ts',
  start: 'turnflow serve src/booking.ts',
  test: 'tsc && turnflow test src',
};

const COMPILER_OPTIONS = {
  target: 'ES2023',
  module: 'NodeNext',
  types: ['node'],
  strict: true,
  noUncheckedIndexedAccess: true,
  verbatimModuleSyntax: true,
  skipLibCheck: true,
  noEmit: true,
};

/** The files without which the project does not work, by their paths. */
export function essentialFiles({ name, ...packages }: Project): Record<string, string> {
  return {
    'package.json': json({
      name,
      private: true,
      type: 'module',
      scripts: SCRIPTS,
      ...packages,
      // These work without their install scripts, about which npm would otherwise warn.
      allowScripts: { esbuild: false, 'msgpackr-extract': false },
    }),
    'tsconfig.json': json({ compilerOptions: COMPILER_OPTIONS, include: ['src'] }),
    'src/booking.ts': WORKFLOW,
    'src/booking.test.yaml': CONVERSATION_TEST,
  };
}

export const IGNORED = ['node_modules/', '.turnflow/', '.env'];

/** The files that a new repository often has already. */
export function optionalFiles({ name }: Project): Record<string, string> {
  return {
    '.gitignore': `${IGNORED.join('\n')}\n`,
    'README.md': `# ${name}

A conversation that books a table, made with Turnflow. The workflow is \`src/booking.ts\`.

| Command | Does |
| --- | --- |
| \`npm install\` | Installs Turnflow, whose manual is then in \`node_modules/turnflow/docs\` |
| \`npm run dev\` | Serves the workflow at <http://localhost:3000>, and reloads it when you save |
| \`npx turnflow chat\` | Talks to that server, from a second terminal |
| \`npm test\` | Checks the types, and plays the conversations in \`src/*.test.yaml\` |
| \`npm start\` | Serves the workflow without reloading |

Sessions are kept in \`.turnflow/\`, and settings such as \`DATABASE_URL\` are read from \`.env\`.
To go on from here, read \`tutorial.md\` in the manual.
`,
  };
}

function json(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}
