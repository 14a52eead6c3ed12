import { basename, dirname, isAbsolute, join } from 'node:path';
import { z } from 'zod';
import { subgraph } from '../../graph/composition/subgraph.js';
import type { Graph } from '../../graph/graph.js';
import { buildGraph, buildWorkflow } from '../build-graph.js';
import { checkShape } from '../check-shape.js';
import { holdsTemplate } from '../expressions/template.js';
import { graphFields } from '../format.js';
import { GiveUp } from '../loading.js';
import type { Site } from '../site.js';
import { readSource } from '../source/read-source.js';
import type { Kind } from './kind.js';
import { mappingAt, mappingFields } from './state-mapping.js';

const MAX_FILE_DEPTH = 16;
/** A file is read again for each task that names it. */
const MAX_BYTES_READ = 4 * 1024 * 1024;

const inline = z.strictObject({ ...graphFields, ...mappingFields });
const fromFile = z.strictObject({ file: z.string(), ...mappingFields });

export const subgraphKind: Kind = {
  name: 'subgraph',
  settings: inline.extend(fromFile.shape).partial(),
  build(site) {
    const isFile = site.at('file').exists;
    checkShape(site, isFile ? fromFile : inline, { noun: 'setting' });
    const graph = isFile ? buildFile(site.at('file')) : buildGraph(site, 'subgraph');
    const mapping = mappingAt(site);
    return graph && subgraph({ graph, ...mapping });
  },
};

function buildFile(site: Site): Graph | undefined {
  const { value: given, loading } = site;
  const { source, files } = site.around;
  if (loading.isPlan) return site.keyFault('A plan can read no file. Write its tasks inline.');
  if (typeof given !== 'string') return undefined;
  if (holdsTemplate(given)) return site.fault('"file" cannot hold a {{ }}.');
  if (files.length >= MAX_FILE_DEPTH) {
    return site.fault(`Files may include each other ${MAX_FILE_DEPTH} deep, and no deeper.`);
  }
  const read = readSource(isAbsolute(given) ? given : join(dirname(source.file), given));
  if ('refusal' in read) return site.fault(read.refusal);
  const chain = [...files, read.realPath];
  if (files.includes(read.realPath)) {
    const cycle = chain.slice(files.indexOf(read.realPath)).map((file) => basename(file));
    return site.fault(`These files include each other: ${cycle.join(' -> ')}.`);
  }
  loading.bytesRead += read.source.text.length;
  if (loading.bytesRead > MAX_BYTES_READ) {
    site.fault('The included files come to over 4 MB, counting each time that one is named.');
    throw new GiveUp();
  }
  return buildWorkflow(loading, read.source, chain);
}
